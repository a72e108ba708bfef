{{- /* For each xApp with several replicas, a Job that upgrades them one at a time: see files/resume_in_turn.py. */ -}}
{{- if include "vrcg.oneAtATime" . }}
{{- range $xapp, $own := pick .Values "vexa" "gepar" "amps" }}
{{- if gt (int $own.replicas) 1 }}
{{- $deployments := list }}
{{- range until (int $own.replicas) }}
  {{- $deployments = append $deployments (print "ricxapp-" (include "vrcg.instance" (list $xapp .))) }}
{{- end }}
{{- $name := print "vrcg-upgrade-" $xapp }}
{{- $metadata := include "vrcg.metadata" (dict "root" $ "name" $name "component" "upgrade") }}
---
apiVersion: v1
kind: ServiceAccount
{{ $metadata }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
{{ $metadata }}
rules:
  - apiGroups: [apps]
    resources: [deployments]
    resourceNames: {{ toJson $deployments }}
    verbs: [get, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
{{ $metadata }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ $name }}, namespace: {{ include "vrcg.namespace" $ | quote }}}
---
apiVersion: batch/v1
kind: Job
{{- /* A Job cannot be changed or run again, so each revision has its own. */}}
{{ include "vrcg.metadata" (dict "root" $ "name" (printf "%s-%d" $name $.Release.Revision) "component" "upgrade") }}
spec:
  backoffLimit: 20
  template:
    metadata:
      labels:
        app.kubernetes.io/component: upgrade
    spec:
      serviceAccountName: {{ $name }}
      restartPolicy: OnFailure
      terminationGracePeriodSeconds: 0 # the next revision's Job takes over
      {{- include "vrcg.podSettings" $ | nindent 6 }}
      containers:
        - name: upgrade
          {{- include "vrcg.containerSettings" (dict "root" $ "image" $xapp) | nindent 10 }}
          args: {{ concat (list "python" "-c" ($.Files.Get "files/resume_in_turn.py")) $deployments | toJson }}
          resources:
            requests: {cpu: 10m, memory: 32Mi}
            limits: {memory: 128Mi}
{{- end }}
{{- end }}
{{- end }}
