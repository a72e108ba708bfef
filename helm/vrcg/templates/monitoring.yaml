{{- $monitoring := .Values.monitoring }}
{{- if $monitoring.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "vrcg.metadata" (dict "root" . "name" "vrcg" "labels" $monitoring.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels:
      {{- include "vrcg.releaseLabels" . | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      interval: {{ $monitoring.serviceMonitor.interval }}
      relabelings:
        # One job for all of an xApp's replicas.
        - action: replace
          sourceLabels: [__meta_kubernetes_service_label_app_kubernetes_io_component]
          targetLabel: job
          replacement: vrcg-$1
{{- end }}

{{- if $monitoring.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "vrcg.metadata" (dict "root" . "name" "vrcg" "labels" $monitoring.prometheusRule.labels) }}
spec:
  groups:
    {{- range $path, $_ := .Files.Glob "rules/*.yaml" }}
    {{- ($.Files.Get $path | fromYaml).groups | toYaml | nindent 4 }}
    {{- end }}
{{- end }}

{{- if $monitoring.dashboards.enabled }}
{{- range $path, $_ := .Files.Glob "dashboards/*.json" }}
{{- $name := base $path | trimSuffix ".json" }}
---
apiVersion: v1
kind: ConfigMap
{{ include "vrcg.metadata" (dict "root" $ "name" (print "vrcg-dashboard-" $name) "namespace" $monitoring.dashboards.namespace "labels" $monitoring.dashboards.labels) }}
data:
  {{- /* The sidecar writes every chart's dashboards into one folder, where overview.json would collide. */}}
  {{- dict (printf "vrcg-%s.json" $name) ($.Files.Get $path) | toYaml | nindent 2 }}
{{- end }}
{{- end }}
