"""Render phases and slot grants: the problem, and one file for each way of solving it."""
