# The same speech recognised as words, through their canonical pronunciations.
base: phondat
units: words
