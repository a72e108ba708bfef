"""From the resolution that AMPS chose for each object to a quantiser offset for each block of the picture.

H.264 has one resolution for a whole frame, so an object's resolution becomes a finer or coarser quantiser.
"""

import math
from collections.abc import Mapping

import numpy as np

from vrcg.video.pictures import OBJECT_IDS, Plane
from xapps.arrays import Floats

MACROBLOCK = 16
STEPS_PER_DOUBLING = 1.5  # of QP, for twice the pixels
_SAMPLES = 4  # labels read along each side of a block


def object_offsets(pixel_ratios: Mapping[int, float], steps_per_doubling: float = STEPS_PER_DOUBLING) -> Floats:
    """(OBJECT_IDS,) in QP, from each object's pixels over the stream's. Lower is finer."""
    offsets = np.zeros(OBJECT_IDS)
    for label, ratio in pixel_ratios.items():
        if 0 <= label < OBJECT_IDS:
            offsets[label] = -steps_per_doubling * math.log2(ratio)
    return offsets


def block_offsets(labels: Plane, offsets: Floats, row_edges: Floats, column_edges: Floats) -> Floats:
    """(rows, columns): the mean offset of the objects in each block. Edges run from 0 to 1 across the picture."""
    sampled = labels[_samples(row_edges, labels.shape[0])][:, _samples(column_edges, labels.shape[1])]
    by_block = offsets[sampled].reshape(len(row_edges) - 1, _SAMPLES, -1).sum(axis=1).reshape(-1, _SAMPLES)
    return np.asarray(by_block @ np.full(_SAMPLES, _SAMPLES**-2.0)).reshape(len(row_edges) - 1, -1)


def _samples(edges: Floats, pixels: int) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
    within = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    return np.asarray((edges[:-1, None] + np.diff(edges)[:, None] * within).ravel() * pixels, np.intp)
