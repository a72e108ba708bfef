{{- if include "vrcg.simulated" . }}
{{- $simulator := .Values.simulator }}

{{- range $name, $service := pick .Values "platform" "sdn" }}
  {{- if not (or $service.address (include "vrcg.testbed" $)) }}
    {{- if ne (empty $simulator.tlsSecret) (empty (or $service.tls $service.caSecret)) }}
      {{- fail (printf "%s is the simulator, so set both simulator.tlsSecret and %[1]s.caSecret, or use no TLS" $name) }}
    {{- end }}
    {{- if and $simulator.tokenSecret (not $service.tokenSecret) }}
      {{- fail (printf "%s is the simulator, which demands a token: set %[1]s.tokenSecret" $name) }}
    {{- end }}
  {{- end }}
{{- end }}

{{- $env := dict "VRCG_SIM_SCENARIO" $simulator.scenario "VRCG_SIM_SEED" $simulator.seed "VRCG_SIM_OVERRIDES" $simulator.overrides }}
{{- if .Values.standalone.enabled }}
  {{- $_ := set $env "VRCG_SIM_E2_ADDRESS" "vrcg-ric:36422" }}
{{- else }}
  {{- $ric := .Values.ric }}
  {{- $_ := set $env "VRCG_SIM_E2_ADDRESS" ($ric.e2termAddress | default (printf "service-%s-e2term-sctp-alpha.%[1]s:36422" $ric.namespace)) }}
  {{- $_ := set $env "VRCG_SIM_E2_TRANSPORT" "sctp" }}
{{- end }}

{{- $config := dict }}
{{- with $simulator.scenarioFile }}
  {{- $config = dict "name" "vrcg-e2sim" "path" "/etc/vrcg/scenario" "files" (dict "scenario.yaml" .) }}
  {{- $_ := set $env "VRCG_SIM_SCENARIO" "/etc/vrcg/scenario/scenario.yaml" }}
{{- end }}

{{- $secrets := dict }}
{{- with $simulator.tlsSecret }}
  {{- $_ := set $secrets "tls" (dict "name" . "keys" (list "tls.crt" "tls.key")) }}
  {{- $_ := set $env "VRCG_SIM_CERT_FILE" "/etc/vrcg/tls/tls.crt" }}
  {{- $_ := set $env "VRCG_SIM_KEY_FILE" "/etc/vrcg/tls/tls.key" }}
{{- end }}
{{- with $simulator.tokenSecret }}
  {{- $_ := set $secrets "token" (dict "name" . "keys" (list "token")) }}
  {{- $_ := set $env "VRCG_SIM_TOKEN_FILE" "/etc/vrcg/token/token" }}
{{- end }}

{{- $part := dict
  "root" . "name" "vrcg-e2sim" "app" "vrcg-e2sim" "component" "e2sim" "image" "e2sim" "resources" $simulator.resources
  "ports" (list (dict "name" "http" "port" 8080) (dict "name" "grpc" "port" 50051))
  "env" $env "sdl" true "config" $config "secrets" $secrets }}
{{- include "vrcg.deployment" $part }}
{{- include "vrcg.service" $part }}
{{- end }}
