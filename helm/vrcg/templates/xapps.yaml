{{- /* What all xApps share: the RIC's addresses, and the two gRPC services with their Secrets. */ -}}
{{- $ric := .Values.ric }}
{{- $shared := dict "RMR_RTG_SVC" "4561" "XAPP_DESCRIPTOR_PATH" "/opt/ric/config" }}
{{- $domain := "" }}
{{- if .Values.standalone.enabled }}
  {{- $_ := set $shared "VRCG_APPMGR_URL" "http://vrcg-ric:8080" }}
  {{- $_ := set $shared "VRCG_SUBMGR_URL" "http://vrcg-ric:8080" }}
{{- else }}
  {{- $domain = ".ricxapp" }}
  {{- /* submgr's Service lists only port 3800, but it is headless, so its REST port can be reached. */}}
  {{- $_ := set $shared "VRCG_APPMGR_URL" ($ric.appmgrUrl | default (printf "http://service-%s-appmgr-http.%[1]s:8080" $ric.namespace)) }}
  {{- $_ := set $shared "VRCG_SUBMGR_URL" ($ric.submgrUrl | default (printf "http://service-%s-submgr-http.%[1]s:8088" $ric.namespace)) }}
{{- end }}

{{- $secrets := dict }}
{{- range $name, $service := pick .Values "platform" "sdn" }}
  {{- $prefix := printf "VRCG_%s_" (upper $name) }}
  {{- $_ := set $shared (print $prefix "ADDRESS") (include "vrcg.serviceAddress" (dict "root" $ "service" $name)) }}
  {{- if $service.tls }}
    {{- $_ := set $shared (print $prefix "TLS") "true" }}
  {{- end }}
  {{- with $service.caSecret }}
    {{- $_ := set $secrets (print $name "-ca") (dict "name" . "keys" (list "ca.crt")) }}
    {{- $_ := set $shared (print $prefix "CA_FILE") (printf "/etc/vrcg/%s-ca/ca.crt" $name) }}
  {{- end }}
  {{- with $service.tokenSecret }}
    {{- $_ := set $secrets (print $name "-token") (dict "name" . "keys" (list "token")) }}
    {{- $_ := set $shared (print $prefix "TOKEN_FILE") (printf "/etc/vrcg/%s-token/token" $name) }}
  {{- end }}
{{- end }}

{{- range $xapp, $own := pick .Values "vexa" "gepar" "amps" }}
  {{- include "vrcg.checkVariables" (dict "root" $ "xapp" $xapp "path" (print $xapp ".env") "env" $own.env) }}
  {{- $inherited := deepCopy $.Values.xapps.env }}
  {{- range keys $own.env }}{{ $_ := unset $inherited . }}{{ end }}
  {{- if $own.replicas }}
    {{- include "vrcg.checkVariables" (dict "root" $ "xapp" $xapp "path" "xapps.env" "env" $inherited) }}
  {{- end }}

  {{- /* The rest of the descriptor tells dms_cli how to make a chart. */}}
  {{- $descriptor := pick ($.Files.Get (printf "descriptors/%s/config-file.json" $xapp) | fromJson) "name" "version" "messaging" "controls" }}
  {{- range list $.Values.xapps.controls $own.controls }}
    {{- range $name, $value := . }}{{ $_ := set $descriptor.controls $name $value }}{{ end }}
  {{- end }}
  {{- $files := dict "config-file.json" (toPrettyJson $descriptor) "schema.json" ($.Files.Get (printf "descriptors/%s/schema.json" $xapp)) }}

  {{- $ports := dict "rmr" list "http" list }}
  {{- range $descriptor.messaging.ports }}
    {{- $kind := hasPrefix "rmr" .name | ternary "rmr" "http" }}
    {{- $_ := set $ports $kind (append (get $ports $kind) .) }}
  {{- end }}

  {{- range $index := until (int $own.replicas) }}
    {{- $instance := include "vrcg.instance" (list $xapp $index) }}
    {{- $app := print "ricxapp-" $instance }}
    {{- $env := dict "VRCG_INSTANCE" $instance "RMR_SRC_ID" (printf "service-%s-rmr%s" $app $domain) }}
    {{- range list $shared $.Values.xapps.env $own.env }}
      {{- range $name, $value := . }}{{ $_ := set $env $name $value }}{{ end }}
    {{- end }}
    {{- $part := dict
      "root" $ "name" $app "component" $xapp "image" $xapp "hostname" $instance "resources" $own.resources
      "ports" $descriptor.messaging.ports "env" $env "sdl" true "secrets" $secrets
      "paused" (and $index (include "vrcg.oneAtATime" $))
      "config" (dict "name" (printf "configmap-%s-appconfig" $app) "path" $shared.XAPP_DESCRIPTOR_PATH "files" $files) }}
    {{- include "vrcg.deployment" $part }}
    {{- include "vrcg.doctor" $part }}
    {{- range $kind, $served := $ports }}
      {{- include "vrcg.service" (dict "root" $ "name" (printf "service-%s-%s" $app $kind) "component" $xapp "app" $app "ports" $served) }}
    {{- end }}
  {{- end }}
{{- end }}
