# A real gNB in place of the simulator, with both gRPC services from a testbed file (docs/testbed.md):
#   TESTBED_FILE=$PWD/my.yaml docker compose -f docker/compose.yaml -f docker/compose.testbed.yaml up --build
# The gNB attaches to the stand-in at E2_ADDRESS:36421, over SCTP.
x-uses-the-testbed: &uses-the-testbed
  environment:
    VRCG_PLATFORM_ADDRESS: testbed:50051
    VRCG_SDN_ADDRESS: testbed:50051

services:
  vexa: *uses-the-testbed
  gepar: *uses-the-testbed
  amps: *uses-the-testbed

  e2sim:
    profiles: [simulator]

  ric:
    environment:
      VRCG_RIC_SCTP_PORT: "36421"
    ports: ["${E2_ADDRESS:-127.0.0.1}:36421:36421/sctp"]

  prometheus:
    volumes:
      - ./targets/testbed.yaml:/etc/prometheus/targets.yaml:ro

  testbed:
    image: localhost/vrcg-e2sim:0.1.0
    build: {context: .., dockerfile: docker/Dockerfile, target: e2sim}
    command: [vrcg, testbed, /etc/vrcg/testbed.yaml, --bind=0.0.0.0, --grpc-port=50051, --http-port=8080]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: [no-new-privileges]
    restart: unless-stopped
    volumes:
      - ${TESTBED_FILE:?name your testbed file, by its full path}:/etc/vrcg/testbed.yaml:ro
    ports: ["127.0.0.1:${TESTBED_PORT:-8090}:8080"]
