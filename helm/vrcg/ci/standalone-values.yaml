# No RIC.
standalone:
  enabled: true
