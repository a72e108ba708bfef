# The whole system on one machine:  docker compose -f docker/compose.yaml up --build
name: vrcg

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  restart: unless-stopped

x-probed: &probed
  <<: *confined
  healthcheck:
    test: [CMD, python, -c, "__import__('urllib.request').request.urlopen('http://127.0.0.1:8080/ric/v1/health/ready')"]
    interval: 10s
    timeout: 5s
    start_period: 60s

x-xapp-environment: &xapp-environment
  DBAAS_SERVICE_HOST: redis
  VRCG_APPMGR_URL: http://ric:8080
  VRCG_SUBMGR_URL: http://ric:8080
  VRCG_PLATFORM_ADDRESS: e2sim:50051
  VRCG_SDN_ADDRESS: e2sim:50051

# Each part waits for those that it needs, so they start in any order.
services:
  vexa:
    <<: *probed
    image: localhost/vrcg-vexa:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile, target: vexa}
    environment:
      <<: *xapp-environment
      RMR_SRC_ID: vexa

  gepar:
    <<: *probed
    image: localhost/vrcg-gepar:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile, target: gepar}
    environment:
      <<: *xapp-environment
      RMR_SRC_ID: gepar

  amps:
    <<: *probed
    image: localhost/vrcg-amps:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile, target: amps}
    environment:
      <<: *xapp-environment
      RMR_SRC_ID: amps

  e2sim:
    <<: *probed
    image: localhost/vrcg-e2sim:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile, target: e2sim}
    environment:
      DBAAS_SERVICE_HOST: redis
      VRCG_SIM_E2_ADDRESS: ric:36422
      VRCG_SIM_SCENARIO: ${SCENARIO:-town}
    ports: ["127.0.0.1:${PAGE_PORT:-8080}:8080"]

  ric:
    <<: *probed
    image: localhost/vrcg-e2sim:0.1.0
    pull_policy: never
    command: [vrcg-ric]
    environment:
      DBAAS_SERVICE_HOST: redis
      VRCG_RIC_HOST: ric
    ports: ["127.0.0.1:${A1_PORT:-10000}:8080"]

  redis:
    <<: *confined
    image: localhost/vrcg-e2sim:0.1.0
    pull_policy: never
    command: [redis-server, --save, "", --protected-mode, "no"]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus.yaml:/etc/prometheus/prometheus.yml:ro
      - ./targets/simulator.yaml:/etc/prometheus/targets.yaml:ro
      - ../helm/vrcg/rules:/etc/prometheus/rules:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true" # as a viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/vrcg.yaml:ro
      - ./grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/vrcg.yaml:ro
      - ../helm/vrcg/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]

volumes:
  prometheus:
  grafana:
