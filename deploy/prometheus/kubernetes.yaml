# What to add to a cluster's Prometheus, which must also scrape kube-state-metrics. Mount qanat's ca.crt in it.
rule_files: [alerts.yaml, kubernetes-alerts.yaml]

scrape_configs:
  - job_name: qanat
    scrape_interval: 15s
    scheme: https
    # Pods are reached by address, and all show the one certificate.
    tls_config: {ca_file: /tls/ca.crt, server_name: gateway}
    kubernetes_sd_configs:
      - role: pod
        namespaces: {names: [qanat]}
    relabel_configs:
      - {source_labels: [__meta_kubernetes_pod_container_port_name], regex: https, action: keep}
      - {source_labels: [__meta_kubernetes_pod_label_app_kubernetes_io_name], target_label: role}
      - {source_labels: [__meta_kubernetes_namespace], target_label: namespace}
      - {source_labels: [__meta_kubernetes_pod_name], target_label: pod}
