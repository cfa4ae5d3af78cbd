# These read kube-state-metrics. A CronJob succeeds only once its plans are announced, or its archive is on disk.
groups:
  - name: qanat-kubernetes
    rules:
      # One that has never succeeded counts from when it was made.
      - record: cronjob:qanat_last_success:timestamp_seconds
        expr: |
          max by (cronjob) (kube_cronjob_status_last_successful_time{namespace="qanat"})
          or max by (cronjob) (kube_cronjob_created{namespace="qanat"})

      # The 25 hours are for a run that never began, and allow for the night when the clocks go back.
      - alert: QanatFleetLate
        expr: |
          max by (cronjob) (kube_cronjob_status_last_schedule_time{namespace="qanat", cronjob=~"nightly.*"} < time() - 20 * 60)
            > cronjob:qanat_last_success:timestamp_seconds
          or cronjob:qanat_last_success:timestamp_seconds{cronjob=~"nightly.*"} < time() - 25.5 * 3600
        labels: {severity: critical}
        annotations:
          summary: The day has begun, and {{ $labels.cronjob }} has not made a plan for every district.

      - alert: QanatBackupOld
        expr: |
          cronjob:qanat_last_success:timestamp_seconds{cronjob="backup"} < time() - 30 * 3600
          or absent(cronjob:qanat_last_success:timestamp_seconds{cronjob="backup"})
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: No backup is known to have been made in 30 hours.

      - alert: QanatNatsShort
        expr: |
          max by (statefulset) (kube_statefulset_status_replicas_ready{namespace="qanat", statefulset="nats"})
            < max by (statefulset) (kube_statefulset_replicas{namespace="qanat", statefulset="nats"})
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: A NATS server is down. Without two of the three, all work stops.
