# What every role but the registry has.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    spec:
      # Prefers another zone than that of any other pod of the same role.
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: topology.kubernetes.io/zone
                labelSelector: {}
                matchLabelKeys: [app.kubernetes.io/name]
      containers:
        - name: qanat
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: keys, key: NATS_PASSWORD}
            - {name: QANAT_NATS_CREDENTIALS, value: "qanat:$(NATS_PASSWORD)"}
