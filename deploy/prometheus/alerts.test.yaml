# promtool test rules alerts.test.yaml
rule_files: [alerts.yaml, kubernetes-alerts.yaml]

tests:
  - name: a queue is stuck only if nothing ends
    interval: 1m
    input_series:
      - {series: 'qanat_queue_depth{role="scheduling", kind="schedule"}', values: 40x60}
      - {series: 'qanat_jobs_ended_total{role="scheduling", outcome="succeeded"}', values: 0+5x20 100x40}
      - {series: 'qanat_queue_depth{role="simulation", kind="risk"}', values: 0x60}
    promql_expr_test:
      - {expr: 'ALERTS{alertname="QanatQueueStuck"}', eval_time: 20m}
    alert_rule_test:
      - alertname: QanatQueueStuck
        eval_time: 45m
        exp_alerts:
          - exp_labels: {role: scheduling, severity: critical}
            exp_annotations: {summary: "Jobs wait for scheduling, and none has ended in 10 minutes."}

  - name: one crash is a failure even as a counter's first, but a few bad files among many are not
    interval: 1m
    input_series:
      - {series: 'qanat_jobs_ended_total{role="simulation", outcome="internal"}', values: _x10 1x50}
      - {series: 'qanat_jobs_ended_total{role="scheduling", outcome="succeeded"}', values: 0+10x60}
      - {series: 'qanat_jobs_ended_total{role="scheduling", outcome="bad_input"}', values: 0+1x60}
      - {series: 'qanat_jobs_ended_total{role="optimization", outcome="infeasible"}', values: 0x40 0+3x20}
    alert_rule_test:
      - alertname: QanatJobsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: {role: simulation, severity: warning}
            exp_annotations: {summary: Jobs are failing in simulation.}
      - alertname: QanatJobsFailing
        eval_time: 55m
        exp_alerts:
          - exp_labels: {role: optimization, severity: warning}
            exp_annotations: {summary: Jobs are failing in optimization.}

  - name: a store that fills, a first refusal and a plan that keeps failing are each told
    interval: 1m
    input_series:
      - {series: 'qanat_storage_used_bytes{role="scheduling"}', values: 0+2x60}
      - {series: 'qanat_storage_capacity_bytes{role="scheduling"}', values: 100x60}
      - {series: 'qanat_storage_refusals_total{role="gateway", limit="quota"}', values: _x40 1x20}
      - {series: 'qanat_plans_not_kept_total{role="scheduling", outcome="delayed"}', values: _x30 1+4x30}
    promql_expr_test:
      - {expr: 'ALERTS{alertname=~"QanatStorage.*|QanatPlansNotKept"}', eval_time: 25m}
    alert_rule_test:
      - alertname: QanatStorageShort
        eval_time: 50m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Jobs' files and results fill over 80% of the queue's store."}
      - alertname: QanatStorageRefused
        eval_time: 50m
        exp_alerts:
          - exp_labels: {limit: quota, severity: warning}
            exp_annotations: {summary: Files have found no room in the quota.}
      - alertname: QanatPlansNotKept
        eval_time: 50m
        exp_alerts:
          - exp_labels: {outcome: delayed, severity: warning}
            exp_annotations: {summary: Finished plans are delayed on their way to the registry.}

  - name: a role is down when none of its processes answers
    interval: 1m
    input_series:
      - {series: 'up{job="qanat", role="gateway", pod="a"}', values: 0x10}
      - {series: 'up{job="qanat", role="gateway", pod="b"}', values: 1x10}
      - {series: 'up{job="qanat", role="registry"}', values: 0x10}
      - {series: 'up{job="qanat", role="simulation"}', values: 1x10}
      - {series: 'up{job="qanat", role="optimization"}', values: 1x10}
      - {series: 'up{job="qanat", role="scheduling"}', values: 1x10}
      - {series: 'up{job="qanat", role="control"}', values: 0x10}
    alert_rule_test:
      - alertname: QanatRoleDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {role: control, severity: critical}
            exp_annotations: {summary: No control process answers.}
          - exp_labels: {role: registry, severity: critical}
            exp_annotations: {summary: No registry process answers.}

  - name: a fleet is late 20 minutes after its start, until it succeeds
    interval: 1m
    input_series:
      - {series: 'kube_cronjob_created{namespace="qanat", cronjob="nightly"}', values: 0x60}
      - {series: 'kube_cronjob_status_last_schedule_time{namespace="qanat", cronjob="nightly"}', values: _x10 600x50}
      - {series: 'kube_cronjob_status_last_successful_time{namespace="qanat", cronjob="nightly"}', values: _x40 2400x20}
    alert_rule_test:
      - {alertname: QanatFleetLate, eval_time: 29m}
      - alertname: QanatFleetLate
        eval_time: 32m
        exp_alerts: &late
          - exp_labels: {cronjob: nightly, severity: critical}
            exp_annotations: {summary: "The day has begun, and nightly has not made a plan for every district."}
      - {alertname: QanatFleetLate, eval_time: 45m}

  - name: CronJobs that have stopped running are noticed
    interval: 1m
    input_series:
      - {series: 'kube_cronjob_status_last_successful_time{namespace="qanat", cronjob="nightly"}', values: 0x1900}
      - {series: 'kube_cronjob_status_last_successful_time{namespace="qanat", cronjob="backup"}', values: 0x1900}
    alert_rule_test:
      - {alertname: QanatFleetLate, eval_time: 25h}
      - {alertname: QanatFleetLate, eval_time: 26h, exp_alerts: *late}
      - {alertname: QanatBackupOld, eval_time: 29h}
      - alertname: QanatBackupOld
        eval_time: 31h
        exp_alerts: &old
          - exp_labels: {cronjob: backup, severity: warning}
            exp_annotations: {summary: No backup is known to have been made in 30 hours.}

  - name: so is a Prometheus that knows nothing of backups, and a NATS server that is down
    interval: 1m
    input_series:
      - {series: 'kube_statefulset_replicas{namespace="qanat", statefulset="nats"}', values: 3x30}
      - {series: 'kube_statefulset_status_replicas_ready{namespace="qanat", statefulset="nats"}', values: 3x10 2x20}
    alert_rule_test:
      - {alertname: QanatBackupOld, eval_time: 15m, exp_alerts: *old}
      - {alertname: QanatNatsShort, eval_time: 15m}
      - alertname: QanatNatsShort
        eval_time: 25m
        exp_alerts:
          - exp_labels: {statefulset: nats, severity: critical}
            exp_annotations: {summary: "A NATS server is down. Without two of the three, all work stops."}

  # Each alarm is raised in an hour of its own, so that an alert which read another's kind would fail.
  - name: each alarm of a site has its alert, once for both replicas, and none after it has cleared
    interval: 1m
    input_series:
      - {series: 'qanat_site_alarms{pod="a", kind="command_ignored"}', values: 0x9 1x9 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="level_past_limit"}', values: 0x69 1x9 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="no_readings"}', values: 0x129 1x9 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="write_failed"}', values: 0x189 1x11 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="handed_back"}', values: 0x249 1x14 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="sensor_stale"}', values: 0x309 1x14 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="sensor_frozen"}', values: 0x369 1x14 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="level_strays"}', values: 0x429 1x24 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="no_plan"}', values: 0x489 1x24 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="plan_breaks_limit"}', values: 0x549 1x24 0x700}
      - {series: 'qanat_site_alarms{pod="a", kind="late_prices"}', values: 0x609 1x69 0x700}
      - {series: 'qanat_site_alarms{pod="b", kind="command_ignored"}', values: 0x9 1x9 0x700}
    promql_expr_test:
      - {expr: 'ALERTS{alertname!~"QanatRoleDown|QanatBackupOld"}', eval_time: 5m}
      - {expr: 'ALERTS{alertname!~"QanatRoleDown|QanatBackupOld"}', eval_time: 12h}
    alert_rule_test:
      - alertname: QanatPumpIgnoresCommand
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A pump or valve has not done as it was told."}
      - alertname: QanatLevelPastLimit
        eval_time: 71m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A tank's level is past its limit."}
      - alertname: QanatSiteSilent
        eval_time: 131m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A site has stopped sending readings."}
      - {alertname: QanatWriteFailed, eval_time: 191m}
      - alertname: QanatWriteFailed
        eval_time: 193m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "A link cannot write to its plant, and has stopped the heartbeat."}
      - {alertname: QanatSiteHandedBack, eval_time: 254m}
      - alertname: QanatSiteHandedBack
        eval_time: 256m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A plant runs on its own controls, though it is meant not to."}
      - {alertname: QanatSensorStale, eval_time: 314m}
      - alertname: QanatSensorStale
        eval_time: 316m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A reading is old, of bad quality, or impossible."}
      - {alertname: QanatSensorFrozen, eval_time: 374m}
      - alertname: QanatSensorFrozen
        eval_time: 376m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A tank's level has stopped changing."}
      - {alertname: QanatLevelStrays, eval_time: 444m}
      - alertname: QanatLevelStrays
        eval_time: 446m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A tank's level is far from its plan."}
      - {alertname: QanatNoPlan, eval_time: 504m}
      - alertname: QanatNoPlan
        eval_time: 506m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "No new plan could be made for a site."}
      - {alertname: QanatPlanBreaksLimit, eval_time: 564m}
      - alertname: QanatPlanBreaksLimit
        eval_time: 566m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A site follows a plan that could not keep every limit."}
      - {alertname: QanatLatePrices, eval_time: 669m}
      - alertname: QanatLatePrices
        eval_time: 671m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A site is planned with an earlier day's prices."}

  - name: what a site learns from its days
    interval: 1m
    input_series:
      - {series: 'qanat_site_alarms{pod="a", kind="pump_worn"}', values: 0x9 1x9}
      - {series: 'qanat_site_alarms{pod="a", kind="night_flow_risen"}', values: 0x9 1x9}
    alert_rule_test:
      - {alertname: QanatPumpWorn, eval_time: 9m}
      - alertname: QanatPumpWorn
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A pump gives less head, or takes more power, than its model."}
      - alertname: QanatNightFlowRisen
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A zone draws more at night than it did, which may be a leak."}

  - name: reports fail by the server's fault, and not by a link's wrong token
    interval: 1m
    input_series:
      - {series: 'qanat_calls_total{method="ReportReadings", code="Ok"}', values: 0+60x20 1200x20}
      - {series: 'qanat_calls_total{method="ReportReadings", code="Unauthenticated"}', values: 0+60x40}
      - {series: 'qanat_calls_total{method="ReportReadings", code="Unavailable"}', values: 0x20 0+20x20}
    alert_rule_test:
      - {alertname: QanatReportsFailing, eval_time: 20m}
      - alertname: QanatReportsFailing
        eval_time: 35m
        exp_alerts: &failing
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The server fails to take in readings, so plants get no commands."}

  - name: so do reports that are no longer answered, while a site still counts as commanded
    interval: 1m
    input_series:
      - {series: 'qanat_calls_total{method="ReportReadings", code="Ok"}', values: 0+6x20 120x40}
      - {series: 'qanat_sites{stage="plan"}', values: 1x40 0x20}
    alert_rule_test:
      - {alertname: QanatReportsFailing, eval_time: 20m}
      - {alertname: QanatReportsFailing, eval_time: 35m, exp_alerts: *failing}
      - {alertname: QanatReportsFailing, eval_time: 45m}
