groups:
  - name: fairslot
    rules:
      # A container that has stopped leaves the list of targets, and so is never `up == 0`.
      - alert: FairslotServiceDown
        expr: |
          absent(up{job="fairslot", service="adl-ingest"})
          or absent(up{job="fairslot", service="fair-share"})
          or absent(up{job="fairslot", service="allocator"})
          or absent(up{job="fairslot", service="preference-collector"})
          or max by (job, service) (up{job="fairslot"}) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} has no replica that answers."

      # Over a window, as a worker gives up after a minute and starts again.
      - alert: FairslotOutage
        expr: max by (service) (max_over_time(fairslot_outage[1m])) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.service }} cannot reach Kafka or Redis."

      - alert: FairslotFallingBehind
        expr: sum by (service) (fairslot_lag_records) > 100
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has had over 100 records waiting for five minutes."

      # A series begins at its first dead letter, which `increase` alone would miss.
      - alert: FairslotDeadLetters
        expr: |
          sum by (service) (
            increase(fairslot_records_total{outcome="dead-letter"}[10m]) > 0
            or fairslot_records_total{outcome="dead-letter"} unless fairslot_records_total offset 10m
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} could not use a record; `fairslot dead-letters` says why."

      - alert: FairslotRequestsFailing
        expr: |
          sum(rate(fairslot_requests_total{route!~"/livez|/readyz|/metrics", status=~"5.."}[5m]))
          / sum(rate(fairslot_requests_total{route!~"/livez|/readyz|/metrics"}[5m])) > 0.05
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Over 5% of the API's requests fail.

      - alert: FairslotRestarting
        expr: max by (service) (changes(process_start_time_seconds{job="fairslot"}[15m])) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.service }} has restarted three times in 15 minutes."
