"""Labels for a video file, from a semantic segmentation model in ONNX.

The model takes one RGB picture as floats, shaped (1, 3, height, width). Its first output is either a score for each
class and pixel, (1, classes, height, width), or each pixel's class as an integer. A class is an object's id.
"""

from concurrent.futures import Executor, Future
from pathlib import Path

import av
import numpy as np
import onnxruntime
from av.video.reformatter import VideoReformatter

from vrcg.video.pictures import OBJECT_IDS, Plane
from xapps.errors import InputError

Rgb = tuple[float, float, float]

_FREE_SIDE = 512  # for a model that takes any size


class Model:
    """Raises `InputError`. Colours run from 0 to 255 before `mean` is taken off and they are divided by `deviation`."""

    def __init__(self, path: Path, mean: Rgb, deviation: Rgb) -> None:
        self._path, self._mean, self._deviation = path, np.array(mean), np.array(deviation)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4  # the encoders need the other cores
        try:
            self._session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
        except Exception as error:  # its errors have no base class of their own
            raise InputError(f"{path}: not a model that ONNX Runtime can load: {_cause(error)}") from None
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or len(inputs[0].shape) != 4 or inputs[0].type != "tensor(float)":
            raise InputError(f"{path}: the model should take one picture of floats, shaped (1, 3, height, width)")
        self._input = inputs[0].name
        self._height, self._width = (side if isinstance(side, int) else _FREE_SIDE for side in inputs[0].shape[2:])
        self.labels(np.zeros((self._height, self._width, 3), np.uint8))

    def rgb(self, frame: av.VideoFrame) -> Plane:
        """(height, width, 3), at the model's size."""
        scaled = VideoReformatter().reformat(frame, self._width, self._height, "rgb24", threads=1)
        return np.array(scaled.to_ndarray(), np.uint8)

    def labels(self, rgb: Plane) -> Plane:
        picture = ((rgb - self._mean) / self._deviation).transpose(2, 0, 1)[None].astype(np.float32)
        try:
            output = np.asarray(self._session.run(None, {self._input: picture})[0])
        except Exception as error:
            raise InputError(f"{self._path}: the model fails on a picture: {_cause(error)}") from None
        if output.dtype.kind == "f" and output.ndim == 4 and output.shape[1] > 1:
            output = output.argmax(axis=1)
        if output.dtype.kind not in "iu" or output.ndim < 2 or not 0 < output.size == np.prod(output.shape[-2:]):
            raise InputError(f"{self._path}: its output {output.shape} is neither scores nor classes for each pixel")
        if not 0 <= output.min() <= output.max() < OBJECT_IDS:
            raise InputError(f"{self._path}: its classes must lie from 0 to {OBJECT_IDS - 1}")
        return output.reshape(output.shape[-2:]).astype(np.uint8)


class LatestLabels:
    """A `Labeller` that never waits: a model may take a second, so frames have the labels of an earlier frame."""

    def __init__(self, model: Model, worker: Executor) -> None:
        self._model, self._worker = model, worker
        self._labels: Plane = np.zeros((1, 1), np.uint8)
        self._pending: Future[Plane] | None = None

    def __call__(self, frame: av.VideoFrame) -> Plane:
        if self._pending and self._pending.done():
            self._labels, self._pending = self._pending.result(), None
        if self._pending is None:
            self._pending = self._worker.submit(self._model.labels, self._model.rgb(frame))
        return self._labels


def _cause(error: Exception) -> str:
    return " ".join(str(error).split())[-200:]
