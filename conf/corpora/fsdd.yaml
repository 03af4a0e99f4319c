# The Free Spoken Digit Dataset: isolated digits of six speakers, at 8 kHz.
kind: fsdd
url: https://github.com/Jakobovski/free-spoken-digit-dataset.git  # cloned unless a root is set
commit: "26eb9aa"
