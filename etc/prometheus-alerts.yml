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
          summary: "{{ $labels.instance }} holds withdrawals back. See ccrtrctl held, and the validator's log."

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

      - alert: CcrtrdShrunk
        expr: ccrtrd_problems{code="shrunk"} > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The table of {{ $labels.instance }} is over 5% smaller than it was. See ccrtrctl status."

      - alert: CcrtrdRepository
        expr: ccrtrd_problems{code="repository"} > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The validator of {{ $labels.instance }} does not reach a repository. ccrtrctl status names it."

      # A small repository has no series, so this tells only of the trust anchors' and the large ones.
      - alert: CcrtrdRepositoryDown
        expr: ccrtrd_repository_state{state=~"behind|shrunk|gone"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Repository {{ $labels.host }} is {{ $labels.state }} at {{ $labels.instance }}. See ccrtrctl repositories."

      - alert: CcrtrdWatched
        expr: ccrtrd_problems{code="watched"} > 0
        labels: {severity: critical}
        annotations:
          summary: "The RPKI makes a route of yours or of a customer invalid at {{ $labels.instance }}. See ccrtrctl status."

      - alert: CcrtrdImpact
        expr: ccrtrd_problems{code="impact"} > 0
        labels: {severity: critical}
        annotations:
          summary: "An update of {{ $labels.instance }} has made many of your routes invalid. See ccrtrctl changes."

      - alert: CcrtrdProtecting
        expr: ccrtrd_problems{code="protecting"} > 0
        labels: {severity: critical}
        annotations:
          summary: "The RPKI makes a protected route of {{ $labels.instance }} invalid. Fix its ROA; see ccrtrctl status."

      - alert: CcrtrdFeedDown
        expr: ccrtrd_feed_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The routes that {{ $labels.instance }} has from {{ $labels.feed }} are not current. See ccrtrctl status."

      # A feed has the alert above, so this is the file of --protect.
      - alert: CcrtrdProtectFileBad
        expr: ccrtrd_problems{code="routes"} > 0 unless on (instance) ccrtrd_feed_up == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot read the routes that it is to protect. ccrtrctl status says why."

      # Caches with validators of their own seldom agree, so only those whose targets share a fleet label are compared.
      - alert: CcrtrdCachesDisagree
        expr: count by (fleet) (count by (fleet, digest) (ccrtrd_table_info{fleet!=""})) > 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The caches of {{ $labels.fleet }} serve {{ $value }} different tables. See ccrtrctl compare."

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

      - alert: CcrtrdRouterAbsent
        expr: ccrtrd_named_router_absent == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "Router {{ $labels.name }} is not connected to {{ $labels.instance }}. ccrtrctl routers says why."

      # The two alerts above say more, so what is left for this one is mostly a router that flaps.
      - alert: CcrtrdRouterTrouble
        expr: ccrtrd_problems{code="routers"} > 0 unless on (instance) (ccrtrd_named_router_absent offset 15m == 1 and ccrtrd_named_router_absent == 1 or ccrtrd_routers_lagging{over="900"} > 0)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A router of {{ $labels.instance }} flaps or lags. ccrtrctl status names it."

      # FRR leaves its second cache when the first is back, so give that cache's target the label standby="true".
      - alert: CcrtrdRoutersGone
        expr: sum without (state) (ccrtrd_routers{standby!="true"}) == 0 and sum without (state) (max_over_time(ccrtrd_routers[6h])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} had routers, and now has none."
