"""AMPS and MTPsched: each object's resolution, and each cell's slots."""
