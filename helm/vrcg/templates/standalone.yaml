{{- if .Values.standalone.enabled }}
{{- $standIn := dict
  "name" "vrcg-ric" "component" "ric" "args" (list "vrcg-ric") "env" (dict "VRCG_RIC_HOST" "vrcg-ric") "sdl" true
  "ports" (list (dict "name" "http" "port" 8080) (dict "name" "rmrdata" "port" 38000) (dict "name" "e2" "port" 36422)) }}
{{- /* Like the RIC's own dbaas, it has no password and keeps nothing on disk. */}}
{{- $redis := dict
  "name" "vrcg-redis" "component" "redis" "args" (list "redis-server" "--save" "" "--protected-mode" "no")
  "ports" (list (dict "name" "redis" "port" 6379)) }}
{{- range $part := list $standIn $redis }}
  {{- $_ := set $part "root" $ }}
  {{- $_ := merge $part (dict "app" $part.name "image" "e2sim" "resources" $.Values.standalone.resources) }}
  {{- include "vrcg.deployment" $part }}
  {{- include "vrcg.service" $part }}
{{- end }}
{{- end }}
