"""Two processes of each xApp: VEXA and GEPAR active and standby, and AMPS sharing out the cells."""

import contextlib
import signal

import pytest

from tests.support.courtyard import CELLS, CONTROLS, COURTYARD, PLAYERS, errors, moves, settle, subscribers
from tests.support.system import running
from vrcg.demo.parts import XAPPS
from xapps.loop.records import RadioRecord, SceneRecord

PAIRS = {xapp: (xapp, f"{xapp}-2") for xapp in XAPPS}
INSTANCES = tuple(name for pair in PAIRS.values() for name in pair)
LONG_LEASE = {name: {"VRCG_LEASE_MS": "8000"} for name in INSTANCES}  # which no stall of a busy machine outlasts


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replicas")
    with running(folder, COURTYARD, xapps=INSTANCES, controls=CONTROLS, environment=LONG_LEASE) as rig:
        yield rig


@pytest.fixture
def rig(system):
    system.start()
    system.until(lambda: [cells_of(system, name) for name in PAIRS["amps"]] == [2, 2], "even shares")
    settle(system)
    yield system
    assert (system.deaths, errors(system)) == ([], [])


def cells_of(rig, name):
    return rig.metrics(name).sum("vrcg_owned_cells")


def is_active(rig, name):
    return bool(rig.metrics(name).sum("vrcg_active"))


def roles(rig):
    """One replica of each xApp that is at work, and the others."""
    pairs = [sorted(pair, key=lambda name: not is_active(rig, name)) for pair in PAIRS.values()]
    return zip(*pairs, strict=True)


def sent(rig, name):
    """Batches of E2 controls, and settings that a peer answered."""
    metrics = rig.metrics(name)
    answered = sum(metrics.sum("vrcg_controls_total", outcome=outcome) for outcome in ("acknowledged", "refused"))
    return metrics.sum("vrcg_report_to_control_seconds_count"), answered


def sdl_errors(rig, name):
    return rig.metrics(name).sum("vrcg_sdl_errors_total")


@contextlib.contextmanager
def all_paused(rig, names):
    with contextlib.ExitStack() as pauses:
        for name in names:
            pauses.enter_context(rig.paused(name))
        yield


def until_in_charge(rig, names):
    rig.until(lambda: all(cells_of(rig, name) == len(CELLS) for name in names), f"{names} to take over")
    rig.until(lambda: {name for name, _ in subscribers(rig)} <= set(names), "the others' subscriptions to go")


def test_one_vexa_and_one_gepar_act_and_each_cell_and_player_has_one_amps(rig):
    _, (vexa, gepar, _) = roles(rig)
    for standby in (vexa, gepar):
        assert not is_active(rig, standby)
    assert vexa not in {name for name, _ in subscribers(rig)}

    def is_shared_out():
        first, second = (rig.record(SceneRecord, name) for name in PAIRS["amps"])
        return (
            first
            and second
            and (sorted(first.cells + second.cells), sorted(first.players + second.players)) == (CELLS, PLAYERS)
        )

    rig.until(is_shared_out, "two plans that cover everything once")
    for name in PAIRS["amps"]:
        assert {cell for holder, cell in subscribers(rig) if holder == name} == set(rig.record(SceneRecord, name).cells)
        rig.until(
            lambda name=name: rig.metrics(name).sum("vrcg_controls_total", kind="slot_plan", outcome="acknowledged"),
            f"a slot plan from {name}",
        )


def test_paused_holders_are_replaced_and_send_nothing_when_they_wake(rig):
    sleepers, successors = roles(rig)
    rig.until(lambda: all(rig.metrics(name).sum("vrcg_plan_age_seconds") >= 0 for name in sleepers), "their plans")
    with contextlib.ExitStack() as others_away:
        with all_paused(rig, sleepers):
            # What waits in the sleepers' sockets will call for quotas, flows and objects.
            rig.inject("ue_id_changes")
            rig.inject("link_fails", link=rig.flows()["ana"][0].sites[:2])
            until_in_charge(rig, successors)
            # Nobody can tell them that they have been replaced, and whatever the world hears is from them.
            others_away.enter_context(all_paused(rig, ["redis", *successors]))
            rig.let_pass(0.5)
            heard = rig.status()["controls"]
        failures = {name: sdl_errors(rig, name) for name in sleepers}
        rig.until(lambda: all(sdl_errors(rig, name) > failures[name] for name in sleepers), "them to try Redis")
        assert rig.status()["controls"] == heard
        before = {name: sent(rig, name) for name in sleepers}

    vexa, gepar, amps = sleepers
    rig.until(lambda: cells_of(rig, amps) == 2, "AMPS to be given a share again")
    settle(rig)
    for name in (vexa, gepar):
        assert (is_active(rig, name), sent(rig, name)) == (False, before[name])


def test_killed_holders_are_replaced_and_nobody_is_moved(rig):
    (killed, successors), before = roles(rig), moves(rig)
    for name in killed:
        rig.stop(name, signal.SIGKILL)
    last = rig.record(RadioRecord).epoch
    until_in_charge(rig, successors)
    assert rig.until(lambda: (epoch := rig.record(RadioRecord).epoch) != last and epoch, "a new plan") > last
    rig.until(lambda: sorted(rig.record(SceneRecord, successors[2]).players) == PLAYERS, "one AMPS to serve all")
    settle(rig)
    assert moves(rig) == before
