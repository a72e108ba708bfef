# Mobility: four players in five are passengers in the town's traffic.
version: 1
based_on: town
seconds: 30
players:
  count: 80
  groups:
    - {share: 4, moves: car, speed_kmh: 50}
    - {share: 1, moves: still}
