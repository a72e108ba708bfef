global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - rules/*.yaml

scrape_configs:
  - job_name: vrcg-vexa
    static_configs: [{targets: ["vexa:8080"]}]
  - job_name: vrcg-gepar
    static_configs: [{targets: ["gepar:8080"]}]
  - job_name: vrcg-amps
    static_configs: [{targets: ["amps:8080"]}]
  - job_name: vrcg-ric
    static_configs: [{targets: ["ric:8080"]}]
  - job_name: vrcg-services # the simulator, or the testbed
    file_sd_configs: [{files: [targets.yaml]}]
