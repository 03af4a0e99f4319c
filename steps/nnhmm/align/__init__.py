"""Where the words and phones of a known text lie in its speech, however long."""
