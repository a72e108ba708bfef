"""The parts of GEPAR's live controller."""
