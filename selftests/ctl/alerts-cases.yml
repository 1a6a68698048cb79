# SPDX-License-Identifier: GPL-2.0
#
# For "promtool test rules". Each alert has a host that must raise it, and the host
# "calm" comes close to them all and must raise none.
rule_files:
  - ../../docs/alerts.yml
tests:
  - interval: 1m
    input_series:
      - { series: 'reelcache_admissions_total{instance="calm"}', values: 0+100x30 }
      - { series: 'reelcache_refusals_total{instance="calm",cause="disk"}', values: 0+4x30 }
      - { series: 'reelcache_disk_deadlines_missed_total{instance="calm",disk="sda"}',
          values: 0x10 3x10 0x10 }
      - { series: 'reelcache_memory_budget_bytes{instance="calm"}', values: 100x30 }
      - { series: 'reelcache_memory_limit_bytes{instance="calm"}', values: 80x30 }
      - { series: 'reelcache_up{instance="calm"}', values: 1x17 0 0 0 1x10 }
      - { series: 'node_textfile_mtime_seconds{instance="calm",file="/a/reelcache.prom"}',
          values: 0+60x30 }
      - { series: 'node_textfile_mtime_seconds{instance="calm",file="/a/apt.prom"}', values: 0x30 }

      - { series: 'reelcache_admissions_total{instance="busy"}', values: 0+100x30 }
      - { series: 'reelcache_refusals_total{instance="busy",cause="disk"}', values: 0+4x30 }
      - { series: 'reelcache_refusals_total{instance="busy",cause="memory"}', values: 0+4x30 }
      - { series: 'reelcache_admissions_total{instance="shut"}', values: 7x30 }
      - { series: 'reelcache_refusals_total{instance="shut",cause="disk"}', values: 0+1x30 }
      - { series: 'reelcache_disk_deadlines_missed_total{instance="late",disk="sdb"}',
          values: 0+1x30 }
      - { series: 'reelcache_memory_budget_bytes{instance="tight"}', values: 100x30 }
      - { series: 'reelcache_memory_limit_bytes{instance="tight"}', values: 70x30 }
      - { series: 'reelcache_memory_auto{instance="tight"}', values: 0x30 }
      - { series: 'reelcache_memory_budget_bytes{instance="auto"}', values: 100x30 }
      - { series: 'reelcache_memory_limit_bytes{instance="auto"}', values: 50x30 }
      - { series: 'reelcache_memory_auto{instance="auto"}', values: 1x30 }
      - { series: 'reelcache_up{instance="down"}', values: 1x10 0x20 }
      - { series: 'node_textfile_mtime_seconds{instance="old",file="/a/reelcache.prom"}',
          values: 0+60x10 600x20 }
    promql_expr_test:
      - expr: count by (alertname, instance, disk) (max_over_time(ALERTS{alertstate="firing"}[30m]))
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="ReelcacheRefusesViewers",instance="busy"}', value: 1 }
          - { labels: '{alertname="ReelcacheRefusesViewers",instance="shut"}', value: 1 }
          - { labels: '{alertname="ReelcacheMissesDeadlines",instance="late",disk="sdb"}', value: 1 }
          - { labels: '{alertname="ReelcacheUnderMemoryPressure",instance="tight"}', value: 1 }
          - { labels: '{alertname="ReelcacheDown",instance="down"}', value: 1 }
          - { labels: '{alertname="ReelcacheMetricsStale",instance="old"}', value: 1 }
    alert_rule_test:
      - alertname: ReelcacheMissesDeadlines
        eval_time: 30m
        exp_alerts:
          - exp_labels: { severity: critical, instance: late, disk: sdb }
            exp_annotations:
              summary: sdb on late keeps missing deadlines
              description: "Admitted viewers may stall. See dmesg and 'reelctl doctor'."
