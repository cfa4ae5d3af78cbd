# Production, with the registry stopped and a Job that restores a backup into its QANAT_DATA.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: qanat

resources:
  - ../production
  - job.yaml

replicas:
  - {name: registry, count: 0}

replacements:
  - source: {kind: StatefulSet, name: registry, fieldPath: spec.template.spec.containers.0.image}
    targets:
      - select: {kind: Job}
        fieldPaths: [spec.template.spec.containers.0.image]
  - source: {kind: StatefulSet, name: registry, fieldPath: spec.template.spec.securityContext}
    targets:
      - select: {kind: Job}
        fieldPaths: [spec.template.spec.securityContext]
        options: {create: true}
