from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xapps.amps.algorithms.objects import baselines, milp, search, trading
from xapps.amps.algorithms.objects.problem import Frames
from xapps.model.snapshot import Video


def frames(pixels, quality, shares, attention, stream, top=None):
    """One player's."""
    pixels, quality = np.array(pixels, np.float64), np.array(quality, np.float64)
    video = Video(tuple(map(str, pixels)), pixels, quality, np.array([60]), 0.1, 10.0, 25.0)
    start, top = np.array([0, len(shares)]), np.array([len(pixels) - 1 if top is None else top])
    return Frames(video, start, np.array(shares, np.float64), np.array(attention, np.float64), pixels[[stream]], top)


@st.composite
def small_frames(draw):
    """Ladders need be neither concave nor rising in quality, and objects may have no size or no attention."""
    pixels = sorted(draw(st.sets(st.integers(1, 60), min_size=1, max_size=5)))
    quality = draw(st.lists(st.integers(1, 20), min_size=len(pixels), max_size=len(pixels)))
    sizes, attention = np.array(
        draw(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 5)), min_size=1, max_size=5))
    ).T
    top = draw(st.integers(0, len(pixels) - 1))
    return frames(pixels, quality, sizes / max(sizes.sum(), 1), attention, draw(st.integers(0, top)), top)


def worth(frames, chosen):
    """None if it breaks a limit."""
    chosen = np.array(chosen)
    fits = frames.share @ frames.video.pixels[chosen] <= frames.frame_pixels[0] * (1 + 1e-6)
    return frames.weight @ frames.qoe[chosen] if fits and 0 <= chosen.min() <= chosen.max() <= frames.top[0] else None


def brute_force(frames):
    worths = (worth(frames, chosen) for chosen in product(range(frames.top[0] + 1), repeat=len(frames.share)))
    return max(value for value in worths if value is not None)


@settings(max_examples=200)
@given(small_frames())
def test_the_default_finds_the_optimum_of_a_small_scene(frames):
    assert worth(frames, search.choose(frames)) == pytest.approx(brute_force(frames))


@settings(max_examples=40)
@given(small_frames())
def test_the_exact_model_agrees_with_brute_force_from_a_poor_start(frames):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "choose", baselines.uniform)
        proven = milp.solve(frames)
    assert worth(frames, proven.result) == pytest.approx(brute_force(frames))
    assert proven.gap < 1e-5


def test_with_no_time_the_exact_model_keeps_the_default_and_admits_a_gap():
    scene = frames([1, 2, 4], [1, 2, 4], [0.5, 0.5], [5, 1], stream=1)
    proven = milp.solve(scene, time_limit_s=0)
    assert proven.result.tolist() == search.choose(scene).tolist()
    assert proven.gap == pytest.approx(0.5)


@pytest.mark.parametrize("choose", [trading.choose, baselines.uniform, baselines.rca])
@given(frames=small_frames())
def test_every_other_chooser_keeps_within_the_frame_and_the_headset(choose, frames):
    assert worth(frames, choose(frames)) is not None


def test_the_paper_pays_for_one_step_up_with_the_largest_object_of_less_attention():
    scene = frames([1, 2, 4, 8], [1, 2, 4, 8], [0.05, 0.2, 0.4, 0.35], [5, 1, 2, 5], stream=2)
    # The third pays for the first. Nothing pays for the fourth. The second pays for the third to go back up.
    assert trading.choose(scene).tolist() == [3, 1, 2, 2]


def test_rca_gives_pixels_in_proportion_to_attention():
    scene = frames([1, 2, 3, 4, 5], [1, 2, 3, 4, 5], [0.2, 0.6, 0.2], [1, 3, 5], stream=2)
    assert baselines.rca(scene).tolist() == [0, 2, 4]
