"""A user's video file as a source of pictures. It plays at its own pace, again and again."""

import math
from collections.abc import Callable, Generator
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from vrcg.video.decoder import planes
from vrcg.video.pictures import Picture, Plane, Size
from xapps.errors import InputError

Labeller = Callable[[av.VideoFrame], Plane]

_MOST_SKIPPED = 8  # frames; a source that has been idle carries on from where it was


class Clip:
    """Raises `InputError`. Without `labeller`, the whole picture is object 0."""

    def __init__(self, path: Path, labeller: Labeller | None = None) -> None:
        self._path, self._labeller = path, labeller
        self._scaler = VideoReformatter()
        self.fps = 30.0
        self._frames = self._played()
        self._frame, self._number = next(self._frames), 0

    def picture(self, time_s: float, size: Size) -> Picture:
        number = int(time_s * self.fps + 1e-6)
        for _ in range(min(number - self._number, _MOST_SKIPPED)):
            self._frame = next(self._frames)
        self._number = number
        scaled = self._scaler.reformat(self._frame, size.width, size.height, "yuv420p", threads=1)
        y, u, v = planes(scaled)
        return Picture(y, u, v, self._labeller(self._frame) if self._labeller else np.zeros((1, 1), np.uint8))

    def close(self) -> None:
        self._frames.close()

    def _played(self) -> Generator[av.VideoFrame, None, None]:
        while True:
            count, cause = 0, "it holds no video"
            try:
                # Only files: a playlist could otherwise name any address.
                with av.open(f"file:{self._path}", options={"protocol_whitelist": "file"}) as container:
                    for stream in container.streams.video[:1]:
                        self.fps = float(stream.average_rate or self.fps)
                        for frame in container.decode(stream):
                            count += 1
                            yield frame
            except av.FFmpegError as error:  # a damaged file plays as far as it can
                cause = str(error.strerror)
            if not count:
                raise InputError(f"{self._path}: cannot be played: {cause}")


class VideoFile:
    """A `Game` that shows every player the same file. Raises `InputError`."""

    def __init__(self, path: Path, labellers: Callable[[], Labeller] | None = None) -> None:
        self._path, self._labellers = path, labellers
        Clip(path).close()

    def start(self, player: str) -> Clip:
        return Clip(self._path, self._labellers() if self._labellers else None)

    def attention(self, label: int) -> float:
        return math.nan
