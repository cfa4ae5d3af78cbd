# Nothing passes but what the policies below allow. Other namespaces are let in by their labels.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: default
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    # Each pod's own policy says who may call it.
    - to:
        - podSelector: {}
    # To any address, since NodeLocal DNSCache answers from the node itself, which no selector of pods matches.
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: gateway}
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {qanat-client: "true"}
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [nightly, backup]}
      ports:
        - port: 7070
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: workers
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [simulation, optimization, scheduling, control]}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: gateway}
      ports:
        - port: 7070
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: registry
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: registry}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [gateway, simulation, optimization, scheduling, control]}
      ports:
        - port: 7070
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nats
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: nats}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/name, operator: In, values: [gateway, simulation, optimization, scheduling, control]}
        - namespaceSelector:
            matchLabels: {qanat-listener: "true"}
      ports:
        - port: 4222
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: nats}
      ports:
        - port: 6222
---
# Prometheus's scrapes in, and OTLP out.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: monitoring
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [gateway, registry, simulation, optimization, scheduling, control]}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {qanat-monitoring: "true"}
      ports:
        - port: 7070
  egress:
    - to:
        - namespaceSelector:
            matchLabels: {qanat-monitoring: "true"}
      ports:
        - port: 4317
