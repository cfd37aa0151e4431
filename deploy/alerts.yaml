# Prometheus alert rules. Scrape every process of one venue under one `job` label, named crosshall.
groups:
  - name: crosshall
    rules:
      - alert: CrosshallNoLeader
        expr: (sum(crosshall_leading{job="crosshall"}) or vector(0)) != 1
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "Not exactly one sequencer is leading, so nothing trades"}
      - alert: CrosshallProcessDown
        expr: up{job="crosshall"} == 0 or crosshall_ready == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} is not taking commands; its log says why"}
      - alert: CrosshallJournalWriteFailed
        expr: increase(crosshall_journal_write_failures_total[10m]) > 0
        labels: {severity: critical}
        annotations: {summary: "A write of the journal failed, and trading stopped"}
      - alert: CrosshallDatabaseLostCommits
        expr: increase(crosshall_journal_entries_put_back_total[1h]) > 0
        labels: {severity: critical}
        annotations: {summary: "The database lost commits. The journal is mended; check the other tables"}
      - alert: CrosshallEngineFault
        expr: increase(crosshall_engine_faults_total[10m]) > 0
        labels: {severity: critical}
        annotations: {summary: "A command was refused because of a bug"}
      - alert: CrosshallJobFailedOrOverdue
        expr: max by (task) (crosshall_job_failed) == 1 or max by (name) (crosshall_job_overdue) == 1
        labels: {severity: critical}
        annotations: {summary: "The job {{ $labels.task }}{{ $labels.name }} has failed or is overdue"}
      - alert: CrosshallClockJumped
        expr: crosshall_clock_step_seconds != 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The clock of {{ $labels.instance }} has jumped, and scheduled work is waiting"}
      - alert: CrosshallServiceRestarting
        expr: increase(crosshall_service_restarts_total[10m]) > 5
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} keeps failing on {{ $labels.instance }}"}
      - alert: CrosshallCommandsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(crosshall_command_latency_seconds_bucket[5m]))) > 0.025
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "One command in a hundred takes over 25 ms"}
      - alert: CrosshallDeadlinesLate
        expr: histogram_quantile(0.99, sum by (le) (rate(crosshall_deadline_lateness_seconds_bucket[5m]))) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "One deadline in a hundred fires over 10 ms late"}
      - alert: CrosshallBacklog
        expr: crosshall_queue_depth{queue=~"reference_changes|mail"} > 0 or crosshall_clearing_lag_entries > 10000
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Reference data, mail or the registers have been behind for 15 minutes"}
      - alert: CrosshallFlood
        expr: rate(crosshall_unrecorded_refusals_total[5m]) > 100
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A member is ignoring its throttle"}
