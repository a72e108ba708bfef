version: 1
cells: {count: 10, spacing_m: 80}
radio: {reuse: own}
compute:
  nodes:
    - {id: edge, site: each_ring, fixed_cost: 2, capacity: {gpu: 3.6e10, cpu: 180000, ram: 720, net: 4400}, unit_cost: {gpu: 1.0e-9, cpu: 3.4e-5, ram: 6.8e-3, net: 1.7e-3}}
    - {id: regional, site: each_hub, fixed_cost: 3, capacity: {gpu: 3.6e10, cpu: 180000, ram: 720, net: 4400}, unit_cost: {gpu: 8.0e-10, cpu: 2.7e-5, ram: 5.4e-3, net: 1.4e-3}}
    - {id: cloud, site: cloud, fixed_cost: 2, capacity: {gpu: 1.5e11, cpu: 750000, ram: 3000, net: 18000}, unit_cost: {gpu: 6.0e-10, cpu: 2.0e-5, ram: 4.0e-3, net: 1.0e-3}}
players:
  count: 450
  mean_stay_s: 300
  groups:
    - {share: 45}
    - {share: 25, crowds: 3, radius_m: 40}
    - {share: 20, moves: walk}
    - {share: 5, moves: car}
    - {share: 5, moves: bus}
