"""What AMPS's choice of objects is worth to x264 at equal bits, beside what the simulator credits it with.

    python -m benchmarks.video_quality [--views N] [--file VIDEO]

AMPS chooses for players of `town`, who have eye trackers and a 1080p stream at its nominal rate. Each view is drawn at
640×360, and encoded under each rule with as many bits a pixel. With --file, the pictures are a video's and only the
outlines are the scene's. What little the sizes of the streams differ by is corrected for, along the curve of uniform
frames at two rates. The same curve turns a gain in PSNR into the scores' unit: ln of the bits that it is worth.
"""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from e2sim.scenarios import load_scenario
from e2sim.world import World
from vrcg.simulation.loop import VirtualLoop, XApp
from vrcg.video.clip import Clip
from vrcg.video.decoder import Decoder, planes
from vrcg.video.encoder import Encoder
from vrcg.video.pictures import OBJECT_IDS, Picture, Plane, Size
from vrcg.video.quantisers import STEPS_PER_DOUBLING, object_offsets
from vrcg.video.scene import Scene
from xapps.amps.spec import SPEC
from xapps.arrays import Floats
from xapps.loop.platform import StreamSetting

RULES: dict[str, dict[str, object]] = {
    "uniform": {"algorithm": "uniform"},
    "size alone": {"size_weight": 0, "use_attention": False},
    "paper's rule": {"size_weight": 0},
    "default": {},
}
RESPONSES = (1.0, 0.2)  # the simulator's `video.object_response`
SIZE, FPS, BITS_PER_PIXEL = Size(640, 360), 60, 0.1
FRAMES, SETTLING, EVERY = 30, 15, 5
HIGHER_RATE = 1.5
_STEADY = {"platform.back_off": 1, "players.mean_stay_s": 1e6}
_WINDOW = 8  # SSIM's, in pixels


class View(NamedTuple):
    objects: tuple[int, ...]
    shares: Floats
    attention: Floats  # the truth, which AMPS only estimates
    pixels: Floats  # of each object's resolution
    scores: tuple[float, float]  # the simulator's `qoe` and `picture`


def choices(rule: str, players: int, response: float) -> list[View]:
    overrides = {"players.gaze_share": 1, "players.scene_s": 1000, "video.object_response": response}
    world = World(load_scenario("town", players=players, overrides=overrides | _STEADY), seed=7)
    params = SPEC.controls.model_validate(RULES[rule] | {"scheduler": "off"})
    spec = replace(SPEC, reads=(), cell_measurements=(), ue_measurements=())
    loop = VirtualLoop(world, [XApp(spec, params, SPEC.build(params))])
    loop.run_until(3)  # all have come
    ladder = {each.name: each.pixels for each in world.scenario.video.resolutions}
    mbps, sessions = ladder["1080p"] * FPS * BITS_PER_PIXEL / 1e6, world.platform.sessions
    assert not world.platform.set_streams([StreamSetting(player, "1080p", FPS, mbps=mbps) for player in sessions])
    loop.run_until(8)
    views = []
    for session in sessions.values():
        view, stream = session.viewer.view, world.tables.streams[session.row]
        pixels = np.array(list(ladder.values()))[session.object_resolutions()]
        scores = stream["qoe"], stream["picture"]
        views.append(View(view.objects, np.array(view.shares), np.array(session.viewer.attention), pixels, scores))
    return views


