"""What the live page shows of a stream: the decoded picture, its objects, and the quantisers read from its bits."""

from base64 import b64encode
from fractions import Fraction
from typing import Any

import av
import numpy as np

from vrcg.video.decoder import quantisers
from vrcg.video.pictures import Plane, Size, resampled

_LABEL_MAP = Size(192, 108)
_JPEG_QUANTISER = 2  # so fine that the blur on the page is H.264's


def still(picture: av.VideoFrame, labels: Plane) -> dict[str, Any]:
    return {
        "jpeg": b64encode(_jpeg(picture)).decode(),
        "labels": {**_LABEL_MAP._asdict(), "ids": b64encode(resampled(labels, _LABEL_MAP).tobytes()).decode()},
        "quantisers": quantisers(picture).astype(np.int64).tolist(),
    }


def _jpeg(picture: av.VideoFrame) -> bytes:
    codec = av.CodecContext.create("mjpeg", "w")
    codec.width, codec.height, codec.pix_fmt = picture.width, picture.height, "yuvj420p"
    codec.time_base, codec.thread_count = Fraction(1), 1
    codec.qmin = codec.qmax = _JPEG_QUANTISER
    return b"".join(map(bytes, codec.encode(picture.reformat(format="yuvj420p", threads=1))))
