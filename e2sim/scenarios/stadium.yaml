# An overload: 450 seated players in a venue whose twelve cells cannot carry them all, even at the lowest quality.
# Left alone, the RAN serves everyone badly; the question is whom to admit. town.yaml explains the keys.
version: 1
seconds: 30
warm_up_s: 8

cells: {count: 12, spacing_m: 60, prbs: 273}
radio:
  reuse: 3                  # the venue has three channels
  tx_power_dbm: 30
  beam_gain_db: 15
  max_layers: 2
  sight: always

transport:
  cells_per_ring: 4
  rings_per_hub: 2
  ring: {mbps: 10000, latency_ms: 0.05}
  ring_to_hub: {mbps: 10000, latency_ms: 1.0}

compute:
  nodes:
    - id: edge
      site: each_ring
      fixed_cost: 4
      capacity: {gpu: 7.2e10, cpu: 360000, ram: 1440, net: 8800}
      unit_cost: {gpu: 1.0e-9, cpu: 3.4e-5, ram: 6.8e-3, net: 1.7e-3}
    - id: regional
      site: each_hub
      fixed_cost: 6
      capacity: {gpu: 7.2e10, cpu: 360000, ram: 1440, net: 8800}
      unit_cost: {gpu: 8.0e-10, cpu: 2.7e-5, ram: 5.4e-3, net: 1.4e-3}
    - id: cloud
      site: cloud
      fixed_cost: 8
      capacity: {gpu: 6.0e11, cpu: 3000000, ram: 12000, net: 72000}
      unit_cost: {gpu: 6.0e-10, cpu: 2.0e-5, ram: 4.0e-3, net: 1.0e-3}

players:
  count: 450
  arrive_over_s: 4
  groups:
    - {moves: still, around: [0, 0], radius_m: 105}
