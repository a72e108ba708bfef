{{/*
One pod of one container. Takes root, name, component, image, ports and resources, and optionally:
  hostname, args, env (a map)
  sdl      true if it needs Redis
  config   {name, path, files}: a ConfigMap to create and mount. A change to it restarts the pod.
  secrets  by folder under /etc/vrcg, {name, keys}. Whole folders are mounted, so that a rotation reaches the pod.
*/}}
{{- define "vrcg.deployment" }}
{{- $values := .root.Values }}
{{- $env := deepCopy (.env | default dict) }}
{{- if and .sdl $values.standalone.enabled }}{{ $_ := set $env "DBAAS_SERVICE_HOST" "vrcg-redis" }}{{ end }}
{{- $annotations := deepCopy ($values.podAnnotations | default dict) }}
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
      enableServiceLinks: false # their VRCG_* variables could be taken for settings
      {{- with $values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- range $key, $value := pick $values "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- if $value }}
      {{- dict $key $value | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints: # replicas of an xApp go to different nodes where there are any
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/component: {{ .component }}
              {{- include "vrcg.releaseLabels" .root | nindent 14 }}
      securityContext:
        {{- toYaml $values.podSecurityContext | nindent 8 }}
      containers:
        - name: {{ .component }}
          image: "{{ $values.image.registry }}/vrcg-{{ .image }}:{{ $values.image.tag | default .root.Chart.AppVersion }}"
          imagePullPolicy: {{ $values.image.pullPolicy }}
          {{- with .args }}
          args: {{ toJson . }}
          {{- end }}
          {{- if and .sdl (not $values.standalone.enabled) }}
          envFrom:
            - configMapRef:
                name: {{ quote $values.ric.dbaasConfigMap }}
          {{- end }}
          {{- with $env }}
          env:
            {{- range $name, $value := . }}
            - name: {{ $name }}
              value: {{ kindIs "string" $value | ternary $value (toJson $value) | quote }}
            {{- end }}
          {{- end }}
          ports:
            {{- range .ports }}
            - name: {{ .name }}
              containerPort: {{ .port }}
            {{- end }}
          {{- include "vrcg.probes" .component | nindent 10 }}
          resources:
            {{- toYaml .resources | nindent 12 }}
          securityContext:
            {{- toYaml $values.securityContext | nindent 12 }}
          volumeMounts:
            - name: tmp
              mountPath: /tmp
            {{- with .config }}
            - name: config
              mountPath: {{ .path }}
              readOnly: true
            {{- end }}
            {{- range $folder, $_ := .secrets }}
            - name: {{ $folder }}
              mountPath: /etc/vrcg/{{ $folder }}
              readOnly: true
            {{- end }}
      volumes:
        - name: tmp
          emptyDir: {}
        {{- with .config }}
        - name: config
          configMap:
            name: {{ .name }}
        {{- end }}
        {{- range $folder, $secret := .secrets }}
        - name: {{ $folder }}
          secret:
            secretName: {{ quote $secret.name }}
            items:
              {{- range $secret.keys }}
              - key: {{ . }}
                path: {{ . }}
              {{- end }}
        {{- end }}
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
