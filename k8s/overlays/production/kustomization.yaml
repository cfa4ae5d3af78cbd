# Needs three zones. Set what is marked "yours".
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: qanat

resources:
  - ../../base

# Without KEDA: ../../components/cpu-autoscaler
components:
  - ../../components/keda

images:
  - name: qanat
    newName: registry.example/qanat # yours
    newTag: 0.1.0

configMapGenerator:
  - name: districts
    behavior: replace
    files:
      - districts.toml # yours
  - name: registry
    behavior: merge
    literals:
      - QANAT_DATA=/data/registry # a restore names a new folder here

patches:
  - target: {kind: CronJob, name: nightly}
    patch: |
      - {op: replace, path: /spec/timeZone, value: Etc/UTC} # yours
  - target: {kind: ScaledObject}
    patch: |
      - {op: replace, path: /spec/triggers/0/metadata/serverAddress, value: "http://prometheus.monitoring:9090"} # yours
  # Storage that every zone can mount and that outlives the cluster, such as NFS.
  - target: {kind: PersistentVolumeClaim, name: backups}
    patch: |
      - {op: add, path: /spec/storageClassName, value: backups} # yours
      - {op: replace, path: /spec/accessModes, value: [ReadWriteMany]}
  - target: {kind: Deployment, name: scheduling}
    patch: |
      - op: replace
        path: /spec/template/spec/containers/0/resources
        value:
          requests: {cpu: 2, memory: 256Mi}
          limits: {cpu: 2, memory: 2Gi}

replacements:
  - source: {kind: CronJob, name: nightly, fieldPath: spec.timeZone}
    targets:
      - select: {kind: CronJob, name: nightly}
        fieldPaths: ["spec.jobTemplate.spec.template.spec.containers.0.env.[name=ZONE].value"]
  - source: {kind: ScaledObject, name: scheduling, fieldPath: spec.triggers.0.metadata.serverAddress}
    targets:
      - select: {kind: ScaledObject, name: scheduling}
        fieldPaths: [spec.triggers.1.metadata.serverAddress]
