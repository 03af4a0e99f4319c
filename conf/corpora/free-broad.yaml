# Riis's five broad classes, on as much speech as his 462 sentences.
base: free-phones
task: broad
minutes: {train: 23.6}
