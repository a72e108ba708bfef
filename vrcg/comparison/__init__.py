"""The xApps, the paper's algorithms and the RAN left to itself, on the same seeds."""
