# For the Compose file. Elsewhere, keep the job's name and the label `service`, which the alerts go by.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: fairslot
    # By DNS, which names every replica.
    dns_sd_configs:
      - names: [adl-ingest, fair-share, allocator, preference-collector]
        type: A
        port: 8000
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: service
