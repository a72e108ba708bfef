{{/*
No name depends on the release's. appmgr expects an xApp at service-ricxapp-<instance>-rmr.ricxapp, whatever it
registers, so on a RIC the namespace is fixed too.
*/}}
{{- define "vrcg.namespace" -}}
{{- ternary .Release.Namespace "ricxapp" .Values.standalone.enabled -}}
{{- end -}}

{{- define "vrcg.simulated" -}}
{{- if or .Values.simulator.enabled .Values.standalone.enabled }}true{{ end -}}
{{- end -}}

{{/* `helm upgrade --reuse-values` from an older chart leaves the newer keys out, so these two read them with a default. */}}
{{- define "vrcg.testbed" -}}
{{- if dig "testbed" "enabled" false .Values.AsMap }}true{{ end -}}
{{- end -}}

{{- define "vrcg.oneAtATime" -}}
{{- if dig "upgrade" "oneAtATime" true .Values.AsMap }}true{{ end -}}
{{- end -}}

{{/* A replica's name. Takes a list of the xApp's name and an index from 0. */}}
{{- define "vrcg.instance" -}}
{{- first . }}{{ with last . }}-{{ add1 . }}{{ end -}}
{{- end -}}

{{/* The address of a gRPC service. Takes root, and service: platform or sdn. */}}
{{- define "vrcg.serviceAddress" -}}
{{- $real := get (dict "platform" "game-platform:50051" "sdn" "sdn-controller:50051") .service -}}
{{- $fallback := include "vrcg.simulated" .root | empty | ternary $real "vrcg-e2sim:50051" -}}
{{- if include "vrcg.testbed" .root }}{{ $fallback = "vrcg-testbed:50051" }}{{ end -}}
{{- (get .root.Values .service).address | default $fallback -}}
{{- end -}}

{{- define "vrcg.releaseLabels" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* Takes root and name, and optionally component, namespace and labels. */}}
{{- define "vrcg.metadata" -}}
{{- $labels := include "vrcg.releaseLabels" .root | fromYaml -}}
{{- $_ := set $labels "app.kubernetes.io/version" .root.Chart.AppVersion -}}
{{- $_ := set $labels "app.kubernetes.io/managed-by" .root.Release.Service -}}
{{- with .component }}{{ $_ := set $labels "app.kubernetes.io/component" . }}{{ end -}}
metadata:
  name: {{ .name }}
  namespace: {{ .namespace | default (include "vrcg.namespace" .root) | quote }}
  labels:
    {{- merge $labels (.labels | default dict) | toYaml | nindent 4 }}
{{- end -}}

{{/*
Takes root, name, component, app (the Deployment's name) and ports (a list of name and port).
An xApp is not ready until routes and notifications have come through its Services, and Prometheus must see a part
that is not ready, so Services do not wait for readiness.
*/}}
{{- define "vrcg.service" }}
---
apiVersion: v1
kind: Service
{{ include "vrcg.metadata" . }}
spec:
  publishNotReadyAddresses: true
  selector:
    app: {{ .app }}
    {{- include "vrcg.releaseLabels" .root | nindent 4 }}
  ports:
    {{- range .ports }}
    - name: {{ .name }}
      port: {{ .port }}
      targetPort: {{ .name }}
    {{- end }}
{{- end -}}
