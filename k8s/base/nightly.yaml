apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly
spec:
  # Close enough to midnight that the latest readings are still fresh then.
  schedule: 40 23 * * *
  timeZone: Etc/UTC
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      activeDeadlineSeconds: 7200
      backoffLimit: 3
      podFailurePolicy:
        rules:
          # Bad input, or some districts without a plan: a second try would end the same.
          - action: FailJob
            onExitCodes: {operator: In, values: [2, 4]}
      template:
        metadata:
          labels: {app.kubernetes.io/name: nightly}
        spec:
          containers:
            - name: qanat
              args: [nightly, /districts/districts.toml, --as-today, --zone, $(ZONE), --tariff, prices]
              env:
                # The same as timeZone. The production overlay copies that here.
                - {name: ZONE, value: Etc/UTC}
                - name: QANAT_TOKEN
                  valueFrom:
                    secretKeyRef: {name: nightly, key: TOKEN}
              volumeMounts:
                - {name: districts, mountPath: /districts, readOnly: true}
          volumes:
            - name: districts
              configMap: {name: districts}
