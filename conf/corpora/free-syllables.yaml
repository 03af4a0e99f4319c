# One speaker's Mandarin syllables, from Debian's package gcin-voice. No test tone is trained on.
kind: syllables
root: /usr/share/gcin-voice/ogg
speaker: "3"
