"""A small game scene, drawn with an exact label buffer.

The scene shows whichever objects it is given, at about their shares of the view. The two largest are the ground and the
sky. The others are shapes that drift in front, the smallest nearest. An object's id decides its shape and colour. The
ground moves in perspective and the shapes turn, so that an encoder cannot predict a frame by shifting the last one.
"""

import colorsys
import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from vrcg.video.pictures import OBJECT_IDS, Picture, Plane, Size
from xapps.arrays import Floats, kernel

_ASPECT = 16 / 9  # lengths are in picture heights
_TEXELS = 512  # a power of two
_TEXELS_PER_HEIGHT = 480.0
_FITTING_SIZE, _FITTING_ROUNDS = Size(96, 54), 8
_GROUND, _SKY = 0, 1

# Half-widths from top to bottom: a planet, a tree, a tower, a crystal, a balloon and a mushroom.
_DOWN = np.linspace(0, 1, 512)
_OUTLINES = np.array(
    [
        np.sqrt(1 - (2 * _DOWN - 1) ** 2),
        np.interp(_DOWN, [0, 0.3, 0.31, 0.58, 0.59, 0.86, 0.87, 1], [0, 0.55, 0.3, 0.8, 0.5, 1, 0.18, 0.18]),
        np.interp(_DOWN, [0, 0.25, 0.26, 0.9, 0.91, 1], [0, 0.8, 0.55, 0.6, 0.8, 0.8]),
        np.interp(_DOWN, [0, 0.3, 1], [0.5, 1, 0]),
        np.where(_DOWN < 0.84, 0.85 * np.sqrt(np.abs(1 - (_DOWN / 0.43 - 1) ** 2)), 0.2),
        np.where(_DOWN < 0.55, np.sqrt(np.abs(1 - (_DOWN / 0.55 - 1) ** 2)), 0.35),
    ]
)


