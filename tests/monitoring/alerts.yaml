# For `promtool test rules`. Each case lists all that is firing, so it also shows that the other alerts stay quiet.
# test_alerts.py runs the same cases at other scrape intervals, on the oldest and the newest Prometheus.
rule_files: [../../helm/vrcg/rules/vrcg.yaml]
evaluation_interval: 30s
tests:
  - name: a busy but healthy system, with a standby
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_admitted_players', values: 90+0x20}
      - {series: 'vrcg_vexa_refused_players{reason="cells_full"}', values: 3+0x20}
      - {series: 'vrcg_gepar_limited_players{reason="nodes_full"}', values: 3+0x20}
      - {series: 'vrcg_gepar_limited_players{reason="links_full"}', values: 3+0x20}
      - {series: 'vrcg_gepar_limited_players{reason="avoiding_migration"}', values: 30+0x20}
      - {series: 'vrcg_vexa_delay_reports_total', values: 0+100x20}
      - {series: 'vrcg_vexa_late_reports_total', values: 0+5x20}
      - {series: 'up{job="vrcg-vexa"}', values: 1+0x20}
      - {series: 'up{job="electric"}', values: 0+0x20}
      - {series: 'vrcg_active{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_ready{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_e2_nodes{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_plan_age_seconds{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_reports_total{xapp="vexa", instance="a"}', values: 0+9x20}
      - {series: 'vrcg_active{xapp="vexa", instance="b"}', values: 0+0x20}
      - {series: 'vrcg_ready{xapp="vexa", instance="b"}', values: 1+0x20}
      - {series: 'vrcg_e2_nodes{xapp="vexa", instance="b"}', values: 1+0x20}
      - {series: 'vrcg_reports_total{xapp="vexa", instance="b"}', values: 0+0x20}
      - {series: 'vrcg_controls_total{xapp="vexa", kind="quota", outcome="acknowledged"}', values: 0+90x20}
      - {series: 'vrcg_controls_total{xapp="vexa", kind="quota", outcome="refused"}', values: 0+10x20}
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="1.0"}', values: 0+100x20}
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="2.5"}', values: 0+100x20}
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="+Inf"}', values: 0+100x20}
      - {series: 'vrcg_dropped_messages_total{xapp="vexa", source="e2", reason="stale"}', values: 0+5x20}
    promql_expr_test:
      - expr: &firing count by (alertname, xapp) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: []

  - name: troubles that pass at once
    interval: 30s
    input_series:
      - {series: 'vrcg_sdl_errors_total{xapp="vexa"}', values: 0+0x15 7+0x5}
      - {series: 'vrcg_dropped_messages_total{xapp="vexa", source="e2", reason="malformed"}', values: 0+0x15 1+0x5}
      - {series: 'vrcg_subscriptions{xapp="vexa", state="pending"}', values: 0+0x15 4+0x5}
      - {series: 'up{job="vrcg-amps"}', values: 1+0x19 0}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples: []

  - name: late frames
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_delay_reports_total', values: 0+100x20}
      - {series: 'vrcg_vexa_late_reports_total', values: 0+15x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgFramesLate"}', value: 1}
    alert_rule_test:
      - alertname: VrcgFramesLate
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, cause: radio}
            exp_annotations:
              summary: 15% of the RAN's delay reports are over the air budget.
              action: Check that quotas are acknowledged. If they are, lower VEXA's max_load by policy.

  - name: full cells
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_admitted_players', values: 90+0x20}
      - {series: 'vrcg_vexa_refused_players{reason="cells_full"}', values: 10+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgRadioRefusesPlayers"}', value: 1}

  - name: full links, which are not blamed on the radio
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_admitted_players', values: 90+0x20}
      - {series: 'vrcg_vexa_refused_players{reason="placement"}', values: 10+0x20}
      - {series: 'vrcg_gepar_limited_players{reason="links_full"}', values: 10+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgTransportHoldsPlayersBack"}', value: 1}

  - name: full nodes, which are not blamed on the radio
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_admitted_players', values: 90+0x20}
      - {series: 'vrcg_vexa_refused_players{reason="placement"}', values: 10+0x20}
      - {series: 'vrcg_gepar_limited_players{reason="nodes_full"}', values: 10+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgComputeHoldsPlayersBack"}', value: 1}

  - name: the only replica dies
    interval: 30s
    input_series:
      - {series: 'up{job="service-ricxapp-vexa-http"}', values: 1 1 0+0x18}
      - {series: 'vrcg_active{xapp="vexa", instance="a"}', values: 1 1 stale}
      - {series: 'vrcg_ready{xapp="vexa", instance="a"}', values: 1 1 stale}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgTargetDown"}', value: 1}
          - {labels: '{alertname="VrcgXAppNotWorking", xapp="vexa"}', value: 1}

  - name: a pod stops answering, and another never has, in a job that says nothing of them
    interval: 30s
    input_series:
      - {series: 'up{job="kubernetes-pods", instance="a"}', values: 1 1 0+0x18}
      - {series: 'vrcg_ready{job="kubernetes-pods", instance="a", xapp="gepar"}', values: 1 1 stale}
      - {series: 'up{job="kubernetes-pods", instance="b", app="ricxapp-amps-2"}', values: 0+0x20}
      - {series: 'up{job="kubernetes-pods", instance="c", app="ricxapp-kpimon"}', values: 0+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgTargetDown"}', value: 2}

  - name: a standby takes over
    interval: 30s
    input_series:
      - {series: 'vrcg_active{xapp="vexa", instance="a"}', values: 1 1 stale}
      - {series: 'vrcg_active{xapp="vexa", instance="b"}', values: 0 0 1+0x18}
      - {series: 'vrcg_ready{xapp="vexa", instance="b"}', values: 1+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples: []

  - name: an active replica is not ready
    interval: 30s
    input_series:
      - {series: 'vrcg_active{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_ready{xapp="vexa", instance="a"}', values: 0+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgXAppNotWorking", xapp="vexa"}', value: 1}

  - name: reports stop
    interval: 30s
    input_series:
      - {series: 'vrcg_active{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_ready{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_e2_nodes{xapp="vexa", instance="a"}', values: 1+0x20}
      - {series: 'vrcg_reports_total{xapp="vexa", instance="a"}', values: 0 9 18+0x18}
      - {series: 'vrcg_plan_age_seconds{xapp="vexa", instance="a"}', values: 0 0 0+30x18}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgReportsStopped", xapp="vexa"}', value: 1}
          - {labels: '{alertname="VrcgPlanStale", xapp="vexa"}', value: 1}

  - name: a slow loop
    interval: 30s
    input_series:
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="1.0"}', values: 0+90x20}
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="2.5"}', values: 0+100x20}
      - {series: 'vrcg_report_to_control_seconds_bucket{xapp="amps", le="+Inf"}', values: 0+100x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgLoopSlow", xapp="amps"}', value: 1}

  - name: controls are acknowledged and then ignored
    interval: 30s
    input_series:
      - {series: 'vrcg_controls_total{xapp="vexa", kind="quota", outcome="acknowledged"}', values: 0+100x20}
      - {series: 'vrcg_controls_total{xapp="vexa", kind="quota", outcome="no_effect"}', values: 0+22x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgControlsFailing", xapp="vexa"}', value: 1}

  - name: a subscription is never granted
    interval: 30s
    input_series:
      - {series: 'vrcg_subscriptions{xapp="amps", state="pending"}', values: 1+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgSubscriptionsPending", xapp="amps"}', value: 1}

  - name: a subscription brings no reports
    interval: 30s
    input_series:
      - {series: 'vrcg_silent_subscriptions{xapp="vexa"}', values: 1+0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgSubscriptionsSilent", xapp="vexa"}', value: 1}

  - name: a node sends what cannot be decoded
    interval: 30s
    input_series:
      - {series: 'vrcg_dropped_messages_total{xapp="vexa", source="e2", reason="malformed"}', values: 0+1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgMessagesUndecodable", xapp="vexa"}', value: 1}

  - name: Redis is away
    interval: 30s
    input_series:
      - {series: 'vrcg_sdl_errors_total{xapp="gepar"}', values: 0+30x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgSdlErrors", xapp="gepar"}', value: 1}

  - name: one exception
    interval: 30s
    input_series:
      - {series: 'vrcg_controller_faults_total{xapp="gepar"}', values: 0+0x15 1+0x5}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgControllerFaults", xapp="gepar"}', value: 1}

  - name: a user's algorithm breaks a rule in every epoch
    interval: 30s
    input_series:
      - {series: 'vrcg_vexa_invalid_answers_total', values: 0+120x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgAlgorithmFailing"}', value: 1}

  - name: the simulator runs at half speed
    interval: 30s
    input_series:
      - {series: 'vrcg_sim_lost_seconds_total', values: 0+15x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="VrcgSimulatorBehind"}', value: 1}
