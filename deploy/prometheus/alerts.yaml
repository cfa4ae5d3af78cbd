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
          or label_replace(absent(up{job="qanat", role="control"} == 1), "role", "control", "", "")
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.role }} process answers.

  # Every control replica counts all sites, so these take the maximum. The metrics name no site: `qanat site list` does.
  - name: qanat-sites
    rules:
      - alert: QanatPumpIgnoresCommand
        expr: max(qanat_site_alarms{kind="command_ignored"}) > 0
        labels: {severity: critical}
        annotations:
          summary: A pump or valve has not done as it was told.

      - alert: QanatLevelPastLimit
        expr: max(qanat_site_alarms{kind="level_past_limit"}) > 0
        labels: {severity: critical}
        annotations:
          summary: A tank's level is past its limit.

      - alert: QanatSiteSilent
        expr: max(qanat_site_alarms{kind="no_readings"}) > 0
        labels: {severity: critical}
        annotations:
          summary: A site has stopped sending readings.

      - alert: QanatWriteFailed
        expr: max(qanat_site_alarms{kind="write_failed"}) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A link cannot write to its plant, and has stopped the heartbeat.

      - alert: QanatSiteHandedBack
        expr: max(qanat_site_alarms{kind="handed_back"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A plant runs on its own controls, though it is meant not to.

      - alert: QanatSensorStale
        expr: max(qanat_site_alarms{kind="sensor_stale"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A reading is old, of bad quality, or impossible.

      - alert: QanatSensorFrozen
        expr: max(qanat_site_alarms{kind="sensor_frozen"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A tank's level has stopped changing.

      - alert: QanatLevelStrays
        expr: max(qanat_site_alarms{kind="level_strays"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A tank's level is far from its plan.

      - alert: QanatNoPlan
        expr: max(qanat_site_alarms{kind="no_plan"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: No new plan could be made for a site.

      - alert: QanatPlanBreaksLimit
        expr: max(qanat_site_alarms{kind="plan_breaks_limit"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A site follows a plan that could not keep every limit.

      - alert: QanatLatePrices
        expr: max(qanat_site_alarms{kind="late_prices"}) > 0
        for: 60m
        labels: {severity: warning}
        annotations:
          summary: A site is planned with an earlier day's prices.

      - alert: QanatPumpWorn
        expr: max(qanat_site_alarms{kind="pump_worn"}) > 0
        labels: {severity: warning}
        annotations:
          summary: A pump gives less head, or takes more power, than its model.

      - alert: QanatNightFlowRisen
        expr: max(qanat_site_alarms{kind="night_flow_risen"}) > 0
        labels: {severity: warning}
        annotations:
          summary: A zone draws more at night than it did, which may be a leak.

      # An alarm is stored in NATS, so none is raised while NATS is down or full. A call that a link gives up on is not
      # counted at all, which the second part allows for.
      - alert: QanatReportsFailing
        expr: |
          sum(rate(qanat_calls_total{method="ReportReadings", code=~"Unavailable|ResourceExhausted|Internal|DataLoss"}[5m]))
            > 0.1 * sum(rate(qanat_calls_total{method="ReportReadings"}[5m]))
          or (
            max(qanat_sites{stage=~"plan|set_points"}) > 0
            unless sum(rate(qanat_calls_total{method="ReportReadings", code="Ok"}[5m])) > 0
          )
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The server fails to take in readings, so plants get no commands.
