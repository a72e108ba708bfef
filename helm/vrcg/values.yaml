# By default: the three xApps, in namespace ricxapp of an existing OSC RIC. docs/deployment.md has the steps.

image:
  registry: localhost # holds vrcg-vexa, vrcg-gepar, vrcg-amps and vrcg-e2sim
  tag: "" # empty: the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: [] # names

# The OSC RIC. Not read when standalone.
ric:
  namespace: ricplt
  # Each empty address is the one that the OSC's charts give that part in the namespace above.
  appmgrUrl: ""
  submgrUrl: ""
  e2termAddress: "" # host:port, for the simulator
  dbaasConfigMap: dbaas-appconfig # in ricxapp; holds the DBAAS_* variables

# Needs no RIC: adds the simulator, the RIC stand-in and Redis, all in the release's namespace.
standalone:
  enabled: false
  resources: # of the stand-in, and of Redis
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 512Mi}

# The two gRPC services. Secrets must be in the xApps' namespace.
platform:
  address: "" # host:port. Empty: the testbed or the simulator if there is one, or else game-platform:50051
  tls: false # TLS, trusting the public authorities
  caSecret: "" # TLS, trusting only this Secret's ca.crt
  tokenSecret: "" # a Secret whose key "token" is the bearer token
sdn:
  address: "" # Empty: likewise, or else sdn-controller:50051
  tls: false
  caSecret: ""
  tokenSecret: ""

# For all three xApps. docs/configuration.md lists the controls and the variables.
xapps:
  controls: {} # period_ms, dry_run
  env: {} # such as VRCG_LOG_LEVEL: debug

# For one xApp. Each replica is a Deployment with its own Services: vexa, vexa-2, ...
# The requests suit about 120 players, and values-city.yaml has larger ones. There is no CPU limit, because a throttled
# epoch is a late one.
vexa:
  replicas: 1 # one is active, and the others stand by
  controls: {} # write algorithm: "off" in quotes, or YAML reads it as false
  env: {}
  resources:
    requests: {cpu: 250m, memory: 384Mi}
    limits: {memory: 1Gi}
gepar:
  replicas: 1 # one is active, and the others stand by
  controls: {}
  env: {}
  resources:
    requests: {cpu: 150m, memory: 384Mi}
    limits: {memory: 1Gi}
amps:
  replicas: 1 # they share out the cells
  controls: {}
  env: {}
  resources:
    requests: {cpu: 250m, memory: 384Mi}
    limits: {memory: 1Gi}

upgrade:
  # A Job restarts an xApp's replicas in turn, and stops at one that does not get ready. It needs a Role to resume their
  # Deployments. Turn this off where a tool such as Argo CD would pause them again.
  oneAtATime: true

# Both gRPC services for a real RAN, from one file: see docs/testbed.md.
testbed:
  enabled: false
  file: "" # its text: --set-file testbed.file=my.yaml
  resources:
    requests: {cpu: 50m, memory: 192Mi}
    limits: {memory: 512Mi}

# E2 nodes, a game platform and an SDN controller. On an OSC RIC it attaches to e2term over SCTP.
simulator:
  enabled: false
  scenario: town # a bundled one
  scenarioFile: "" # or the text of your own: --set-file simulator.scenarioFile=my.yaml
  overrides: {} # by dotted key, such as ran.profile: ocudu
  seed: 1
  tlsSecret: "" # serves gRPC with this Secret's tls.crt and tls.key; the certificate must name vrcg-e2sim
  tokenSecret: "" # demands this Secret's token
  resources:
    requests: {cpu: 350m, memory: 384Mi}
    limits: {memory: 2Gi}

monitoring:
  serviceMonitor: # needs the Prometheus Operator
    enabled: false
    interval: 5s
    labels: {} # those that your Prometheus selects, such as release: kube-prometheus-stack
  prometheusRule: # likewise
    enabled: false
    labels: {}
  dashboards: # ConfigMaps for Grafana's sidecar
    enabled: false
    namespace: "" # empty: the xApps'
    labels:
      grafana_dashboard: "1"

# Admits only this release's pods, the RIC's namespace, and those below. What the pods send is not restricted.
networkPolicy:
  enabled: false
  httpFrom: # NetworkPolicy peers that may reach port 8080: Prometheus, for one
    - namespaceSelector:
        matchLabels:
          kubernetes.io/metadata.name: monitoring

# For every pod.
podAnnotations: {} # beside prometheus.io/scrape, port and path, which these may override
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
