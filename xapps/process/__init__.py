"""What every process of ours has in common: settings, logs, probes, metrics, retries, and how it ends."""
