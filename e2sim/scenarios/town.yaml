# A town centre: ten cells on one 100 MHz channel, and more players than can all have their best quality.
#
# Copy this file, edit it, and run `vrcg sim my-town.yaml`. A key that is left out takes its default;
# docs/scenarios.md lists them all.
version: 1
seconds: 60
warm_up_s: 5                # left out of the summary

cells:
  count: 10                 # on a hexagonal grid; `listed` places them one by one
  spacing_m: 200            # TR 38.901's urban micro
  prbs: 273                 # 100 MHz at 30 kHz

radio:
  carrier_ghz: 3.5
  reuse: 1                  # every cell interferes, as loaded as it is; also 3, 7, or `own` for a channel each
  beam_gain_db: 15          # a panel of 32 elements
  max_layers: 2             # a headset has two antennas
  tdd_pattern: DDDSU
  background_load: 0        # the share of PRBs that other traffic takes
  scheduler: proportional_fair  # or round_robin, or oldest_first

ran:
  profile: standard         # or ocudu, or oai: offer only what that RAN does

# Two rings of five cells. Each ring reaches both hubs, and the cloud lies behind the hubs.
transport:
  cells_per_ring: 5
  ring: {mbps: 2500, latency_ms: 0.25}
  ring_to_hub: {mbps: 2500, latency_ms: 1.0}
  hub_to_hub: {mbps: 25000, latency_ms: 0.8}
  hub_to_cloud: {mbps: 10000, latency_ms: 3.0}

# The farther a node, the cheaper. Units: gpu in pixels/s, cpu in millicores, ram in GB, net in Mbit/s.
compute:
  migration_stall_ms: 80
  nodes:
    - id: edge
      site: each_ring
      fixed_cost: 2
      capacity: {gpu: 3.6e10, cpu: 180000, ram: 720, net: 4400}
      unit_cost: {gpu: 1.0e-9, cpu: 3.4e-5, ram: 6.8e-3, net: 1.7e-3}
    - id: regional
      site: each_hub
      fixed_cost: 3
      capacity: {gpu: 3.6e10, cpu: 180000, ram: 720, net: 4400}
      unit_cost: {gpu: 8.0e-10, cpu: 2.7e-5, ram: 5.4e-3, net: 1.4e-3}
    - id: cloud
      site: cloud
      fixed_cost: 2
      capacity: {gpu: 1.5e11, cpu: 750000, ram: 3000, net: 18000}
      unit_cost: {gpu: 6.0e-10, cpu: 2.0e-5, ram: 4.0e-3, net: 1.0e-3}

video:
  bits_per_pixel: 0.1       # 25 Mbit/s at 1080p and 60 fps; 100 Mbit/s at 4K
  air_budget_ms: 10
  # trace: frames.csv       # replay a recorded stream's sizes and jitter

players:
  count: 120                # at any time
  mean_stay_s: 300          # then someone else comes
  gaze_share: 0.3           # of headsets that track the eyes
  groups:
    - {share: 45, moves: still}
    - {share: 25, moves: still, crowds: 3, radius_m: 40}
    - {share: 20, moves: walk}
    - {share: 5, moves: car}
    - {share: 5, moves: bus, riders: 6}
  # headsets: headsets.csv  # your own catalogues
  # games: games.csv
  # fcd: {file: fcd.xml}    # more players, who move as in a SUMO run

# events:
#   - {fault: node_leaves, cell: 3, at_s: 20, for_s: 10}
#   - {fault: link_fails, link: [hub1, cloud], at_s: 40}
