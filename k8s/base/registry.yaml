apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: registry
spec:
  # One writer owns the volume. A second would refuse to start.
  replicas: 1
  serviceName: registry
  selector:
    matchLabels: {app.kubernetes.io/name: registry}
  template:
    metadata:
      labels: {app.kubernetes.io/name: registry}
    spec:
      containers:
        - name: qanat
          args: [serve, registry]
          envFrom:
            - configMapRef: {name: settings}
            - configMapRef: {name: registry}
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {cpu: 1, memory: 1Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: registry}
---
# Not a template of the StatefulSet, so that it can be resized here, and mounted by a restore.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: registry
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: registry
spec:
  selector: {app.kubernetes.io/name: registry}
  ports:
    - {name: https, port: 7070, targetPort: https}
---
# A budget of 0 would keep its node from ever being drained. Callers wait while it moves.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: registry
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: registry}