class Scene:
    """A `Source` of pictures. `shares` gives the share of the view that each object should fill, by id."""

    def __init__(self, shares: Mapping[int, float]) -> None:
        self.show(shares)

    def show(self, shares: Mapping[int, float]) -> None:
        """Cut to other objects."""
        ids = sorted(shares, key=lambda label: -shares[label])
        ids += ids[:1] * (2 - len(ids))  # a lone object is both ground and sky
        wanted = np.array([shares[label] for label in ids])
        self._labels = (np.array(ids) % OBJECT_IDS).astype(np.uint8)
        self._colours = np.array([_colour(label, row) for row, label in enumerate(ids)])
        self._luck = np.random.default_rng(ids).random((len(ids), 4))
        self._radius = np.sqrt(wanted * _ASPECT / 2.6)
        self._horizon = float(wanted[_SKY] / (wanted[_SKY] + wanted[_GROUND]))
        for _ in range(_FITTING_ROUNDS):  # shapes hide one another
            seen = np.bincount(self.picture(0.0, _FITTING_SIZE).labels.ravel(), minlength=OBJECT_IDS)[self._labels]
            seen = seen.clip(min=1) / math.prod(_FITTING_SIZE)
            self._radius *= (wanted / seen).clip(0.7, 1.4) ** 0.4
            if ids[_SKY] != ids[_GROUND]:
                lack = wanted - seen
                self._horizon = float(np.clip(self._horizon + (lack[_SKY] - lack[_GROUND]) / 2, 0.02, 0.98))

    def picture(self, time_s: float, size: Size) -> Picture:
        luck, count = self._luck, len(self._luck)
        across = (luck[0, 0] + 0.618 * np.arange(count)) % 1  # the golden ratio spreads any number evenly
        x = _ASPECT * (0.1 + 0.8 * across) + 0.06 * np.sin(time_s * (0.5 + luck[:, 1]) + 6 * luck[:, 2])
        y = 0.15 + 0.7 * luck[:, 3] + 0.04 * np.sin(time_s * (0.7 + luck[:, 2]) + 6 * luck[:, 1])
        turn = time_s * (0.3 + 0.5 * luck[:, 1]) * np.where(luck[:, 2] < 0.5, -1, 1)
        shapes = np.stack([x, y, self._radius, turn], axis=1)
        full, half = (size.height, size.width), (size.height // 2, size.width // 2)
        picture = Picture(*(np.empty(shape, np.uint8) for shape in (full, half, half, full)))
        _draw(float(time_s), self._horizon, shapes, self._labels, self._colours, _OUTLINES, _texture(), *picture)
        return picture

    def close(self) -> None:
        pass


def _colour(label: int, row: int) -> tuple[float, float, float]:
    """As BT.601's Y, U and V."""
    tint = label * 0.618 % 1
    hue, saturation = {_GROUND: (0.08 + 0.25 * tint, 0.55), _SKY: (0.53 + 0.14 * tint, 0.45)}.get(row, (tint, 0.65))
    red, green, blue = colorsys.hsv_to_rgb(hue, saturation, 0.55 if row == _GROUND else 0.8)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    return 16 + 219 * luma, 128 + 126 * (blue - luma), 128 + 160 * (red - luma)


@cache
def _texture() -> Plane:
    """Tiles without a seam. Its spectrum falls as 1/f, as a photograph's does, and its veins give it edges."""
    frequency = np.hypot(np.fft.fftfreq(_TEXELS)[:, None], np.fft.rfftfreq(_TEXELS))
    chance = np.random.default_rng(0)

    def noise(lowest: float, highest: float) -> Floats:
        spectrum = np.exp(2j * np.pi * chance.random(frequency.shape) - (frequency / highest) ** 2)
        field = np.fft.irfft2(spectrum / np.hypot(frequency, lowest))
        return np.asarray((field - field.mean()) / field.std())

    veins = np.exp(-((noise(0.004, 0.02) / 0.17) ** 2))
    return np.asarray((134 + 17 * noise(0.005, 0.11) - 45 * veins).clip(70, 186), np.uint8)


@kernel
def _draw(
    time_s: float,
    horizon: float,
    shapes: Floats,
    ids: Plane,
    colours: Floats,
    outlines: Floats,
    texture: Plane,
    y: Plane,
    u: Plane,
    v: Plane,
    labels: Plane,
) -> None:
    """Row by row: find which object owns each run of pixels, and then walk its texture along that run."""
    height, width = y.shape
    owner, edges, texels = np.empty(width, np.int16), np.empty(2 * len(shapes), np.int64), texture.ravel()
    for row in range(height):
        down, edge_count = (row + 0.5) / height, 0
        owner[:] = _SKY if down < horizon else _GROUND
        for k in range(2, len(shapes)):
            along = (down - shapes[k, 1]) / (2 * shapes[k, 2]) + 0.5
            if 0 <= along < 1:
                reach = shapes[k, 2] * outlines[ids[k] % len(outlines), int(along * outlines.shape[1])]
                first, last = max(0, int((shapes[k, 0] - reach) * height)), max(0, int((shapes[k, 0] + reach) * height))
                owner[first:last] = k
                edges[edge_count], edges[edge_count + 1] = first, last
                edge_count += 2
        start = 0
        while start < width:
            k, end = owner[start], width
            for edge in edges[:edge_count]:
                if start < edge < end:
                    end = edge
            across = start / height - _ASPECT / 2
            if k == _GROUND:
                depth = 0.55 / (down - horizon + 0.3)
                s, t, ds, dt = across * depth + 0.2 * math.sin(0.4 * time_s), 1.5 * depth + 0.25 * time_s, depth, 0.0
                light, contrast = 25 * (depth - 1), 256
            elif k == _SKY:
                s, t, ds, dt = 0.4 * across + 0.03 * time_s, 0.9 * down + 0.01 * time_s, 0.4, 0.0
                light, contrast = 40 * (down - horizon / 2), 110
            else:
                ds, dt = math.cos(shapes[k, 3]), math.sin(shapes[k, 3])
                right, below = start / height - shapes[k, 0], down - shapes[k, 1]
                s, t = right * ds - below * dt + 0.37 * ids[k], right * dt + below * ds
                light, contrast = -22 * below / shapes[k, 2], 256
            unit = 65536 * _TEXELS_PER_HEIGHT  # texture coordinates have 16 fractional bits
            at_s, at_t, step_s, step_t = int(s * unit), int(t * unit), int(ds * unit / height), int(dt * unit / height)
            base = int(min(max(colours[k, 0] + light, 60), 195)) - contrast // 2
            run = y[row, start:end]
            for column in range(len(run)):
                texel = texels[np.uint64((at_t >> 16 & _TEXELS - 1) * _TEXELS + (at_s >> 16 & _TEXELS - 1))]
                run[column] = base + (texel * contrast >> 8)
                at_s, at_t = at_s + step_s, at_t + step_t
            labels[row, start:end] = ids[k]
            if row % 2 == 0:
                u[row // 2, start // 2 : (end + 1) // 2] = int(colours[k, 1])
                v[row // 2, start // 2 : (end + 1) // 2] = int(colours[k, 2])
            start = end
