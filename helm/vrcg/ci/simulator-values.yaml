# An OSC RIC, with the simulator's cells attached to its e2term and behaving like OCUDU's.
simulator:
  enabled: true
  overrides:
    ran.profile: ocudu
