# No edge nodes: every engine runs in a data centre that lies beyond the latency bound.
version: 1
based_on: town
seconds: 30
transport:
  hub_to_cloud: {mbps: 20000, latency_ms: 5.5}
compute:
  nodes:
    - id: cloud
      site: cloud
      capacity: {gpu: 2.0e11, cpu: 1000000, ram: 4000, net: 20000}
      unit_cost: {gpu: 6.0e-10, cpu: 2.0e-5, ram: 4.0e-3, net: 1.0e-3}
players: {count: 64}
