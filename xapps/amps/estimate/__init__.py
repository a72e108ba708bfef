"""What AMPS knows: the scenes in view, attention, and the load on each cell."""
