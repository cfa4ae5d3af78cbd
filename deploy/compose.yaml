# The whole system on one machine. From the root of the repository:
#   deploy/make-secrets deploy/secrets
#   docker compose --file deploy/compose.yaml --env-file deploy/secrets/keys.env up --build --detach
name: qanat

x-hardened: &hardened
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]

x-tls: &tls
  - {source: authority, target: /tls/ca.crt}
  - {source: certificate, target: /tls/tls.crt}
  - {source: key, target: /tls/tls.key}

x-settings: &settings
  QANAT_LISTEN: 0.0.0.0:7070
  QANAT_REGISTRY: https://registry:7070
  QANAT_SIMULATION: https://simulation:7070
  QANAT_OPTIMIZATION: https://optimization:7070
  QANAT_SCHEDULING: https://scheduling:7070
  QANAT_CONTROL: https://control:7070
  QANAT_NATS: tls://nats:4222
  QANAT_NATS_CA: /tls/ca.crt
  QANAT_NATS_CREDENTIALS: qanat:${NATS_PASSWORD:?run deploy/make-secrets, and give --env-file}
  QANAT_PEER_KEY: ${PEER_KEY:?}
  QANAT_CA: /tls/ca.crt
  QANAT_TLS_CERT: /tls/tls.crt
  QANAT_TLS_KEY: /tls/tls.key
  QANAT_OTLP: http://collector:4317
  QANAT_STORAGE_CAPACITY: "18432"

x-role: &role
  <<: *hardened
  image: qanat:0.1.0
  pull_policy: never
  environment: *settings
  secrets: *tls
  # Large files and results pass through it, so that they take no memory.
  volumes: [/tmp]
  stop_grace_period: 35s

services:
  gateway:
    <<: *role
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: [serve, gateway]
    environment:
      <<: *settings
      QANAT_OPERATOR_TOKEN: ${OPERATOR_TOKEN:?}
    ports: ["127.0.0.1:7070:7070"]

  registry:
    <<: *role
    command: [serve, registry, --data, /data/registry]
    volumes: ["registry:/data", /tmp]

  simulation:
    <<: *role
    command: [serve, simulation]

  optimization:
    <<: *role
    command: [serve, optimization]

  scheduling:
    <<: *role
    command: [serve, scheduling]

  control:
    <<: *role
    command: [serve, control]

  nats:
    <<: *hardened
    image: nats:2.10.27
    command: [--config, /etc/nats/server.conf]
    environment:
      SERVER_NAME: nats
      # The disk must have this much room. Change QANAT_STORAGE_CAPACITY with it.
      MAX_FILE_STORE: 18GB
      NATS_PASSWORD: ${NATS_PASSWORD:?}
      LISTENER_PASSWORD: ${LISTENER_PASSWORD:?}
    secrets: *tls
    volumes: ["../k8s/base/nats/server.conf:/etc/nats/server.conf:ro", "nats:/data"]

  collector:
    <<: *hardened
    image: otel/opentelemetry-collector:0.120.0
    volumes: ["./collector.yaml:/etc/otelcol/config.yaml:ro"]

  prometheus:
    <<: *hardened
    image: prom/prometheus:v3.5.0
    command: [--config.file=/etc/prometheus/compose.yaml, --storage.tsdb.path=/prometheus]
    secrets:
      - {source: authority, target: /tls/ca.crt}
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *hardened
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?}
    tmpfs: [/tmp]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/qanat.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/qanat.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/qanat.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

secrets:
  authority: {file: secrets/ca.crt}
  certificate: {file: secrets/tls.crt}
  key: {file: secrets/tls.key}

volumes:
  registry:
  nats:
  prometheus:
  grafana:
