{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "vrcg.metadata" (dict "root" . "name" "vrcg") }}
spec:
  podSelector:
    matchLabels:
      {{- include "vrcg.releaseLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              {{- include "vrcg.releaseLabels" . | nindent 14 }}
        {{- if not .Values.standalone.enabled }}
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ quote .Values.ric.namespace }}
        {{- end }}
    {{- /* A rule with no peers would admit everyone. */}}
    {{- with .Values.networkPolicy.httpFrom }}
    - from:
        {{- toYaml . | nindent 8 }}
      ports:
        - port: http
    {{- end }}
{{- end }}
