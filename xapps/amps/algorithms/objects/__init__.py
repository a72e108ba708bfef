"""A resolution for each object in view: the problem, and one file for each way of solving it."""
