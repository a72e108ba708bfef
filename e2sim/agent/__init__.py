"""Makes each simulated cell an E2 node."""
