# A laboratory's gNB: one 40 MHz cell, an engine beside it, and eight players in the room. There is nowhere to steer to.
version: 1
seconds: 30
cells: {count: 1, prbs: 106}
radio: {tx_power_dbm: 20, beam_gain_db: 0}
players:
  count: 8
  groups:
    - {share: 3, moves: still, around: [0, 0], radius_m: 30}
    - {share: 1, moves: walk, around: [0, 0], radius_m: 30}
