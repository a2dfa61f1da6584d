# Merge this into your own. The token comes from `guessbound token create --scope read`.
rule_files: [alerts.yml]

scrape_configs:
  - job_name: guessbound
    scrape_interval: 1m
    scrape_timeout: 30s
    authorization:
      credentials_file: /etc/prometheus/guessbound-token
    static_configs:
      # Every process: each counts its own refusals, and only the collector sees windows and inboxes.
      - targets: ["127.0.0.1:8470"]
