"""The scene, and what x264 really does with each setting."""

import numpy as np
import pytest

from vrcg.video import rtp
from vrcg.video.engine import Engine, Order
from vrcg.video.pictures import Size, object_shares
from vrcg.video.scene import Scene

SHARES = {3: 0.4, 9: 0.25, 14: 0.2, 20: 0.1, 31: 0.05}
PIXELS = 320 * 180
IDR = 5


class Bench:
    def __init__(self, pixel_share=1.0):
        from vrcg.video.decoder import Decoder

        self.engine, self.decoder, self.frames = Engine(Scene(SHARES), pixel_share), Decoder(), 0

    def order(self, **changes):
        self.frames += 1
        return Order(self.frames / 60, PIXELS, 60, 4e5, {})._replace(**changes)

    def play(self, frames, **changes):
        sent = [self.engine.frame(self.order(**changes)) for _ in range(frames)]
        self.shown = [self.decoder.decode(units) for units in sent][-1]
        return sent

    def psnr(self, label=None):
        from vrcg.video.decoder import planes

        picture = self.engine.picture
        error = (planes(self.shown)[0] - picture.y.astype(float)) ** 2
        return 10 * np.log10(255**2 / (error if label is None else error[picture.labels == label]).mean())


@pytest.mark.parametrize("shares", [SHARES, {200: 1.0}, {1: 0.9, 2: 0.1}, dict.fromkeys(range(8), 0.125)])
def test_the_scene_shows_its_objects_at_about_their_shares(shares):
    assert object_shares(Scene(shares).picture(0.0, Size(320, 180)).labels) == pytest.approx(shares, abs=0.04)


def test_a_label_marks_exactly_the_pixels_of_its_object():
    picture = Scene(SHARES).picture(3.0, Size(320, 180))
    labels = picture.labels[::2].reshape(90, 160, 2)
    inside = labels[..., 0] == labels[..., 1]
    looks = set(zip(labels[..., 0][inside], picture.u[inside], picture.v[inside], strict=True))
    assert len(looks) == len({look[1:] for look in looks}) == len(SHARES)


def test_the_bit_rate_follows_down_and_up_with_no_key_frame_and_no_frame_too_large(extra):
    bench = Bench()
    bench.play(5)
    for bps in (2.5e5, 1.2e6, 4e5):
        sent = bench.play(20, bps=bps)
        fill = np.array([8 * 60 * sum(map(len, units)) / bps for units in sent])
        assert fill[3:].mean() > 0.65
        assert fill.max() < 1.1
        assert all(unit[0] & 31 != IDR and len(unit) <= rtp.MAX_PAYLOAD_BYTES for units in sent for unit in units)


def test_an_object_gets_sharper_or_coarser_as_it_is_told_at_the_same_bits(extra):
    plain, steered = Bench(), Bench()
    bits = [
        sum(map(rtp.wire_bytes, bench.play(25, pixel_ratios=ratios)))
        for bench, ratios in ((plain, {}), (steered, {14: 4.0, 3: 0.25}))
    ]
    assert bits[1] == pytest.approx(bits[0], rel=0.05)
    assert steered.psnr(14) > plain.psnr(14) + 1
    assert steered.psnr(3) < plain.psnr(3) - 0.5


@pytest.mark.parametrize("change", [{"pixels": 2 * PIXELS}, {"fps": 90}, {"node": "cloud"}])
def test_a_new_format_or_node_begins_with_a_key_frame(extra, change):
    bench = Bench()
    bench.play(2)
    assert IDR in {unit[0] & 31 for unit in bench.play(1, **change)[0]}
    assert (bench.shown.width, bench.shown.height) == Size.of(change.get("pixels", PIXELS))


@pytest.mark.parametrize(("key", "frames"), [(True, 15), (False, 110)])
def test_the_picture_heals_after_lost_frames_and_sooner_with_a_key_frame(extra, key, frames):
    bench = Bench()
    bench.play(20)
    before = bench.psnr()
    for _ in range(8):
        bench.engine.frame(bench.order())
    bench.play(1)
    assert bench.psnr() < before - 3
    bench.play(1, key=key)
    bench.play(frames)
    assert bench.psnr() > before - 2.5


def test_a_small_picture_is_padded_to_the_load_of_the_whole_stream(extra):
    bench = Bench(pixel_share=1 / 50)
    frames = [bench.engine.padded_frame(bench.order(pixels=50 * PIXELS, bps=2e7)) for _ in range(10)]
    assert all(8e6 < 480 * rtp.wire_bytes(units) <= 2e7 for units in frames)
    assert bench.decoder.decode(frames[0]).width == 320


def test_the_decoder_outlives_rubbish(extra):
    bench, chance = Bench(), np.random.default_rng(1)
    for kind in range(32):
        bench.decoder.decode([bytes([kind]) + chance.bytes(200)])
    assert bench.decoder.decode([]) is None
    bench.play(20)
    assert bench.psnr() > 25


@pytest.mark.parametrize("change", [{"pixels": 1}, {"pixels": 1e6, "fps": 1000}, {"fps": 1}, {"bps": 1}, {"bps": 1e12}])
def test_any_format_and_rate_gives_a_picture(extra, change):
    bench = Bench()
    bench.play(2, pixel_ratios={3: 1e-6, 9: 1e6, 9999: 2.0}, **change)
    assert bench.shown
