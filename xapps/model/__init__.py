"""Snapshots, plans, QoE, latency and validity: the words all three xApps share. No I/O."""
