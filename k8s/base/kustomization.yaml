apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: qanat

labels:
  - pairs:
      app.kubernetes.io/part-of: qanat
    includeSelectors: true

resources:
  - namespace.yaml
  - gateway.yaml
  - registry.yaml
  - workers.yaml
  - control.yaml
  - nats
  - nightly.yaml
  - backup.yaml
  - network-policies.yaml

configMapGenerator:
  - name: settings
    literals:
      - QANAT_LISTEN=0.0.0.0:7070
      - QANAT_REGISTRY=https://registry:7070
      - QANAT_SIMULATION=https://simulation:7070
      - QANAT_OPTIMIZATION=https://optimization:7070
      - QANAT_SCHEDULING=https://scheduling:7070
      - QANAT_CONTROL=https://control:7070
      - QANAT_NATS=tls://nats-0.nats:4222,tls://nats-1.nats:4222,tls://nats-2.nats:4222
      - QANAT_NATS_REPLICAS=3
      - QANAT_STORAGE_CAPACITY=18432
      - QANAT_NATS_CA=/tls/ca.crt
      - QANAT_CA=/tls/ca.crt
      - QANAT_TLS_CERT=/tls/tls.crt
      - QANAT_TLS_KEY=/tls/tls.key
      - QANAT_LOG_FORMAT=json
  # Apart from the rest, so that a restore restarts only the registry.
  - name: registry
    literals:
      - QANAT_DATA=/data/registry
  - name: districts
    files:
      - districts.toml

patches:
  - path: patches/server.yaml
    target:
      kind: Deployment|StatefulSet
      name: gateway|registry|simulation|optimization|scheduling|control
  - path: patches/queue-client.yaml
    target:
      kind: Deployment
  - path: patches/worker.yaml
    target:
      kind: Deployment
      name: simulation|optimization|scheduling
  - path: patches/cron-job.yaml
    target:
      kind: CronJob
