{{/*
One pod of one container. Takes root, name, component, image, ports and resources, and optionally:
  hostname, args, env (a map)
  sdl      true if it needs Redis
  paused   true to leave a change to the upgrade's Job
  config   {name, path, files}: a ConfigMap to create and mount. A change to it restarts the pod.
  secrets  by folder under /etc/vrcg, {name, keys}. Whole folders are mounted, so that a rotation reaches the pod.
*/}}
{{- define "vrcg.deployment" }}
{{- $values := .root.Values }}
{{- $annotations := deepCopy ($values.podAnnotations | default dict) }}
{{- if ne .component "redis" }}
{{- $annotations = mergeOverwrite (dict "prometheus.io/scrape" "true" "prometheus.io/port" "8080" "prometheus.io/path" "/metrics") $annotations }}
{{- end }}
{{- with .config }}
{{- $_ := set $annotations "checksum/config" (toJson .files | sha256sum) }}
---
apiVersion: v1
kind: ConfigMap
{{ include "vrcg.metadata" (dict "root" $.root "name" .name "component" $.component) }}
data:
  {{- toYaml .files | nindent 2 }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "vrcg.metadata" (dict "root" .root "name" .name "component" .component "labels" (dict "app" .name)) }}
spec:
  replicas: 1
  {{- if .paused }}
  paused: true # until its turn: see upgrade.yaml
  {{- end }}
  strategy:
    type: Recreate # two pods must never answer to one name
  selector:
    matchLabels:
      app: {{ .name }}
      {{- include "vrcg.releaseLabels" .root | nindent 6 }}
  template:
    metadata:
      labels:
        app: {{ .name }}
        app.kubernetes.io/component: {{ .component }}
        {{- include "vrcg.releaseLabels" .root | nindent 8 }}
      {{- with $annotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- with .hostname }}
      hostname: {{ . }}
      {{- end }}
      automountServiceAccountToken: false
      {{- include "vrcg.podSettings" .root | nindent 6 }}
      topologySpreadConstraints: # replicas of an xApp go to different nodes where there are any
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: {{ .component }}
              {{- include "vrcg.releaseLabels" .root | nindent 14 }}
      containers:
        - name: {{ .component }}
          {{- include "vrcg.containerSettings" . | nindent 10 }}
          {{- with .args }}
          args: {{ toJson . }}
          {{- end }}
          {{- include "vrcg.environment" . | trim | nindent 10 }}
          ports:
            {{- range .ports }}
            - name: {{ .name }}
              containerPort: {{ .port }}
            {{- end }}
          {{- include "vrcg.probes" .component | nindent 10 }}
          resources:
            {{- toYaml .resources | nindent 12 }}
          {{- include "vrcg.volumeMounts" . | nindent 10 }}
      {{- include "vrcg.volumes" . | nindent 6 }}
{{- end -}}

{{/* Takes the component. Only readiness depends on other parts, so an outage elsewhere restarts nothing. */}}
{{- define "vrcg.probes" -}}
{{- $alive := "httpGet: {path: /ric/v1/health/alive, port: 8080}" -}}
{{- $ready := "httpGet: {path: /ric/v1/health/ready, port: 8080}" -}}
{{- if eq . "redis" }}{{ $alive = "tcpSocket: {port: 6379}" }}{{ $ready = $alive }}{{ end -}}
startupProbe:
  {{ $alive }}
  periodSeconds: 2
  failureThreshold: 60
livenessProbe:
  {{ $alive }}
  periodSeconds: 10
  timeoutSeconds: 5
readinessProbe:
  {{ $ready }}
  periodSeconds: 5
  timeoutSeconds: 3
{{- end -}}
