"""Randomness that does not depend on the order of asking.

Each concern has a stream of its own, so a handover's luck cannot change where anybody walks. Compiled loops keep no
generator: they hash a key and a counter, so a player's fading at a given moment is the same whatever came before.
"""

import random
import zlib

import numpy as np

from xapps.arrays import kernel


def generator(seed: int, concern: str) -> np.random.Generator:
    """For arrays."""
    return np.random.default_rng([seed % 2**64, zlib.crc32(concern.encode())])


def dice(seed: int, concern: str) -> random.Random:
    """For single draws."""
    return random.Random(f"{seed}/{concern}")


@kernel
def uniform(key: int, counter: int) -> float:
    """In [0, 1), by the SplitMix64 mixing function."""
    bits = np.uint64(key) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
