# An OSC RIC with one real cell, in which every UE is a player.
testbed:
  enabled: true
  file: |
    version: 1
    cells: [{id: gnbd_001_001_00019b_0, prbs: 106, scs_khz: 30, tdd_pattern: DDDDDDSUUU, plmn: "00101", gnb_id: 411, nci: 0x66c000}]
    players: {every_ue: true}
