# As mlp, with the one frame that the tied mixtures see.
base: mlp
model: {context: 0}
