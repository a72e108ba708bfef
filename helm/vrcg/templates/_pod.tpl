{{/* The pieces that all pods share. Except for the first, each takes what vrcg.deployment does. */}}

{{/* Takes the root. */}}
{{- define "vrcg.podSettings" -}}
enableServiceLinks: false # their VRCG_* variables could be taken for settings
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key, $value := pick .Values "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end -}}

{{- define "vrcg.containerSettings" -}}
{{- $values := .root.Values -}}
image: "{{ $values.image.registry }}/vrcg-{{ .image }}:{{ $values.image.tag | default .root.Chart.AppVersion }}"
imagePullPolicy: {{ $values.image.pullPolicy }}
securityContext:
  {{- toYaml $values.securityContext | nindent 2 }}
{{- end -}}

{{- define "vrcg.environment" -}}
{{- $env := deepCopy (.env | default dict) }}
{{- if and .sdl .root.Values.standalone.enabled }}
{{- $_ := set $env "DBAAS_SERVICE_HOST" "vrcg-redis" }}
{{- else if .sdl }}
envFrom:
  - configMapRef:
      name: {{ quote .root.Values.ric.dbaasConfigMap }}
{{- end }}
{{- with $env }}
env:
  {{- range $name, $value := . }}
  - name: {{ $name }}
    value: {{ include "vrcg.text" (list $value) | quote }}
  {{- end }}
{{- end }}
{{- end -}}

{{- define "vrcg.volumeMounts" -}}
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
{{- end -}}

{{- define "vrcg.volumes" -}}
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
