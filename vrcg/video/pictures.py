"""A picture with its objects, and what a source of pictures offers."""

import math
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Plane: TypeAlias = NDArray[np.uint8]  # (rows, columns)

OBJECT_IDS = 256  # a label is one byte
_SMALLEST_HEIGHT = 36


class Size(NamedTuple):
    width: int
    height: int

    @classmethod
    def of(cls, pixels: float) -> "Size":
        """The nearest 16:9 picture with even sides."""
        height = max(_SMALLEST_HEIGHT, 2 * round(math.sqrt(pixels * 9 / 16) / 2))
        return cls(2 * round(height * 8 / 9), height)


class Picture(NamedTuple):
    """YUV 4:2:0. `labels` holds each pixel's object id, and covers the whole picture at a size of its own."""

    y: Plane
    u: Plane
    v: Plane
    labels: Plane

    @property
    def size(self) -> Size:
        return Size(self.y.shape[1], self.y.shape[0])


class Source(Protocol):
    def picture(self, time_s: float, size: Size) -> Picture: ...
    def close(self) -> None: ...


class Game(Protocol):
    def start(self, player: str) -> Source: ...

    def attention(self, label: int) -> float:
        """As an eye tracker would give it, from 1 to 5, or NaN."""


def resampled(labels: Plane, size: Size) -> Plane:
    """The label at the centre of each pixel of another size."""
    rows = (2 * np.arange(size.height) + 1) * labels.shape[0] // (2 * size.height)
    columns = (2 * np.arange(size.width) + 1) * labels.shape[1] // (2 * size.width)
    return np.asarray(labels[rows][:, columns])


def object_shares(labels: Plane) -> dict[int, float]:
    counts = np.bincount(labels.ravel())
    return {int(label): float(counts[label] / labels.size) for label in np.flatnonzero(counts)}
