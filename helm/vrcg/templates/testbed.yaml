{{- if include "vrcg.testbed" . }}
{{- $testbed := .Values.testbed }}
{{- $file := $testbed.file | required "testbed.enabled needs a file: --set-file testbed.file=my.yaml" }}
{{- $part := dict
  "root" . "name" "vrcg-testbed" "app" "vrcg-testbed" "component" "testbed" "image" "e2sim"
  "resources" ($testbed.resources | default .Values.standalone.resources)
  "args" (list "vrcg" "testbed" "/etc/vrcg/testbed/testbed.yaml" "--bind=0.0.0.0" "--grpc-port=50051" "--http-port=8080")
  "ports" (list (dict "name" "http" "port" 8080) (dict "name" "grpc" "port" 50051))
  "config" (dict "name" "vrcg-testbed" "path" "/etc/vrcg/testbed" "files" (dict "testbed.yaml" $file)) }}
{{- include "vrcg.deployment" $part }}
{{- include "vrcg.service" $part }}
{{- end }}
