"""One player's game engine: it turns the settings in force into the next frame's NAL units.

A headset's format is more than a core can encode, so the picture has `pixel_share` of the format's pixels and of its
bits. Quality for each pixel is then what the full stream would have.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from vrcg.video import rtp
from vrcg.video.pictures import Game, Picture, Size, Source
from vrcg.video.quantisers import object_offsets

if TYPE_CHECKING:
    from vrcg.video.encoder import Encoder


class Order(NamedTuple):
    """What one frame is to be."""

    time_s: float
    pixels: float  # of the stream's format
    fps: int
    bps: float
    pixel_ratios: Mapping[int, float]  # each object's resolution over the stream's, by id
    node: str = ""
    key: bool = False

    @property
    def wire_bytes(self) -> int:
        return round(self.bps / self.fps / 8)


class Engine:
    def __init__(self, source: Source, pixel_share: float) -> None:
        self.source, self._pixel_share = source, pixel_share
        self.picture: Picture | None = None  # the latest
        self._encoder: Encoder | None = None
        self._node = ""

    def frame(self, order: Order) -> list[bytes]:
        """A new format needs a new encoder, and so does a new node. Either begins with a key frame."""
        from vrcg.video.encoder import Encoder  # needs the optional extra

        size, encoder = Size.of(order.pixels * self._pixel_share), self._encoder
        if encoder is None or (encoder.size, encoder.fps, self._node) != (size, order.fps, order.node):
            encoder = self._encoder = Encoder(size, order.fps)
            self._node = order.node
        self.picture = self.source.picture(order.time_s, size)
        offsets = object_offsets(order.pixel_ratios)
        return encoder.encode(self.picture, order.bps * self._pixel_share, offsets, order.key)

    def padded_frame(self, order: Order) -> list[bytes]:
        """With filler in place of the pixels that are left out, so that the network carries the full stream's load."""
        units = self.frame(order)
        full_bytes = min(round(sum(map(len, units)) / self._pixel_share), order.wire_bytes)
        return units + rtp.filler(full_bytes - rtp.wire_bytes(units))


def warm_up(game: Game) -> None:
    """Compile and import now, and not on a player's first frame."""
    source = game.start("")
    Engine(source, 1.0).frame(Order(0.0, 1.0, 60, 1e5, {}))
    source.close()
