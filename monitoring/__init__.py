"""Builds the Grafana dashboards and the metrics page. `make monitoring` writes them; a test checks them."""
