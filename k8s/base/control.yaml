# Sites are kept in NATS, so either replica answers any call.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: control
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: control}
  template:
    metadata:
      labels: {app.kubernetes.io/name: control}
    spec:
      containers:
        - name: qanat
          args: [serve, control]
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {cpu: 1, memory: 1Gi}
          lifecycle:
            # Time for the Service to stop sending new connections.
            preStop:
              sleep: {seconds: 5}
---
apiVersion: v1
kind: Service
metadata:
  name: control
spec:
  selector: {app.kubernetes.io/name: control}
  ports:
    - {name: https, port: 7070, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: control
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: control}
