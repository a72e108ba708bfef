# A testbed with one cell, in which every UE is a player. Run it with `vrcg testbed FILE`.
# What is commented out is optional. docs/testbed.md is the tutorial.
version: 1

# listen:
#   bind: 127.0.0.1
#   grpc_port: 50051              # both services: VRCG_PLATFORM_ADDRESS and VRCG_SDN_ADDRESS point here
#   http_port: 8090               # each player's settings, for you and for your sender
#   cert_file: tls.crt            # with key_file, gRPC over TLS
#   key_file: tls.key
#   token_file: token             # the xApps and feedback must then present it

cells:
  - id: gnbd_001_001_00019b_0     # the name of the E2 node that reports its UEs
    # e2_node: gnbd_001_001_00019b_0  # or give that here, and the cell an id of your own
    prbs: 106                     # at 30 kHz, 20 MHz has 51, 40 MHz 106 and 100 MHz 273
    scs_khz: 30
    tdd_pattern: DDDDDDSUUU       # OCUDU's default; FDD is D
    plmn: "00101"
    gnb_id: 411
    nci: 0x66c000                 # the 36-bit NR cell identity
    # site: lab                   # where it joins the transport network

players:
  every_ue: true                  # a UE that the RAN reports becomes the player ue<its id>
  defaults:
    start_mbps: 5                 # while no xApp has set a rate; low, since a DU queues an overload for seconds
    # min_resolution: 1080p
    # max_resolution: 4K
    # max_fps: 120
    # performance: false          # true climbs in frame rate, not in resolution
  # listed:                       # each may also have the keys of `defaults`
  #   - {id: anna, ue: {f1ap_id: 0}}              # as a DU reports it; add `cell` if there are several
  #   - {id: ben, ue: {amf_id: 7}}                # as a whole gNB reports it
  #   - {id: cleo, address: 10.45.0.4}            # looked up in Open5GS
  #   - {id: dan, imsi: "001010000000004"}        # likewise
  # open5gs: {amf: "http://127.0.0.5:9090", smf: "http://127.0.0.4:9090"}

# video:
#   frame_rates: [60, 72, 90, 120]
#   bits_per_pixel: 0.1           # 25 Mbit/s at 1080p and 60 fps
#   air_budget_ms: 10             # a frame that spends longer in its cell is late

# docs/video.md has more streamers (a game server, ALVR) and Open vSwitch. The tutorial has one for a simulated gNB.
# streamer:
#   plain:                        # your own sender, which reads http://127.0.0.1:8090/streams
#     levers: [bit_rate, format, admission]       # what it obeys; also objects, phase and engine

# Without these, one machine hosts every game, beside the cells.
# transport:
#   links:
#     - {a: lab, b: campus, mbps: 10000, latency_ms: 0.5}
# nodes:
#   - {id: desk, site: lab}
#   - {id: rack, site: campus, capacity: {gpu: 6.0e10, cpu: 64000, ram: 256, net: 10000}}
