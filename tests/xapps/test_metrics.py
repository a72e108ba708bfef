"""Each xApp's own collector, on plans made by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from prometheus_client import generate_latest

from tests.support.system import Metrics
from xapps.amps.metrics import AmpsCollector
from xapps.gepar.algorithms import hosting
from xapps.gepar.metrics import GeparCollector
from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.runtime.metrics import View
from xapps.vexa.algorithms import problem
from xapps.vexa.metrics import VexaCollector

ODD = 'a "cell"\n\\'


def record(kind, **fields):
    arrays = {name: np.array(value) for name, value in fields.items() if isinstance(value, list)}
    return kind(**{"epoch": 1, "built_on": 0} | fields | arrays)


RADIO = record(
    RadioRecord, stamp_ms=0, players=("a", "b", "c", "d"), resolution=[1, 0, -1, -1], fps=[60, 90, 0, 0],
    qoe=[1.5, 0.5, 0, 0], why=("", "", problem.NO_ROOM, "anything that SDL held"), leg_start=[0, 2, 4, 4, 4],
    leg_cell=[0, 1, 0, 1], leg_share=[0.5, 0.5, 1, 0], leg_prbs=[9, 9, 9, 0], leg_bits_per_prb=[1, 1, 1, 0],
    leg_ue=[1, 1, 2, 2], cells=(ODD, "away"), cell_load=[0.5, 0.25], cell_price=[1e-6, 0], cell_reserved=[0.1, 0.1],
)  # fmt: skip
PLACEMENT = record(
    PlacementRecord, players=("a", "b", "c"), engine=[1, 1, -1], ready=[True, True, False], render_ms=[1.0, 3.0, 0.0],
    route_ms=[2.0, 2.0, 0.0], max_load_mbps=[np.inf, 30, 0], why=("it stays", hosting.LINKS_FULL, hosting.NODES_FULL),
    nodes=("idle", "busy"), node_use=[[0, 0, 0, 0], [0.9, 0.2, 0.3, 0.4]], link_a=("s", "t"), link_b=("t", "s"),
    link_use=[0.7, 0], fixed_cost=2.0, usage_cost=3.0, migration_cost=0.5,
)  # fmt: skip
SCENE = record(
    SceneRecord, players=("a", "b"), phase_ms=[0, 4], air_ms=[1.0, 3.0], attention_qoe=[2.0, 1.5],
    uniform_qoe=[1.5, 1.5], cells=(ODD, "away"), slot_use=[0.5, 0.25],
)  # fmt: skip


def scrape(collector, plan, resolutions=("1080p", "4K")):
    view = View(record=plan, video=SimpleNamespace(resolution_names=resolutions), connected={ODD})
    return Metrics(generate_latest(collector(view)).decode())


def series(metrics, name):
    """Those that are not zero, by label values in the order of the labels' names."""
    found = (each for each in metrics.samples if each.name == f"vrcg_{name}" and each.value)
    return {" ".join(value for _, value in sorted(each.labels.items())): round(each.value, 9) for each in found}


@pytest.mark.parametrize(
    ("collector", "plan", "name", "expected"),
    [
        (VexaCollector, RADIO, "vexa_admitted_players", {"": 2}),
        (VexaCollector, RADIO, "vexa_refused_players", {"cells_full": 1, "placement": 1}),
        (VexaCollector, RADIO, "vexa_planned_streams", {"60 4K": 1, "90 1080p": 1}),
        (VexaCollector, RADIO, "vexa_planned_players", {"1": 1, "2": 1}),
        (VexaCollector, RADIO, "vexa_planned_qoe", {"": 1}),
        (VexaCollector, RADIO, "vexa_planned_fairness_ratio", {"": 0.8}),
        (VexaCollector, RADIO, "vexa_cell_planned_load_ratio", {ODD: 0.5}),
        (GeparCollector, PLACEMENT, "gepar_planned_cost", {"fixed": 2, "usage": 3, "migration": 0.5}),
        (GeparCollector, PLACEMENT, "gepar_planned_engines", {"busy": 2}),
        (GeparCollector, PLACEMENT, "gepar_limited_players", {"links_full": 1, "nodes_full": 1}),
        (GeparCollector, PLACEMENT, "gepar_link_planned_use_ratio", {"s t": 0.7}),
        (AmpsCollector, SCENE, "amps_planned_attention_gain", {"": 0.25}),
        (AmpsCollector, SCENE, "amps_planned_air_seconds", {"mean": 0.002, "max": 0.003}),
        (AmpsCollector, SCENE, "amps_planned_slot_use_ratio", {ODD: 0.5}),
    ],
)
def test_a_plan_becomes_its_figures(collector, plan, name, expected):
    assert series(scrape(collector, plan), name) == expected


def test_a_player_without_an_engine_does_not_lower_the_mean_latency():
    assert series(scrape(GeparCollector, PLACEMENT), "gepar_planned_latency_seconds")["mean render"] == 0.002


@pytest.mark.parametrize("collector", [VexaCollector, GeparCollector, AmpsCollector])
def test_a_standby_has_no_series(collector):
    assert scrape(collector, None).samples == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("collector", "plan"),
    [
        (VexaCollector, replace(RADIO, resolution=np.full(4, -1), leg_share=np.zeros(4))),
        (GeparCollector, replace(PLACEMENT, engine=np.full(3, -1))),
        (
            AmpsCollector,
            replace(SCENE, players=(), **dict.fromkeys(("air_ms", "attention_qoe", "uniform_qoe"), np.empty(0))),
        ),
    ],
)
def test_a_plan_that_serves_nobody_has_no_mean_of_nothing(collector, plan):
    values = [sample.value for sample in scrape(collector, plan).samples]
    assert values
    assert np.isfinite(values).all()


def test_a_resolution_that_the_platform_has_withdrawn_does_not_break_the_scrape():
    assert series(scrape(VexaCollector, RADIO, resolutions=("1080p",)), "vexa_planned_streams") == {"90 1080p": 1}
