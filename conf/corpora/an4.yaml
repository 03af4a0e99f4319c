# Connected letters, digits and commands, with the corpus's own lexicon and word loop.
kind: an4
url: https://github.com/cmusphinx/an4.git  # cloned unless a root is set
commit: b567d132f43304e70a2b2eca6077f22255311812
