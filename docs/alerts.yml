# Example alerts on "reelctl metrics", for rule_files in prometheus.yml.
groups:
  - name: reelcache
    rules:
      - alert: ReelcacheRefusesViewers
        expr: >
          sum without (cause) (increase(reelcache_refusals_total[10m]))
          > 0.05 * (sum without (cause) (increase(reelcache_refusals_total[10m]))
                    + increase(reelcache_admissions_total[10m]))
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "More than 5% of newcomers do not fit on {{ $labels.instance }}"
          description: "Run 'reelctl doctor' there now, for the cause and what to change."

      - alert: ReelcacheMissesDeadlines
        expr: increase(reelcache_disk_deadlines_missed_total[5m]) > 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.disk }} on {{ $labels.instance }} keeps missing deadlines"
          description: "Admitted viewers may stall. See dmesg and 'reelctl doctor'."

      - alert: ReelcacheUnderMemoryPressure
        expr: >
          reelcache_memory_limit_bytes < 0.75 * reelcache_memory_budget_bytes
          unless reelcache_memory_auto == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Programs on {{ $labels.instance }} have taken much of the budget"
          description: "Fewer viewers share, and fewer fit."

      - alert: ReelcacheDown
        expr: reelcache_up == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The module does not answer on {{ $labels.instance }}"
          description: "'reelctl status' says why."

      - alert: ReelcacheMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?reelcache.prom"} > 300
        labels:
          severity: warning
        annotations:
          summary: "'reelctl metrics' has stopped running on {{ $labels.instance }}"
          description: "The figures are old, and the other alerts cannot fire."
