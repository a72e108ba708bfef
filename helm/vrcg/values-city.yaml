# For about 1,700 players on 170 cells:  helm install vrcg helm/vrcg -f helm/vrcg/values-city.yaml
# docs/scaling.md has what each part costs. The simulator's values count only where it is enabled.
vexa:
  resources:
    requests: {cpu: "1", memory: 512Mi}
gepar:
  resources:
    requests: {cpu: 250m, memory: 384Mi}
amps:
  resources:
    requests: {cpu: 500m, memory: 384Mi}
simulator:
  scenario: city
  resources:
    requests: {cpu: "1", memory: 768Mi}
standalone:
  resources:
    requests: {cpu: 200m, memory: 128Mi}
