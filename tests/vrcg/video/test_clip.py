"""A video file, and its labels from a tiny model that the test makes: a pixel's class is its strongest colour."""

from importlib.util import find_spec

import numpy as np
import pytest

from tests.support.streams import game_server, headset
from tests.support.testbeds import parsed
from tests.support.waiting import eventually
from vrcg.video.pictures import Size
from xapps.errors import InputError


@pytest.fixture
def video(extra, tmp_path):
    """Ten frames a second for a second: red on the left quarter, and blue that brightens on the rest."""
    import av

    with av.open(tmp_path / "clip.mp4", "w") as container:
        stream = container.add_stream("libx264", 10, width=128, height=72)
        for number in range(10):
            rgb = np.zeros((72, 128, 3), np.uint8)
            rgb[:, :32, 0], rgb[:, 32:, 2] = 220, 70 + 20 * number
            container.mux(stream.encode(av.VideoFrame.from_ndarray(rgb, "rgb24")))
        container.mux(stream.encode())
    return tmp_path / "clip.mp4"


@pytest.fixture
def model(missing, tmp_path):
    if not (find_spec("onnx") and find_spec("onnxruntime")):
        missing("onnx and onnxruntime")
    from onnx import TensorProto, helper, save

    def make(operator, shape=(1, 3, 36, 64), **attributes):
        kind = TensorProto.INT64 if operator == "ArgMax" else TensorProto.FLOAT
        graph = helper.make_graph(
            [helper.make_node(operator, ["picture"], ["out"], **attributes)],
            "tiny",
            [helper.make_tensor_value_info("picture", TensorProto.FLOAT, shape)],
            [helper.make_tensor_value_info("out", kind, None)],
        )
        save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)]), tmp_path / "m.onnx")
        return {"file": str(tmp_path / "m.onnx")}

    return make


def test_a_file_plays_at_its_own_pace_and_begins_again(video):
    from vrcg.video.clip import Clip

    clip = Clip(video)
    blues = [int(clip.picture(step / 20, Size(64, 36)).u[9, 24]) for step in range(24)]
    assert blues[0:20:2] == blues[1:20:2] == sorted(set(blues))
    assert blues[20:] == blues[:4]


@pytest.mark.parametrize(
    ("operator", "options"),
    [
        ("AveragePool", {"kernel_shape": [4, 4], "strides": [4, 4]}),  # scores, at a quarter of the size
        ("ArgMax", {"axis": 1}),
        ("ArgMax", {"axis": 1, "keepdims": 0, "shape": ("batch", 3, "height", "width")}),
    ],
)
async def test_a_models_classes_become_the_players_objects(video, model, operator, options):
    game = {"file": str(video), "model": model(operator, **options), "pixel_share": 0.003}
    slow = {"players": {"defaults": {"start_mbps": 2}}}
    async with game_server(slow, **game) as testbed, headset(testbed.streamer.port):
        [scene] = await eventually(lambda: [s for s in testbed.platform.full_update().scenes if len(s.objects) > 1])
    assert dict(zip(scene.objects, scene.shares, strict=True)) == pytest.approx({0: 0.25, 2: 0.75}, abs=0.02)


@pytest.mark.parametrize(
    ("operator", "shape", "complaint"),
    [
        ("Flatten", (1, 3, 8, 8), "neither scores nor classes"),
        ("Relu", (1, 9), "should take one picture"),
        ("Relu", (1, 8, 8, 3), "fails on a picture"),
        ("NoSuchOperator", (1, 3, 8, 8), "not a model"),
    ],
)
def test_a_model_of_another_kind_is_refused_at_the_start(video, model, operator, shape, complaint):
    with pytest.raises(InputError, match=complaint):
        parsed(streamer={"game": {"file": str(video), "model": model(operator, shape)}}).streamer.build()


@pytest.mark.parametrize("content", [None, b"", b"not a video" * 50])
def test_a_file_that_is_no_video_is_refused_at_the_start(extra, tmp_path, content):
    if content is not None:
        (tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(InputError, match=r"a\.mp4: cannot be played"):
        parsed(streamer={"game": {"file": str(tmp_path / "a.mp4")}}).streamer.build()
