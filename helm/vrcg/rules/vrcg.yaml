# Alerts for the three xApps. Each `action` says what to do. tests/monitoring/alerts.yaml tests them.
#
# They work from Prometheus 2.14 on, at any scrape up to a minute. So no window that must hold two samples is under 3m,
# and where a shorter one is wanted, irate stands in when it holds only one. Each namespace is a network of its own. Its
# label is `namespace` under the Operator, and `kubernetes_namespace` in the RIC's own Prometheus.
groups:
  - name: vrcg-players
    rules:
      - alert: VrcgFramesLate
        expr: |
          sum by (namespace, kubernetes_namespace) (rate(vrcg_vexa_late_reports_total[3m]))
            / sum by (namespace, kubernetes_namespace) (rate(vrcg_vexa_delay_reports_total[3m])) > 0.1
        for: 2m
        labels: {severity: critical, cause: radio}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the RAN's delay reports are over the air budget."
          action: Check that quotas are acknowledged. If they are, lower VEXA's max_load by policy.
      - alert: VrcgRadioRefusesPlayers
        expr: |
          sum by (namespace, kubernetes_namespace) (vrcg_vexa_refused_players{reason=~"no_coverage|weak_signal|cells_full"})
            / sum by (namespace, kubernetes_namespace) (vrcg_vexa_admitted_players or vrcg_vexa_refused_players) > 0.05
        for: 2m
        labels: {severity: warning, cause: radio}
        annotations:
          summary: "{{ $value | humanizePercentage }} of players are refused for want of signal or PRBs."
          action: Look for a cell that is away or barred. Otherwise add capacity where VEXA's prices are highest.
      - alert: VrcgTransportHoldsPlayersBack
        expr: |
          sum by (namespace, kubernetes_namespace) (vrcg_gepar_limited_players{reason=~"links_full|out_of_reach|flow_refused"})
            / sum by (namespace, kubernetes_namespace) (vrcg_vexa_admitted_players or vrcg_vexa_refused_players) > 0.05
        for: 2m
        labels: {severity: warning, cause: transport}
        annotations:
          summary: "{{ $value | humanizePercentage }} of players are capped or refused for want of a route."
          action: Look for a link that is down or full on GEPAR's dashboard, and for refusals by the SDN controller.
      - alert: VrcgComputeHoldsPlayersBack
        expr: |
          sum by (namespace, kubernetes_namespace) (vrcg_gepar_limited_players{reason="nodes_full"})
            / sum by (namespace, kubernetes_namespace) (vrcg_vexa_admitted_players or vrcg_vexa_refused_players) > 0.05
        for: 2m
        labels: {severity: warning, cause: compute}
        annotations:
          summary: "{{ $value | humanizePercentage }} of players are capped or refused because nodes are full."
          action: Bring back a node that is down, lift a drain policy, or add a node.

  - name: vrcg-loop
    rules:
      # A target is ours if it has served our metrics, or if its pod or its job has one of our names.
      - alert: VrcgTargetDown
        expr: |
          up == 0 and ignoring (xapp) (
            max_over_time(vrcg_ready[1d]) or max_over_time(vrcg_sim_e2_nodes[1d]) or max_over_time(vrcg_ric_e2_nodes[1d])
            or up{app=~"ricxapp-(vexa|gepar|amps)(-[0-9]+)?|vrcg-.+"}
            or up{job=~".*(vexa|gepar|amps|e2sim|vrcg-ric)(-http)?"}
          )
        for: 1m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $labels.job }} at {{ $labels.instance }} cannot be scraped."
          action: Read the last line of its log. Exit status 2 means a bad setting, which that line names.
      # Only for an xApp that has been seen, so that one can be left out of a deployment.
      - alert: VrcgXAppNotWorking
        expr: |
          max by (namespace, kubernetes_namespace, xapp) (max_over_time(vrcg_active[1d]))
            unless on (namespace, kubernetes_namespace, xapp) vrcg_active * vrcg_ready == 1
        for: 1m
        labels: {severity: critical, cause: loop}
        annotations:
          summary: "No replica of {{ $labels.xapp }} is ready and active."
          action: Ask its /ric/v1/health/ready what it lacks, or run vrcg doctor.
      - alert: VrcgReportsStopped
        expr: |
          vrcg_e2_nodes{xapp="vexa"} > 0 and vrcg_active == 1
            and (rate(vrcg_reports_total[1m]) or irate(vrcg_reports_total[3m])) == 0
        for: 1m
        labels: {severity: critical, cause: loop}
        annotations:
          summary: E2 nodes are connected, but no KPM report reaches VEXA.
          action: Check the routing manager's routes for indications, and run vrcg doctor.
      - alert: VrcgPlanStale
        expr: max by (namespace, kubernetes_namespace, xapp) (vrcg_plan_age_seconds) > 10
        for: 1m
        labels: {severity: critical, cause: loop}
        annotations:
          summary: "The last plan of {{ $labels.xapp }} is {{ $value | humanizeDuration }} old."
          action: Start with VEXA, which plans on reports. GEPAR and AMPS plan on its records in SDL.
      - alert: VrcgLoopSlow
        expr: |
          histogram_quantile(0.99,
            sum by (namespace, kubernetes_namespace, le, xapp) (rate(vrcg_report_to_control_seconds_bucket[3m]))
          ) > 1
        for: 2m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $labels.xapp }} takes over a second from report to control."
          action: Give it more CPU, or raise period_ms. AMPS can also take more replicas.
      - alert: VrcgControlsFailing
        expr: |
          sum by (namespace, kubernetes_namespace, xapp, kind) (
            rate(vrcg_controls_total{outcome=~"refused|timeout|unroutable|no_effect"}[3m])
          ) / sum by (namespace, kubernetes_namespace, xapp, kind) (
            rate(vrcg_controls_total{outcome!~"no_effect|dry_run"}[3m])
          ) > 0.2
        for: 2m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the {{ $labels.kind }} controls of {{ $labels.xapp }} fail."
          action: Read the outcome in vrcg_controls_total, and the E2AP cause in vrcg_control_refusals_total.
      - alert: VrcgSubscriptionsPending
        expr: sum by (namespace, kubernetes_namespace, xapp) (vrcg_subscriptions{state="pending"}) > 0
        for: 5m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $labels.xapp }} is still waiting for {{ $value }} of its KPM subscriptions."
          action: Its log names the node and the cause. Check the subscription manager.
      - alert: VrcgSubscriptionsSilent
        expr: sum by (namespace, kubernetes_namespace, xapp) (vrcg_silent_subscriptions) > 0
        for: 5m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $value }} of the KPM subscriptions of {{ $labels.xapp }} were granted, but bring no reports."
          action: Run vrcg doctor, and check the routing manager's routes for indications.
      - alert: VrcgMessagesUndecodable
        expr: |
          sum by (namespace, kubernetes_namespace, xapp, source) (
            rate(vrcg_dropped_messages_total{reason=~"malformed|unsupported|newer_version"}[3m])
          ) > 0
        for: 5m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "{{ $labels.xapp }} cannot decode messages from {{ $labels.source }}."
          action: Its log names the sender and the field. For E2, capture a message and give it to vrcg decode.
      - alert: VrcgSdlErrors
        expr: |
          sum by (namespace, kubernetes_namespace, xapp) (
            rate(vrcg_sdl_errors_total[1m]) or irate(vrcg_sdl_errors_total[3m])
          ) > 0
        for: 2m
        labels: {severity: critical, cause: loop}
        annotations:
          summary: "{{ $labels.xapp }} cannot use SDL."
          action: Check the RIC's Redis and the DBAAS_ settings. Without SDL, leases lapse and controls stop.
      - alert: VrcgControllerFaults
        expr: sum by (namespace, kubernetes_namespace, xapp) (increase(vrcg_controller_faults_total[10m])) > 0
        labels: {severity: warning, cause: loop}
        annotations:
          summary: "The controller of {{ $labels.xapp }} raised an exception."
          action: This is a bug. Report it with the traceback from the log.
      - alert: VrcgAlgorithmFailing
        expr: sum by (namespace, kubernetes_namespace) (rate(vrcg_vexa_invalid_answers_total[3m])) > 0
        for: 5m
        labels: {severity: critical, cause: loop}
        annotations:
          summary: VEXA's algorithm keeps failing or breaking a rule, so an old plan stays in force.
          action: Its log names the rule. Mend the algorithm, or set it back to default.
      - alert: VrcgSimulatorBehind
        expr: sum by (namespace, kubernetes_namespace) (rate(vrcg_sim_lost_seconds_total[3m])) > 0.1
        for: 2m
        labels: {severity: warning, cause: loop}
        annotations:
          summary: The simulator runs slower than real time.
          action: Give it a core of its own, or choose a smaller scenario.
