apiVersion: 1
providers:
  - name: qanat
    options: {path: /etc/grafana/dashboards}
