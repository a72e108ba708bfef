"""Enforce: send the difference between the targets and what is in force."""
