# A client of the gateway, which gets neither the private key nor any key of the servers'.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: any
spec:
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            fsGroup: 65532
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: qanat
              image: qanat
              env:
                - {name: QANAT_SERVER, value: "https://gateway:7070"}
                - {name: QANAT_CA, value: /tls/ca.crt}
              resources:
                requests: {cpu: 100m, memory: 64Mi}
                limits: {cpu: 1, memory: 512Mi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: authority, mountPath: /tls, readOnly: true}
          volumes:
            - name: authority
              secret:
                secretName: tls
                items:
                  - {key: ca.crt, path: ca.crt}
