# An OSC RIC, with standbys, two AMPS replicas, and the Prometheus Operator.
simulator:
  enabled: true
  scenario: city
vexa:
  replicas: 2
gepar:
  replicas: 2
amps:
  replicas: 2
monitoring:
  serviceMonitor:
    enabled: true
    labels: {release: kube-prometheus-stack}
  prometheusRule:
    enabled: true
    labels: {release: kube-prometheus-stack}
  dashboards:
    enabled: true
    namespace: monitoring
nodeSelector: {node-role.kubernetes.io/ric: ""}
tolerations: [{key: ric, operator: Exists}]
