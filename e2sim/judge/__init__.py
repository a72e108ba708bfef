"""Measures what was delivered, frame by frame. It knows nothing of what anyone planned."""
