{{/* For `helm test`: a pod that examines one replica, with its settings. Takes what vrcg.deployment does. */}}
{{- define "vrcg.doctor" }}
---
apiVersion: v1
kind: Pod
{{ include "vrcg.metadata" (dict "root" .root "name" (print "vrcg-doctor-" .hostname) "component" "doctor") }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation # kept afterwards, or `helm test --logs` would find nothing
spec:
  restartPolicy: Never
  automountServiceAccountToken: false
  {{- include "vrcg.podSettings" .root | nindent 2 }}
  containers:
    - name: doctor
      {{- include "vrcg.containerSettings" . | nindent 6 }}
      args: [vrcg, doctor, --xapp, "http://service-{{ .name }}-http:8080"]
      {{- include "vrcg.environment" . | trim | nindent 6 }}
      resources:
        requests: {cpu: 10m, memory: 128Mi}
        limits: {memory: 512Mi}
      {{- include "vrcg.volumeMounts" . | nindent 6 }}
  {{- include "vrcg.volumes" . | nindent 2 }}
{{- end -}}
