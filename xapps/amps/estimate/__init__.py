"""Estimate: what AMPS knows of players, of their scenes and attention, and of the load on each cell."""
