# Phone recognition on TIMIT's standard sets. Without a root, a synthetic stand-in.
kind: timit
phones: 39  # modelled: 61, 48, 39 or broad
scoring: 39  # silence counts
stand_in:
  utterances: 600
