apiVersion: batch/v1
kind: CronJob
metadata:
  name: backup
spec:
  schedule: 30 3 * * *
  timeZone: Etc/UTC
  startingDeadlineSeconds: 43200
  jobTemplate:
    spec:
      activeDeadlineSeconds: 14400
      backoffLimit: 3
      template:
        metadata:
          labels: {app.kubernetes.io/name: backup}
        spec:
          containers:
            - name: qanat
              args: [registry, backup, /backups, --keep, "7"]
              env:
                - name: QANAT_TOKEN
                  valueFrom:
                    secretKeyRef: {name: keys, key: OPERATOR_TOKEN}
              volumeMounts:
                - {name: backups, mountPath: /backups}
          volumes:
            - name: backups
              persistentVolumeClaim: {claimName: backups}
---
# Room for eight whole registries: the oldest archive goes only once the new one is written.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: backups
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 160Gi}
