"""Planning problems for tests: odd ones for Hypothesis, small ones by hand, and the independent judge."""

import importlib.util
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from vrcg.instances import FAMILIES, generate
from xapps.arrays import row_starts
from xapps.model.air import air_times
from xapps.model.latency import latency
from xapps.model.plan_writer import plan_to_json
from xapps.model.snapshot import Coverage

_ODDITIES = {
    "cells": [0, 1, 2, 5],
    "cell_prbs": [(0, 273), (6,), (24, 106)],
    "max_legs": [1, 2, 4],
    "max_load": [0.0, 0.1, 1.0],
    "tdd_pattern": ["DDDSU", "UD"],
    "frame_rates": [(60,), (1, 7), (90, 144)],
    "air_budget_ms": [0.1, 3, 14],
    "max_latency_ms": [1, 13, 16],
    "fixed_phases": [0.5, 1.0],
    "unheard": [0.5, 1.0],
    "link_scale": [0.0, 0.01, 0.05],
    "node_scale": [0.0, 0.1, 0.3],
    "cut_links": [0.5, 1.0],
}


@st.composite
def snapshots(draw, most_players=30):
    """Any family with up to three oddities: empty, overloaded and disconnected networks among them."""
    odd = draw(st.lists(st.sampled_from(list(_ODDITIES)), max_size=3, unique=True))
    changes = {name: draw(st.sampled_from(_ODDITIES[name])) for name in odd}
    players, family = draw(st.integers(0, most_players)), draw(st.sampled_from(list(FAMILIES)))
    return generate(players, family, draw(st.integers(0, 999)), **changes)


def hearing(bits_per_prb, **changes):
    """Quality-mode players that may climb from 1080p to 4K, with a row of bits a PRB each: 0 for a cell not heard."""
    table = np.array(bits_per_prb, float)
    base = generate(len(table), cells=table.shape[1], performance=0, placed=0, **changes)
    players = replace(base.players, max_resolution=np.full(len(table), len(base.video.pixels) - 1))
    coverage = Coverage(row_starts((table > 0).sum(axis=1)), np.nonzero(table)[1].copy(), table[table > 0])
    return replace(base, players=players, coverage=coverage)


def plan_document(snapshot, plan):
    air = air_times(snapshot, plan.association, plan.schedule)
    document = plan_to_json(snapshot, plan, latency(snapshot, plan.association, plan.placement, air))
    return document | {"players": list(document["players"])}


def load_judge(shared):
    """The reference checker's `judge(snapshot, plan, stages, bounds, seconds)`, which shares no code with ours."""
    spec = importlib.util.spec_from_file_location("check_plan", shared / "tools" / "check_plan.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.judge
