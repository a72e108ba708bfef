# Section 6.1 of "Toward Scalable VR-Cloud Gaming": ten 20 MHz cells of 400 m radius, each on its own channel and 70%
# taken by other traffic. That leaves a cell 48 Mbit/s at the very best, so the load here is far below the paper's 1,250
# players, and the video is compressed five times as hard as the town's.
version: 1
based_on: town
seconds: 30
cells: {spacing_m: 690, prbs: 51}
radio: {reuse: own, background_load: 0.7}
video: {bits_per_pixel: 0.02}
players:
  count: 16
  groups:
    - {share: 2, moves: still}
    - {share: 1, moves: car}
    - {share: 1, moves: bus, riders: 2}
