# Scales the workers without KEDA. A worker is busy for as long as jobs wait, so its processor use stands for the queue.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

resources:
  - autoscalers.yaml
