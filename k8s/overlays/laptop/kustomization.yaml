# For one node, such as kind's or minikube's: one of everything, with the same TLS and tokens as production.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: qanat

resources:
  - ../../base

components:
  - ../../components/cpu-autoscaler

images:
  - name: qanat
    newTag: 0.1.0

replicas:
  - {name: gateway, count: 1}
  - {name: control, count: 1}
  - {name: nats, count: 1}

configMapGenerator:
  - name: settings
    behavior: merge
    literals:
      - QANAT_NATS=tls://nats-0.nats:4222
      - QANAT_NATS_REPLICAS=1
      - QANAT_STORAGE_CAPACITY=1800
      - QANAT_MAX_STORAGE=800
      - QANAT_LOG_FORMAT=text

patches:
  - target: {kind: StatefulSet, name: nats}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/args/1, value: /etc/nats/server.conf}
      - {op: remove, path: /spec/template/spec/topologySpreadConstraints}
      - {op: replace, path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage, value: 2Gi}
  - patch: |
      apiVersion: apps/v1
      kind: StatefulSet
      metadata: {name: nats}
      spec:
        template:
          spec:
            containers:
              - name: nats
                env: [{name: MAX_FILE_STORE, value: 1800MB}]
  - target: {kind: PersistentVolumeClaim}
    patch: |
      - {op: replace, path: /spec/resources/requests/storage, value: 2Gi}
  - target: {kind: Deployment|StatefulSet}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests, value: {cpu: 50m, memory: 64Mi}}
  - target: {kind: HorizontalPodAutoscaler}
    patch: |
      - {op: replace, path: /spec/minReplicas, value: 1}
      - {op: replace, path: /spec/maxReplicas, value: 2}
