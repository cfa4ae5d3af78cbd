apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - servers.yaml
  - service.yaml

configMapGenerator:
  - name: nats
    files:
      - server.conf
      - cluster.conf
