"""x264 as a VR streamer runs it: a constant bit rate, a buffer of one frame, and no frame held back.

Key frames come only when asked for. A column of intra blocks sweeps the picture, so a viewer can join at any time.
"""

import ctypes
import math
from fractions import Fraction

import av
import av.filter
import numpy as np
from av.video.frame import PictureType

from vrcg.video.decoder import planes
from vrcg.video.pictures import Picture, Size
from vrcg.video.quantisers import MACROBLOCK, block_offsets
from vrcg.video.rtp import MAX_PAYLOAD_BYTES
from xapps.arrays import Floats

_REFRESH_S = 1.0
_CEILING_BITS_PER_PIXEL = 4.0
_LOWEST_BPS, _HIGHEST_BPS = 10_000, 2_000_000_000  # the second is x264's
_MOST_REGIONS = 1024  # each costs a filter when the encoder opens; larger pictures get larger blocks
_QP_RANGE, _QP_PARTS = 51, 16  # a region's offset is a fraction of the whole range


class Encoder:
    """For one size and frame rate."""

    def __init__(self, size: Size, fps: int) -> None:
        self.size, self.fps = size, fps
        self._canvas = _Canvas(size)
        self._ceiling_bps = min(round(_CEILING_BITS_PER_PIXEL * size.width * size.height * fps), _HIGHEST_BPS)
        self._frames = 0
        codec = self._codec = av.CodecContext.create("libx264", "w")
        codec.width, codec.height, codec.pix_fmt = size.width, size.height, "yuv420p"
        codec.time_base, codec.framerate, codec.thread_count = Fraction(1, fps), Fraction(fps), 1
        # The rate can never rise above the one it opens with. x264 enlarges too small a buffer to one frame, and does
        # so again at each new rate. The quantiser map is ignored unless adaptive quantisation is on, however weakly.
        codec.bit_rate = self._ceiling_bps
        tuning = f"intra-refresh=1:keyint={round(_REFRESH_S * fps)}:scenecut=0:aq-mode=1:aq-strength=0.01"
        codec.options = {
            "preset": "superfast",
            "tune": "zerolatency",
            "maxrate": str(self._ceiling_bps),
            "bufsize": "1000",
            "forced-idr": "1",
            "x264-params": f"{tuning}:slice-max-size={MAX_PAYLOAD_BYTES}:repeat-headers=1",
        }
        codec.open()

    def encode(self, picture: Picture, bps: float, offsets: Floats, key: bool = False) -> list[bytes]:
        """The frame's NAL units. `offsets` is in QP, by object id."""
        self._codec.bit_rate = min(max(round(bps), _LOWEST_BPS), self._ceiling_bps)
        frame = self._canvas.painted(picture, offsets)
        frame.pts, self._frames = self._frames, self._frames + 1
        frame.pict_type = PictureType.I if key else PictureType.NONE
        stream = b"".join(map(bytes, self._codec.encode(frame)))
        return [unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:]]


class _Canvas:
    """One frame that is used again and again, with a region of interest for each block.

    PyAV cannot attach side data, so FFmpeg's `addroi` filter attaches the regions, and we overwrite them in place.
    """

    def __init__(self, size: Size) -> None:
        side = MACROBLOCK
        while math.ceil(size.width / side) * math.ceil(size.height / side) > _MOST_REGIONS:
            side += MACROBLOCK
        rows, columns = (np.append(np.arange(0, length, side), length) for length in (size.height, size.width))
        self._edges = rows / size.height, columns / size.width
        count = (len(rows) - 1) * (len(columns) - 1)
        self._frame = _frame_with_regions(size, count)
        memory = self._frame.side_data["REGIONS_OF_INTEREST"]
        words = (ctypes.c_int32 * (memory.buffer_size // 4)).from_address(memory.buffer_ptr)
        # AVRegionOfInterest: its size, top, bottom, left, right, and the offset's numerator and denominator.
        regions = np.ctypeslib.as_array(words).reshape(len(rows) - 1, len(columns) - 1, 7)
        regions[..., 1], regions[..., 2] = rows[:-1, None], rows[1:, None]
        regions[..., 3], regions[..., 4] = columns[:-1], columns[1:]
        regions[..., 6] = _QP_RANGE * _QP_PARTS
        self._numerators = regions[..., 5]
        self._planes = planes(self._frame)

    def painted(self, picture: Picture, offsets: Floats) -> av.VideoFrame:
        for plane, pixels in zip(self._planes, (picture.y, picture.u, picture.v), strict=True):
            plane[:] = pixels
        if offsets.any():
            by_block = block_offsets(picture.labels, offsets, *self._edges)
            self._numerators[:] = np.rint(_QP_PARTS * (by_block - by_block.mean()))  # the mean is rate control's
        else:
            self._numerators[:] = 0
        return self._frame


def _frame_with_regions(size: Size, count: int) -> av.VideoFrame:
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(width=size.width, height=size.height, format="yuv420p", time_base=Fraction(1))
    graph.link_nodes(source, *(graph.add("addroi") for _ in range(count)), graph.add("buffersink")).configure()
    graph.vpush(av.VideoFrame(size.width, size.height, "yuv420p"))
    return graph.vpull()
