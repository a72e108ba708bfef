# An OSC RIC with real gNBs, and an operator's own two services behind TLS.
image:
  registry: registry.example.org:5000/ran
  pullSecrets: [registry]
platform:
  address: games.example.org:443
  tls: true
  tokenSecret: platform-token
sdn:
  address: sdn.transport:50051
  caSecret: sdn-ca
xapps:
  controls:
    dry_run: true
networkPolicy:
  enabled: true
