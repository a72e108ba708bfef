apiVersion: 1
providers:
  - name: vrcg
    folder: VR cloud gaming
    type: file
    options:
      path: /etc/grafana/dashboards
