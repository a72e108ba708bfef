import contextlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from e2sim.page.reasons import Plans, explain, read_plans
from e2sim.ran.replies import ACKNOWLEDGED
from e2sim.scenarios.layout import PLMN
from tests.support import worlds
from tests.support.redis_server import redis_server  # noqa: F401
from tests.support.virtual import Street, still
from xapps.e2.values import Handover, PrbQuota
from xapps.ric.sdl import Sdl, SdlSettings
from xapps.runtime.plans import NAMESPACE
from xapps.services.records import pack_record


@pytest.fixture(scope="module")
def street():
    return Street(still(2, at=30)).run_until(4)


def why(street, plans):
    return explain(street.world, street.world.player("p0"), plans)["why"]


def test_the_reason_for_a_quality_is_vexas_own(street):
    record = replace(street.record, why=tuple(f"it is {name}" for name in street.record.players))
    assert why(street, Plans(record))["quality"] == "VEXA gives no more, because it is p0."


@pytest.mark.parametrize("hands_over", [False, True])
def test_only_a_handover_counts_as_having_moved_a_player(street, hands_over):
    world = worlds.street(worlds.player("p0"))
    [ue] = worlds.ues(world)
    control = Handover(ue, PLMN, world.cells[1].nci) if hands_over else PrbQuota(ue, PLMN, 10)
    assert world.apply(world.cells[0].id, control) == ACKNOWLEDGED
    record = replace(street.record, leg_cell=np.full_like(street.record.leg_cell, hands_over))
    assert ("VEXA moved it" in explain(world, world.player("p0"), Plans(record))["why"]["cell"]) == hands_over


def test_a_price_is_given_for_a_hundredth_of_the_cell(street):
    record = replace(street.record, cell_price=np.array([1e-5, 0.0]))
    prices = explain(street.world, street.world.player("p0"), Plans(record))["prices"]
    assert prices == pytest.approx({street.cells[0]: 1e-5 * 273 * 1600 / 100, street.cells[1]: 0})


def test_a_plan_that_is_not_yet_in_force_is_not_given_as_the_reason(street):
    record = replace(street.record, leg_cell=np.ones_like(street.record.leg_cell))
    assert "still to come" in why(street, Plans(record))["cell"]


@pytest.mark.parametrize(("planned", "said"), [(0, "GEPAR: it stays."), (1, "GEPAR plans far for it")])
def test_gepar_answers_for_an_engine_that_was_running_before_it_took_over(street, planned, said):
    player = street.world.player("p0")
    player["set_by_xapps"]["engine"] = False
    placement = SimpleNamespace(
        players=("p0",), nodes=(player["engine"], "far"), engine=[planned], max_load_mbps=[np.inf], why=("it stays",)
    )
    assert said in explain(street.world, player, Plans(None, placement))["why"]["node"]


def test_without_plans_it_says_so_and_invents_nothing(street):
    reasons = why(street, Plans())
    assert "not to be had" in reasons["quality"]
    assert "not to be had" in reasons["node"]


async def test_a_record_that_cannot_be_read_is_left_out(street, redis_server):  # noqa: F811
    settings = SdlSettings(service_host=redis_server.host, service_port=str(redis_server.port))
    with contextlib.closing(Sdl(settings)) as sdl:
        await sdl.set(NAMESPACE, {"radio": pack_record(street.record), "placement": b"\xff\xff"})
        plans = await read_plans(sdl)
    assert plans.radio.players == street.record.players
    assert plans.placement is None
