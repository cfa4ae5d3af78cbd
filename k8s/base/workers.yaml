# An autoscaler owns each worker's number of replicas.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: scheduling
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: scheduling}
  template:
    metadata:
      labels: {app.kubernetes.io/name: scheduling}
    spec:
      containers:
        - name: qanat
          args: [serve, scheduling]
          resources:
            requests: {cpu: 1, memory: 128Mi}
            limits: {cpu: 1, memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: scheduling
spec:
  selector: {app.kubernetes.io/name: scheduling}
  ports:
    - {name: https, port: 7070, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: scheduling
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: scheduling}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: simulation
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: simulation}
  template:
    metadata:
      labels: {app.kubernetes.io/name: simulation}
    spec:
      containers:
        - name: qanat
          args: [serve, simulation]
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: 1, memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: simulation
spec:
  selector: {app.kubernetes.io/name: simulation}
  ports:
    - {name: https, port: 7070, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: simulation
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: simulation}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: optimization
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: optimization}
  template:
    metadata:
      labels: {app.kubernetes.io/name: optimization}
    spec:
      containers:
        - name: qanat
          args: [serve, optimization]
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {cpu: 1, memory: 1Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: optimization
spec:
  selector: {app.kubernetes.io/name: optimization}
  ports:
    - {name: https, port: 7070, targetPort: https}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: optimization
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: optimization}
