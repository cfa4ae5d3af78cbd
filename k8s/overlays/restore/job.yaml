apiVersion: batch/v1
kind: Job
metadata:
  name: restore
spec:
  backoffLimit: 0
  template:
    metadata:
      labels: {app.kubernetes.io/name: restore, app.kubernetes.io/part-of: qanat}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: qanat
          image: qanat
          # The folder stands for its newest archive. For an older one, name its file.
          args: [registry, restore, /backups]
          envFrom:
            - configMapRef: {name: registry}
          resources:
            requests: {cpu: 100m, memory: 64Mi}
            limits: {cpu: 1, memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: backups, mountPath: /backups, readOnly: true}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: registry}
        - name: backups
          persistentVolumeClaim: {claimName: backups}
