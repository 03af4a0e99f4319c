# Fold 3 of six: three of each speaker's syllables.
base: free-syllables
fold: 2
