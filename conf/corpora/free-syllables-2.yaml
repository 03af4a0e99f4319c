# Fold 2 of six: three of each speaker's syllables.
base: free-syllables
fold: 1
