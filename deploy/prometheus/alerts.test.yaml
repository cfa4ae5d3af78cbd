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
    alert_rule_test:
      - alertname: QanatRoleDown
        eval_time: 8m
        exp_alerts:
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
