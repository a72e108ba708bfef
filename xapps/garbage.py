"""Keeps Python's cycle collector out of the control loop."""

import gc

_ALLOCATIONS = 50_000  # between collections: an epoch makes many short-lived objects and hardly a cycle


def collect_seldom() -> None:
    """Call after starting up. What the imports and the compiler left is then never walked again."""
    gc.collect()  # or what is garbage already would be kept for ever
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS)
