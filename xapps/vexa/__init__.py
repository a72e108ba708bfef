"""VEXA: each player's cells, PRB quota, resolution and frame rate."""
