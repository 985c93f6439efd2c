# For `promtool test rules`: each alert fires for its fault, and for the healthy series beside it none does.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="fairslot", service="adl-ingest", instance="a"}', values: 1x20}
      - {series: 'up{job="fairslot", service="adl-ingest", instance="b"}', values: 0x20}
      - {series: 'up{job="fairslot", service="fair-share"}', values: 1x9 0x10}
      - {series: 'up{job="fairslot", service="allocator"}', values: 1x9 stale}
      - {series: 'up{job="fairslot", service="preference-collector"}', values: 1x20}
      - {series: 'fairslot_outage{service="allocator"}', values: 0x9 1x10}
      - {series: 'fairslot_outage{service="fair-share"}', values: 0x9 1 0x10}
      - {series: 'fairslot_lag_records{service="allocator"}', values: 0x9 500x10}
      - {series: 'fairslot_lag_records{service="fair-share"}', values: 0x17 500x2}
      - {series: 'fairslot_records_total{service="adl-ingest", outcome="dead-letter"}', values: _x15 1x5}
      - {series: 'fairslot_records_total{service="allocator", outcome="handled"}', values: 0+9x20}
      - {series: 'fairslot_requests_total{route="/v1/me", status="200"}', values: 0+60x20}
      - {series: 'fairslot_requests_total{route="/readyz", status="200"}', values: 0+600x20}
      - {series: 'fairslot_requests_total{route="/v1/me", status="503"}', values: 0x9 0+9x10}
      - {series: 'process_start_time_seconds{job="fairslot", service="allocator"}', values: 1x9 1+1x10}
      - {series: 'process_start_time_seconds{job="fairslot", service="fair-share"}', values: 1x9 2x10}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 8m, exp_samples: []}
      - expr: count by (alertname, service) (ALERTS{alertstate="firing"})
        eval_time: 19m
        exp_samples:
          - {labels: '{alertname="FairslotServiceDown", service="fair-share"}', value: 1}
          - {labels: '{alertname="FairslotServiceDown", service="allocator"}', value: 1}
          - {labels: '{alertname="FairslotOutage", service="allocator"}', value: 1}
          - {labels: '{alertname="FairslotFallingBehind", service="allocator"}', value: 1}
          - {labels: '{alertname="FairslotDeadLetters", service="adl-ingest"}', value: 1}
          - {labels: '{alertname="FairslotRequestsFailing"}', value: 1}
          - {labels: '{alertname="FairslotRestarting", service="allocator"}', value: 1}
  - interval: 1m
    input_series:
      - {series: 'fairslot_records_total{service="adl-ingest", outcome="dead-letter"}', values: 3x29 4x10}
    promql_expr_test:
      - {expr: 'ALERTS{alertname="FairslotDeadLetters"}', eval_time: 25m, exp_samples: []}
      - expr: count(ALERTS{alertname="FairslotDeadLetters"})
        eval_time: 32m
        exp_samples: [{labels: "{}", value: 1}]
