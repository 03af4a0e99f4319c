# The Free Spoken Digit Dataset: isolated digits of six speakers, at 8 kHz.
kind: fsdd
url: https://github.com/Jakobovski/free-spoken-digit-dataset.git  # cloned unless a root is set
commit: 26eb9aaf76e81b692f806f9140c2d2777410d7a1
