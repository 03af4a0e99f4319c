# Read English sentences: LibriSpeech's train-clean-5 and dev-clean, which the free tasks are cut from.
kind: librispeech
