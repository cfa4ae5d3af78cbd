apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    spec:
      # A worker that is scaled down takes no more jobs. It has QANAT_GRACE to finish its own, then hands them back.
      terminationGracePeriodSeconds: 630
      containers:
        - name: qanat
          env:
            - {name: QANAT_GRACE, value: "600"}
            # Kubernetes rounds this up to whole cores.
            - name: QANAT_THREADS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu, divisor: "1"}
