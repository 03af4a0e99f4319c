# Riis's five broad classes, on as much speech as his 462 sentences. The systems differ by half
# a point, which takes a long test set.
base: free-phones
task: broad
minutes: {train: 23.6, test: 60}
