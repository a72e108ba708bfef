# No RIC, with TLS and a token between the xApps and the simulator. One Secret, vrcg-grpc, holds all four keys.
standalone:
  enabled: true
simulator:
  tlsSecret: vrcg-grpc
  tokenSecret: vrcg-grpc
platform: &client
  caSecret: vrcg-grpc
  tokenSecret: vrcg-grpc
sdn: *client
networkPolicy:
  enabled: true
