# PHONEBOOK's design: 9,000 isolated words at 8 kHz, and 8 lists of 75 others to test.
base: free-phones
task: words
