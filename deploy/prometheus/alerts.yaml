# docs/deployment.md says what to do about each.
groups:
  - name: qanat
    rules:
      # A counter begins with its first job, which `increase` alone would miss.
      - record: role_outcome:qanat_jobs_ended:increase30m
        expr: |
          sum by (role, outcome) (
            (qanat_jobs_ended_total unless last_over_time(qanat_jobs_ended_total[1h] offset 30m))
            or increase(qanat_jobs_ended_total[30m])
          )

      - alert: QanatQueueStuck
        expr: |
          max by (role) (qanat_queue_depth) > 0
          unless sum by (role) (increase(qanat_jobs_ended_total[10m])) > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Jobs wait for {{ $labels.role }}, and none has ended in 10 minutes.

      - alert: QanatJobsFailing
        expr: |
          sum by (role) (role_outcome:qanat_jobs_ended:increase30m{outcome=~"internal|damaged"}) > 0
          or
          sum by (role) (role_outcome:qanat_jobs_ended:increase30m{outcome!~"succeeded|cancelled"})
            > clamp_min(0.2 * sum by (role) (role_outcome:qanat_jobs_ended:increase30m), 5)
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: Jobs are failing in {{ $labels.role }}.

      - alert: QanatStorageShort
        expr: max(qanat_storage_used_bytes) > 0.8 * min(qanat_storage_capacity_bytes)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Jobs' files and results fill over 80% of the queue's store.

      - alert: QanatStorageRefused
        expr: |
          sum by (limit) (
            (qanat_storage_refusals_total unless last_over_time(qanat_storage_refusals_total[1h] offset 30m))
            or increase(qanat_storage_refusals_total[30m])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: Files have found no room in the {{ $labels.limit }}.

      - alert: QanatPlansNotKept
        expr: |
          sum by (outcome) (
            (qanat_plans_not_kept_total unless last_over_time(qanat_plans_not_kept_total[1h] offset 15m))
            or increase(qanat_plans_not_kept_total[15m])
          ) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Finished plans are {{ $labels.outcome }} on their way to the registry.

      - alert: QanatRoleDown
        expr: |
          label_replace(absent(up{job="qanat", role="gateway"} == 1), "role", "gateway", "", "")
          or label_replace(absent(up{job="qanat", role="registry"} == 1), "role", "registry", "", "")
          or label_replace(absent(up{job="qanat", role="simulation"} == 1), "role", "simulation", "", "")
          or label_replace(absent(up{job="qanat", role="optimization"} == 1), "role", "optimization", "", "")
          or label_replace(absent(up{job="qanat", role="scheduling"} == 1), "role", "scheduling", "", "")
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.role }} process answers.