def ssim_map(a: Plane, b: Plane) -> Floats:
    """Wang and others' SSIM, over a square window around each pixel."""

    def mean(values: Floats) -> Floats:
        total = np.pad(np.pad(values, _WINDOW // 2, "edge")[:-1, :-1].cumsum(0).cumsum(1), (1, 0))
        rows = total[_WINDOW:] - total[:-_WINDOW]
        return np.asarray((rows[:, _WINDOW:] - rows[:, :-_WINDOW]) / _WINDOW**2)

    x, y, low, high = a.astype(np.float64), b.astype(np.float64), (0.01 * 255) ** 2, (0.03 * 255) ** 2
    mean_x, mean_y = mean(x), mean(y)
    product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    structure = (2 * (mean(x * y) - product) + high) / (mean(x * x + y * y) - squares + high)
    return np.asarray(structure * (2 * product + low) / (squares + low))


def measure(pictures: list[Picture], view: View, steps: float, rate: float = 1.0) -> Floats:
    """ln bytes; PSNR plain, by attention and by attention × size; SSIM plain and by attention. All of luma."""
    encoder, decoder, sums, size = Encoder(SIZE, FPS), Decoder(), np.zeros((3, OBJECT_IDS)), 0
    offsets = object_offsets(dict(zip(view.objects, view.pixels / view.pixels.max(), strict=True)), steps)
    for number, picture in enumerate(pictures):
        units = encoder.encode(picture, rate * BITS_PER_PIXEL * math.prod(SIZE) * FPS, offsets)
        frame = decoder.decode(units)
        assert frame
        size += sum(map(len, units)) if number >= SETTLING else 0
        if number >= SETTLING and (FRAMES - 1 - number) % EVERY == 0:
            shown = planes(frame)[0]
            maps = np.ones(shown.shape), (shown - picture.y.astype(np.float64)) ** 2, ssim_map(shown, picture.y)
            sums += [np.bincount(picture.labels.ravel(), each.ravel(), OBJECT_IDS) for each in maps]
    seen = sums[0, list(view.objects)] > 0
    area, error, ssim = sums[:, np.array(view.objects)[seen]]
    psnr, attention = 10 * np.log10(255**2 * area / np.maximum(error, area / 12)), view.attention[seen]
    by_psnr = (np.average(psnr, weights=weights) for weights in (attention, attention * area))
    plain = 10 * np.log10(255**2 * area.sum() / error.sum())
    by_ssim = (np.average(ssim / area, weights=weights) for weights in (area, attention))
    return np.array([math.log(size), plain, *by_psnr, *by_ssim])


def encoded(views: dict[str, View], clip: Clip | None, first: int, steps: float) -> tuple[Floats, Floats]:
    """(rules, measures) at the uniform stream's bits, and what each measure gains with ln bits."""
    uniform = views["uniform"]
    scene = Scene(dict(zip(uniform.objects, uniform.shares, strict=True)))
    pictures = [scene.picture(number / FPS, SIZE) for number in range(FRAMES)]
    if clip:
        played = (clip.picture((first + number) / clip.fps, SIZE) for number in range(FRAMES))
        pictures = [
            Picture(y.copy(), u.copy(), v.copy(), own.labels)
            for (y, u, v, _), own in zip(played, pictures, strict=True)
        ]
    measures = np.array([measure(pictures, view, steps) for view in views.values()])
    rise = measure(pictures, uniform, steps, HIGHER_RATE) - measures[0]
    return (measures - np.outer(measures[:, 0] - measures[0, 0], rise / rise[0]))[:, 1:], rise[1:] / rise[0]


@click.command(help=__doc__)
@click.option("--views", type=click.IntRange(2, 1000), default=24, show_default=True)
@click.option("--file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--steps", type=float, default=STEPS_PER_DOUBLING, show_default=True, help="QP for twice the pixels.")
def main(views: int, file: Path | None, steps: float) -> None:
    chosen = {response: {rule: choices(rule, views, response) for rule in RULES} for response in RESPONSES}
    clip, ideal = Clip(file) if file else None, chosen[RESPONSES[0]]
    results = [encoded({rule: ideal[rule][k] for rule in RULES}, clip, k * FRAMES, steps) for k in range(views)]
    measures, slopes = (np.array(column) for column in zip(*results, strict=True))
    worth = (measures - measures[:, :1])[..., 1:3] / slopes.mean(axis=0)[1:3]
    click.echo(f"{'':<14}{'PSNR, dB':^30}{'SSIM':^20}{'over uniform: attention QoE / picture score':^60}")
    header = "".join(f"{name:>10}" for name in ("plain", "attention", "× size", "plain", "attention"))
    click.echo(
        f"{'':<14}{header}{'x264 (± standard error)':>32}" + "".join(f"{f'simulator {r:g}':>16}" for r in RESPONSES)
    )
    for row, rule in enumerate(RULES):
        mean, error = worth[:, row].mean(axis=0), worth[:, row].std(axis=0, ddof=1) / math.sqrt(views)
        line = "".join(f"{value:>10.{2 if k < 3 else 4}f}" for k, value in enumerate(measures[:, row].mean(axis=0)))
        line += f"{mean[0]:+.3f} ±{error[0]:.3f} / {mean[1]:+.3f} ±{error[1]:.3f}".rjust(32)
        for by_rule in chosen.values():
            own, uniform = (np.mean([view.scores for view in by_rule[name]], axis=0) for name in (rule, "uniform"))
            line += "{:+.2f} / {:+.2f}".format(*(own - uniform)).rjust(16)
        click.echo(f"{rule:<14}{line}")


if __name__ == "__main__":
    main()
