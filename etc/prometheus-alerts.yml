# Alert rules for ccrtrd. List this file under rule_files, and scrape --http in a job named ccrtrd.
groups:
  - name: ccrtrd
    rules:
      - alert: CcrtrdDown
        expr: up{job="ccrtrd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Routers keep its table until their expire timer ends."

      - alert: CcrtrdUnhealthy
        expr: ccrtrd_healthy == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no current data. ccrtrctl status says why."

      # With --max-age 0 nothing goes stale, but old data still deserves a word.
      - alert: CcrtrdDataAging
        expr: ccrtrd_data_age_seconds > 3 * 3600 or ccrtrd_data_age_seconds > (ccrtrd_max_age_seconds > 0) / 2
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The data of {{ $labels.instance }} is {{ $value | humanizeDuration }} old. Check the validator."

      - alert: CcrtrdHoldingWithdrawals
        expr: ccrtrd_holding == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} holds withdrawals until --hold-time ends. Check the validator's log."

      - alert: CcrtrdLostAnchor
        expr: ccrtrd_problems{code="lost_anchor"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} serves a table that lacks a trust anchor. ccrtrctl status names it."

      - alert: CcrtrdDrasticUpdate
        expr: ccrtrd_problems{code="drastic"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "An update of {{ $labels.instance }} may have changed many routes. See ccrtrctl status."

      - alert: CcrtrdTableShrank
        expr: sum without (type) (ccrtrd_payloads) < 0.95 * sum without (type) (ccrtrd_payloads offset 1h) and ccrtrd_ready == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} serves over 5% fewer records than an hour ago. See ccrtrctl changes."

      - alert: CcrtrdSourceUnsound
        expr: ccrtrd_source_state{state!="sound"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Source {{ $labels.source }} of {{ $labels.instance }} is {{ $labels.state }}."

      # A source that is not sound has the alert above.
      - alert: CcrtrdFirstSourceUnused
        expr: ccrtrd_problems{code="source"} > 0 unless on (instance) ccrtrd_source_state{state!="sound"} == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not serve the newest file of its first source. See ccrtrctl status."

      - alert: CcrtrdProblem
        expr: ccrtrd_problems{code=~"refused|disagree|left_out|as0|slurm|config|state_dir"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has a problem ({{ $labels.code }}). ccrtrctl status gives the remedy."

      - alert: CcrtrdRoutersLagging
        expr: ccrtrd_routers_lagging{over="900"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Routers of {{ $labels.instance }} over 15 minutes behind: {{ $value }}. See ccrtrctl routers."

      - alert: CcrtrdRoutersGone
        expr: sum without (state) (ccrtrd_routers) == 0 and sum without (state) (max_over_time(ccrtrd_routers[6h])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} had routers, and now has none."
