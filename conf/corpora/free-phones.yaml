# Phone recognition on the tied mixtures' 160,000 frames, with time marks from our own alignment.
base: librispeech
cut_from: mono_librispeech
minutes: {train: 26.7, dev: 3, test: 15}
