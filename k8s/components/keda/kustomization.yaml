# Scales the workers on the depth of their queues, which KEDA reads from Prometheus.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - scaled-objects.yaml
