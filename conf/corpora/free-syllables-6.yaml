# Fold 6 of six: three of each speaker's syllables.
base: free-syllables
speaker: "5"
fold: 2
