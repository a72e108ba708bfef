# Adds the three xApps, and both gRPC services from a testbed file, to srsran/oran-sc-ric. In that project's folder:
#   export VRCG=/path/to/this/checkout TESTBED_FILE=/path/to/my.yaml
#   docker compose -f docker-compose.yml -f $VRCG/docker/oran-sc-ric/compose.yaml up --build
# That RIC has static routes, so e2term is given a table that also names these xApps. Its .env must be stock.
x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: [no-new-privileges]
  restart: unless-stopped

x-xapp: &xapp
  <<: *confined
  # Were an xApp's address to vanish with its container, e2term would stall on every message that it copies there.
  network_mode: service:python_xapp_runner
  volumes:
    - ${VRCG:?name this checkout, by its full path}/docker/oran-sc-ric/routes.rtg:/etc/vrcg/routes.rtg:ro

x-xapp-environment: &xapp-environment
  DBAAS_SERVICE_HOST: 10.0.2.12
  VRCG_SUBMGR_URL: http://10.0.2.13:8088
  VRCG_PLATFORM_ADDRESS: 10.0.2.24:50051
  VRCG_SDN_ADDRESS: 10.0.2.24:50051
  RMR_SRC_ID: 10.0.2.20
  RMR_RTG_SVC: "-1"
  RMR_SEED_RT: /etc/vrcg/routes.rtg

services:
  e2term:
    volumes:
      - ${VRCG}/docker/oran-sc-ric/routes.rtg:/opt/e2/dockerRouter.txt:ro

  vexa:
    <<: *xapp
    image: localhost/vrcg-vexa:0.1.0
    build: {context: "${VRCG}", dockerfile: docker/Dockerfile, target: vexa}
    environment:
      <<: *xapp-environment
      VRCG_RMR_PORT: "4570"
      VRCG_HTTP_PORT: "8070"

  gepar:
    <<: *xapp
    image: localhost/vrcg-gepar:0.1.0
    build: {context: "${VRCG}", dockerfile: docker/Dockerfile, target: gepar}
    environment:
      <<: *xapp-environment
      VRCG_RMR_PORT: "4571"
      VRCG_HTTP_PORT: "8071"

  amps:
    <<: *xapp
    image: localhost/vrcg-amps:0.1.0
    build: {context: "${VRCG}", dockerfile: docker/Dockerfile, target: amps}
    environment:
      <<: *xapp-environment
      VRCG_RMR_PORT: "4572"
      VRCG_HTTP_PORT: "8072"

  testbed:
    <<: *confined
    image: localhost/vrcg-e2sim:0.1.0
    build: {context: "${VRCG}", dockerfile: docker/Dockerfile, target: e2sim}
    command: [vrcg, testbed, /etc/vrcg/testbed.yaml, --bind=0.0.0.0, --grpc-port=50051, --http-port=8080]
    volumes:
      - ${TESTBED_FILE:?name your testbed file, by its full path}:/etc/vrcg/testbed.yaml:ro
    ports: ["127.0.0.1:${TESTBED_PORT:-8090}:8080"]
    networks: {ric_network: {ipv4_address: 10.0.2.24}}
