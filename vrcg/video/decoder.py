"""Decodes H.264 as far as it can: what a lost packet held is concealed from the frames before."""

from collections.abc import Iterable

import av
import numpy as np

from vrcg.video.pictures import Plane
from xapps.arrays import Floats

_MOST_PIXELS = 8192 * 4320  # a stream's header decides how much memory it takes


class Decoder:
    def __init__(self) -> None:
        codec = self._codec = av.CodecContext.create("h264", "r")
        codec.thread_count = 1
        codec.options = {
            "flags": "+low_delay+output_corrupt",
            "export_side_data": "venc_params",
            "max_pixels": str(_MOST_PIXELS),
        }

    def decode(self, units: Iterable[bytes]) -> av.VideoFrame | None:
        """One frame's NAL units. None if they give no picture."""
        stream = b"".join(b"\0\0\0\1" + unit for unit in units)
        try:
            frames = self._codec.decode(av.Packet(stream)) if stream else []  # an empty packet would end the stream
        except av.FFmpegError:
            return None
        return frames[-1] if frames else None


def planes(frame: av.VideoFrame) -> list[Plane]:
    """Views of the frame's own memory."""
    return [
        np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes
    ]


def quantisers(frame: av.VideoFrame) -> Floats:
    """(rows, columns): the QP of each macroblock, as the stream gives it. Lower is finer."""
    return np.asarray(frame.side_data["VIDEO_ENC_PARAMS"].qp_map(), np.float64)  # type: ignore[attr-defined]
