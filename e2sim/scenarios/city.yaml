# The town's streets, people and prices over 6 km²: 1,700 players, ten to a cell. town.yaml explains the keys.
version: 1
seconds: 30
warm_up_s: 10

cells: {count: 169, spacing_m: 200, prbs: 273}
radio: {reuse: 1, beam_gain_db: 15, max_layers: 2}

# 34 rings of cells, on nine hubs.
transport:
  cells_per_ring: 5
  rings_per_hub: 4
  hub_to_cloud: {mbps: 25000, latency_ms: 3.0}

compute:
  nodes:
    - id: edge
      site: each_ring
      fixed_cost: 2
      capacity: {gpu: 3.6e10, cpu: 180000, ram: 720, net: 4400}
      unit_cost: {gpu: 1.0e-9, cpu: 3.4e-5, ram: 6.8e-3, net: 1.7e-3}
    - id: regional
      site: each_hub
      fixed_cost: 12
      capacity: {gpu: 1.44e11, cpu: 720000, ram: 2880, net: 17600}
      unit_cost: {gpu: 8.0e-10, cpu: 2.7e-5, ram: 5.4e-3, net: 1.4e-3}
    - id: cloud
      site: cloud
      fixed_cost: 28
      capacity: {gpu: 2.1e12, cpu: 10500000, ram: 42000, net: 252000}
      unit_cost: {gpu: 6.0e-10, cpu: 2.0e-5, ram: 4.0e-3, net: 1.0e-3}

players:
  count: 1700
  arrive_over_s: 4
  mean_stay_s: 300
  groups:
    - {share: 45, moves: still}
    - {share: 25, moves: still, crowds: 42, radius_m: 40}
    - {share: 20, moves: walk}
    - {share: 5, moves: car}
    - {share: 5, moves: bus, riders: 6}
