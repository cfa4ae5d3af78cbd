global: {scrape_interval: 15s, evaluation_interval: 15s}

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: qanat
    scheme: https
    tls_config: {ca_file: /tls/ca.crt, server_name: gateway}
    dns_sd_configs:
      - {names: [gateway, registry, simulation, optimization, scheduling, control], type: A, port: 7070}
    relabel_configs:
      - {source_labels: [__meta_dns_name], target_label: role}
