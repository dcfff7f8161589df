# promtool test rules etc/prometheus-alerts.test.yml
rule_files: [prometheus-alerts.yml]
evaluation_interval: 1m

tests:
  - name: a restart is no outage, and other jobs are not ours
    interval: 1m
    input_series:
      - {series: 'up{job="ccrtrd",instance="a"}', values: 1 0 0 1x7 0x10}
      - {series: 'up{job="other",instance="b"}', values: 0x20}
    alert_rule_test:
      - {eval_time: 2m, alertname: CcrtrdDown}
      - eval_time: 18m
        alertname: CcrtrdDown
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, job: ccrtrd}
            exp_annotations: {summary: "a does not answer. Routers keep its table until their expire timer ends."}

  - name: a first load is not bad health
    interval: 1m
    input_series:
      - {series: 'ccrtrd_healthy{instance="a"}', values: 0 0 1x8 0x10}
    alert_rule_test:
      - {eval_time: 1m, alertname: CcrtrdUnhealthy}
      - eval_time: 18m
        alertname: CcrtrdUnhealthy
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a has no current data. ccrtrctl status says why."}

  - name: data ages at three hours, or at half of a shorter --max-age
    interval: 1m
    input_series:
      - {series: 'ccrtrd_data_age_seconds{instance="a"}', values: 3600x10 14400x10}
      - {series: 'ccrtrd_max_age_seconds{instance="a"}', values: 0x21}
      - {series: 'ccrtrd_data_age_seconds{instance="b"}', values: 3000x10 5400x10}
      - {series: 'ccrtrd_max_age_seconds{instance="b"}', values: 7200x21}
      - {series: 'ccrtrd_data_age_seconds{instance="c"}', values: 5400x21}
      - {series: 'ccrtrd_max_age_seconds{instance="c"}', values: 86400x21}
    alert_rule_test:
      - {eval_time: 10m, alertname: CcrtrdDataAging}
      - eval_time: 20m
        alertname: CcrtrdDataAging
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The data of a is 4h 0m 0s old. Check the validator."}
          - exp_labels: {severity: warning, instance: b}
            exp_annotations: {summary: "The data of b is 1h 30m 0s old. Check the validator."}

  - name: a hold is told long before it ends
    interval: 1m
    input_series:
      - {series: 'ccrtrd_holding{instance="a"}', values: 0x5 1x5}
    alert_rule_test:
      - {eval_time: 5m, alertname: CcrtrdHoldingWithdrawals}
      - eval_time: 8m
        alertname: CcrtrdHoldingWithdrawals
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a holds withdrawals back. See ccrtrctl held, and the validator's log."}

  - name: a table that shrinks is told, and one that is not served is left to the health alert
    interval: 1m
    input_series:
      - {series: 'ccrtrd_payloads{instance="a",type="ipv4"}', values: 900x60 880x10 700x10}
      - {series: 'ccrtrd_payloads{instance="a",type="ipv6"}', values: 100x82}
      - {series: 'ccrtrd_ready{instance="a"}', values: 1x82}
      - {series: 'ccrtrd_payloads{instance="b",type="ipv4"}', values: 900x60 0x21}
      - {series: 'ccrtrd_ready{instance="b"}', values: 1x60 0x21}
    alert_rule_test:
      - {eval_time: 70m, alertname: CcrtrdTableShrank}
      - eval_time: 80m
        alertname: CcrtrdTableShrank
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a serves over 5% fewer records than an hour ago. See ccrtrctl changes."}

  - name: a source goes missing
    interval: 1m
    input_series:
      - {series: 'ccrtrd_source_state{instance="a",source="/rpki",state="sound"}', values: 1x20 0x20}
      - {series: 'ccrtrd_source_state{instance="a",source="/rpki",state="missing"}', values: 0x20 1x20}
    alert_rule_test:
      - {eval_time: 30m, alertname: CcrtrdSourceUnsound}
      - eval_time: 40m
        alertname: CcrtrdSourceUnsound
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, source: /rpki, state: missing}
            exp_annotations: {summary: "Source /rpki of a is missing."}

  - name: a problem that lasts is told once
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="refused"}', values: 1x5 0x15 1x20}
      - {series: 'ccrtrd_problems{instance="a",code="stale"}', values: 1x42}
    alert_rule_test:
      - {eval_time: 20m, alertname: CcrtrdProblem}
      - eval_time: 40m
        alertname: CcrtrdProblem
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: refused}
            exp_annotations: {summary: "a has a problem (refused). ccrtrctl status gives the remedy."}

  - name: routers fall behind
    interval: 1m
    input_series:
      - {series: 'ccrtrd_routers_lagging{instance="a",over="60"}', values: 9x21}
      - {series: 'ccrtrd_routers_lagging{instance="a",over="900"}', values: 0x10 2x10}
    alert_rule_test:
      - {eval_time: 10m, alertname: CcrtrdRoutersLagging}
      - eval_time: 20m
        alertname: CcrtrdRoutersLagging
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, over: "900"}
            exp_annotations: {summary: "Routers of a over 15 minutes behind: 2. See ccrtrctl routers."}

  - name: routers leave, and a standby never had any
    interval: 1m
    input_series:
      - {series: 'ccrtrd_routers{instance="a",state="current"}', values: 3x20 0x20}
      - {series: 'ccrtrd_routers{instance="a",state="behind"}', values: 0x41}
      - {series: 'ccrtrd_routers{instance="b",state="current"}', values: 0x41}
    alert_rule_test:
      - {eval_time: 20m, alertname: CcrtrdRoutersGone}
      - eval_time: 40m
        alertname: CcrtrdRoutersGone
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a had routers, and now has none."}

  - name: a lost anchor and a drastic update are told at once
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="lost_anchor"}', values: 0x5 1x5}
      - {series: 'ccrtrd_problems{instance="a",code="drastic"}', values: 0x5 1x5}
    alert_rule_test:
      - {eval_time: 5m, alertname: CcrtrdLostAnchor}
      - {eval_time: 5m, alertname: CcrtrdDrasticUpdate}
      - eval_time: 8m
        alertname: CcrtrdLostAnchor
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: lost_anchor}
            exp_annotations: {summary: "a serves a table that lacks a trust anchor. ccrtrctl status names it."}
      - eval_time: 8m
        alertname: CcrtrdDrasticUpdate
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: drastic}
            exp_annotations: {summary: "An update of a may have changed many routes. See ccrtrctl status."}

  - name: a table that has shrunk is told at once, and a repository in trouble if that lasts
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="shrunk"}', values: 0x5 1x20}
      - {series: 'ccrtrd_problems{instance="a",code="repository"}', values: 0x5 1x20}
    alert_rule_test:
      - {eval_time: 5m, alertname: CcrtrdShrunk}
      - {eval_time: 15m, alertname: CcrtrdRepository}
      - eval_time: 8m
        alertname: CcrtrdShrunk
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: shrunk}
            exp_annotations: {summary: "The table of a is over 5% smaller than it was. See ccrtrctl status."}
      - eval_time: 22m
        alertname: CcrtrdRepository
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: repository}
            exp_annotations: {summary: "The validator of a does not reach a repository. ccrtrctl status names it."}

  - name: a sound first source that stays unused is told, and so are sources that disagree
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="source"}', values: 1x20}
      - {series: 'ccrtrd_problems{instance="a",code="disagree"}', values: 1x20}
      - {series: 'ccrtrd_source_state{instance="a",source="s",state="missing"}', values: 0x20}
      - {series: 'ccrtrd_problems{instance="b",code="source"}', values: 1x20}
      - {series: 'ccrtrd_source_state{instance="b",source="s",state="missing"}', values: 1x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: CcrtrdFirstSourceUnused
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: source}
            exp_annotations: {summary: "a does not serve the newest file of its first source. See ccrtrctl status."}
      - eval_time: 20m
        alertname: CcrtrdProblem
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, code: disagree}
            exp_annotations: {summary: "a has a problem (disagree). ccrtrctl status gives the remedy."}

  - name: harm to routes is told at once
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="impact"}', values: 0x5 1x5}
      - {series: 'ccrtrd_problems{instance="a",code="protecting"}', values: 0x5 1x5}
    alert_rule_test:
      - {eval_time: 5m, alertname: CcrtrdImpact}
      - {eval_time: 5m, alertname: CcrtrdProtecting}
      - eval_time: 6m
        alertname: CcrtrdImpact
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, code: impact}
            exp_annotations: {summary: "An update of a has made many of your routes invalid. See ccrtrctl changes."}
      - eval_time: 6m
        alertname: CcrtrdProtecting
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, code: protecting}
            exp_annotations: {summary: "The RPKI makes a protected route of a invalid. Fix its ROA; see ccrtrctl status."}

  - name: a feed may take a while to arrive, and a bad file of --protect is told apart
    interval: 1m
    input_series:
      - {series: 'ccrtrd_feed_up{instance="a",feed="f"}', values: 0x9 1x9 0x20}
      - {series: 'ccrtrd_problems{instance="a",code="routes"}', values: 0x19 1x20}
      - {series: 'ccrtrd_problems{instance="b",code="routes"}', values: 0x19 1x20}
    alert_rule_test:
      - eval_time: 36m
        alertname: CcrtrdProtectFileBad
        exp_alerts:
          - exp_labels: {severity: warning, instance: b, code: routes}
            exp_annotations: {summary: "b cannot read the routes that it is to protect. ccrtrctl status says why."}
      - {eval_time: 9m, alertname: CcrtrdFeedDown}
      - eval_time: 36m
        alertname: CcrtrdFeedDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, feed: f}
            exp_annotations: {summary: "The routes that a has from f are not current. See ccrtrctl status."}

  - name: a cache that follows a minute late agrees, one that stays behind does not, and others are not compared
    interval: 1m
    input_series:
      - {series: 'ccrtrd_table_info{instance="a",fleet="west",digest="A"}', values: 1x9 stale}
      - {series: 'ccrtrd_table_info{instance="a",fleet="west",digest="B"}', values: _x10 1x19 stale}
      - {series: 'ccrtrd_table_info{instance="a",fleet="west",digest="C"}', values: _x30 1x9 stale}
      - {series: 'ccrtrd_table_info{instance="a",fleet="west",digest="D"}', values: _x40 1x20}
      - {series: 'ccrtrd_table_info{instance="b",fleet="west",digest="A"}', values: 1x10 stale}
      - {series: 'ccrtrd_table_info{instance="b",fleet="west",digest="B"}', values: _x11 1x50}
      - {series: 'ccrtrd_table_info{instance="c",digest="E"}', values: 1x60}
      - {series: 'ccrtrd_table_info{instance="d",digest="F"}', values: 1x60}
    alert_rule_test:
      - {eval_time: 10m, alertname: CcrtrdCachesDisagree}
      - {eval_time: 29m, alertname: CcrtrdCachesDisagree}
      - eval_time: 46m
        alertname: CcrtrdCachesDisagree
        exp_alerts:
          - exp_labels: {severity: warning, fleet: west}
            exp_annotations: {summary: "The caches of west serve 2 different tables. See ccrtrctl compare."}

  - name: one absent router of many is named, once, and one that flaps is told too
    interval: 1m
    input_series:
      - {series: 'ccrtrd_named_router_absent{instance="a",name="edge1"}', values: 0x4 1x30}
      - {series: 'ccrtrd_named_router_absent{instance="a",name="edge2"}', values: 0x4 1x5 0x24}
      - {series: 'ccrtrd_problems{instance="a",code="routers"}', values: 0x19 1x15}
      - {series: 'ccrtrd_named_router_absent{instance="b",name="edge1"}', values: 0x19 1 0 1 0 1 0 1 0x8}
      - {series: 'ccrtrd_problems{instance="b",code="routers"}', values: 0x23 1x11}
    alert_rule_test:
      - {eval_time: 19m, alertname: CcrtrdRouterAbsent}
      - {eval_time: 23m, alertname: CcrtrdRouterTrouble}
      - eval_time: 30m
        alertname: CcrtrdRouterAbsent
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, name: edge1}
            exp_annotations: {summary: "Router edge1 is not connected to a. ccrtrctl routers says why."}
      - eval_time: 30m
        alertname: CcrtrdRouterTrouble
        exp_alerts:
          - exp_labels: {severity: warning, instance: b, code: routers}
            exp_annotations: {summary: "A router of b flaps or lags. ccrtrctl status names it."}

  - name: one watched route is told at once, and a repository that stays away after half an hour
    interval: 1m
    input_series:
      - {series: 'ccrtrd_problems{instance="a",code="watched"}', values: 0x4 1x5 0x30}
      - {series: 'ccrtrd_repository_state{instance="a",host="down.example",state="gone"}', values: 0x4 1x35}
      - {series: 'ccrtrd_repository_state{instance="a",host="back.example",state="behind"}', values: 0x4 1x20 0x15}
      - {series: 'ccrtrd_repository_state{instance="a",host="well.example",state="current"}', values: 1x40}
    alert_rule_test:
      - {eval_time: 4m, alertname: CcrtrdWatched}
      - eval_time: 5m
        alertname: CcrtrdWatched
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, code: watched}
            exp_annotations: {summary: "The RPKI makes a route of yours or of a customer invalid at a. See ccrtrctl status."}
      - {eval_time: 12m, alertname: CcrtrdWatched}
      - {eval_time: 30m, alertname: CcrtrdRepositoryDown}
      - eval_time: 36m
        alertname: CcrtrdRepositoryDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, host: down.example, state: gone}
            exp_annotations: {summary: "Repository down.example is gone at a. See ccrtrctl repositories."}

  - name: a standby that its routers have left again raises nothing
    interval: 1m
    input_series:
      - {series: 'ccrtrd_routers{instance="a",state="current"}', values: 2x9 0x30}
      - {series: 'ccrtrd_routers{instance="b",state="current",standby="true"}', values: 2x9 0x30}
    alert_rule_test:
      - eval_time: 30m
        alertname: CcrtrdRoutersGone
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "a had routers, and now has none."}
