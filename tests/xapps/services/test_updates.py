import contextlib
import math
import random
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from tests.support.service_samples import NODE, PLAYER, SCENE, TOPOLOGY, VIDEO, flow
from xapps.loop.actions import SetEngines, SetFlows, SetObjects, SetPhases, SetStreams
from xapps.loop.directory import Directory
from xapps.loop.platform import (
    EngineSetting,
    Feedback,
    Lever,
    ObjectSetting,
    PhaseSetting,
    PlatformUpdate,
    Scene,
    StreamSetting,
)
from xapps.loop.transport import Flow, Topology, TransportUpdate
from xapps.services import calls, platform_updates, transport_updates
from xapps.services.errors import BadMessage

PLATFORM = PlatformUpdate(True, VIDEO, 0.0, (NODE,), (PLAYER,), ("bo",), (SCENE, Scene("cy", label_map=b"\1\2")))
TRANSPORT = TransportUpdate(True, TOPOLOGY, (flow("ana", "north", 12.5), Flow("bo", ())))
FEEDBACK = Feedback(("José", "bo"), *np.arange(1.0, 11.0).reshape(5, 2))
# In these, no field has its default, so none can be dropped unseen.
WHOLE_PLATFORM = PlatformUpdate(
    True,
    replace(VIDEO, encode_rate=2e9, display_ms=2.0, mtp_budget_ms=30.0),
    1.5,
    (NODE,),
    (replace(PLAYER, levers=Lever.BIT_RATE | Lever.ENGINE, mbps=12.5, address="10.45.0.2"),),
    ("bo",),
    (replace(SCENE, label_map=b"\1\2"),),
    FEEDBACK,
)
WHOLE_TRANSPORT = TransportUpdate(
    True,
    Topology(
        (replace(TOPOLOGY.cells[0], slots_per_second=1000, tdd_pattern="DDSU"),),
        (replace(TOPOLOGY.links[0], up=False),),
    ),
    TRANSPORT.flows[:1],
)
WHOLE_CALLS = [
    SetStreams((StreamSetting("ana", "4K", 60, "full", 12.5, True),)),
    SetEngines((EngineSetting("ana", "edge"),)),
    SetObjects((ObjectSetting("ana", "4K", (1, 2), ("4K", "2K")),)),
    SetPhases((PhaseSetting("ana", 2.5),)),
    SetFlows(TRANSPORT.flows[:1]),
]


def plain(value):
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    return [plain(each) for each in value] if isinstance(value, tuple | np.ndarray) else value


def left_at_default(value):
    if is_dataclass(value):
        defaults = {field.name: field.default for field in fields(value)}
    elif isinstance(value, tuple):
        defaults = getattr(value, "_field_defaults", {})
    else:
        return []
    parts = value if isinstance(value, tuple) else [getattr(value, name) for name in defaults]
    own = [name for name, default in defaults.items() if plain(getattr(value, name)) == plain(default)]
    return own + [name for part in parts for name in left_at_default(part)]


def sent(update):
    """What arrives, and what was said of the entries left out."""
    codec, skipped = platform_updates if isinstance(update, PlatformUpdate) else transport_updates, []
    return codec.decode(codec.encode(update), skipped.append), " ".join(map(str, skipped))


@pytest.mark.parametrize(
    "update",
    [
        replace(PLATFORM, full=False, video=None),
        PlatformUpdate(),
        TRANSPORT,
        TransportUpdate(),
        TransportUpdate(True, Topology((), ())),
    ],
)
def test_an_update_arrives_as_it_was_sent(update):
    assert sent(update) == (update, "")


@pytest.mark.parametrize("update", [WHOLE_PLATFORM, WHOLE_TRANSPORT], ids=["platform", "transport"])
def test_no_field_of_an_update_is_lost_on_the_way(update):
    assert left_at_default(update) == []
    arrived, skipped = sent(update)
    assert (plain(arrived), skipped) == (plain(update), "")


@pytest.mark.parametrize("call", WHOLE_CALLS, ids=lambda call: type(call).__name__)
def test_no_field_of_a_call_is_lost_on_the_way(call):
    assert left_at_default(call) == []
    assert calls.decode_request(type(call), calls.encode_request(call)) == (call.settings, {})


@pytest.mark.parametrize("levers", [Lever(0), *Lever])
def test_each_lever_travels_by_itself(levers):
    update, _ = sent(PlatformUpdate(players=(replace(PLAYER, levers=levers),)))
    assert update.players[0].levers == levers


def test_feedback_on_the_same_players_lists_them_in_the_same_tuple_and_may_leave_a_column_out():
    first, _ = sent(PlatformUpdate(feedback=FEEDBACK))
    second, _ = sent(PlatformUpdate(feedback=replace(FEEDBACK, delay_ms=np.zeros(0))))
    assert second.feedback.players is first.feedback.players
    np.testing.assert_equal(second.feedback.delay_ms, [math.nan, math.nan])


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"players": ("bo", "bo")}, "players: duplicate"),
        ({"players": ("bo", "")}, "players: must be 1 to"),
        ({"frames": np.ones(3)}, "frames: its 24 bytes are not one double for each of 2 players"),
        ({"delay_ms": np.array([1, math.inf])}, "delay_ms: must be NaN or from 0"),
    ],
)
def test_absurd_feedback_is_left_out_and_the_rest_of_its_update_is_kept(changes, text):
    update, skipped = sent(PlatformUpdate(left=("bo",), feedback=replace(FEEDBACK, **changes)))
    assert update == PlatformUpdate(left=("bo",))
    assert text in skipped


def test_formats_may_be_offered_in_any_order():
    backwards = {field: value[::-1] for field, value in vars(VIDEO).items() if np.ndim(value)}
    update, _ = sent(PlatformUpdate(video=replace(VIDEO, **backwards)))
    np.testing.assert_equal(vars(update.video), vars(VIDEO))


def test_an_object_without_gaze_keeps_its_nan():
    update, _ = sent(PlatformUpdate(scenes=(replace(SCENE, attention=(math.nan, 2.0)),)))
    np.testing.assert_equal(update.scenes[0].attention, (math.nan, 2.0))


@pytest.mark.parametrize(
    ("field", "sound", "changes", "text"),
    [
        ("players", PLAYER, {"id": ""}, "players[0].id: must be 1 to 256 printable characters"),
        ("players", PLAYER, {"id": "a\0b"}, r"found 'a\x00b'"),
        ("players", PLAYER, {"engine": "e" * 257}, "players[0].engine"),
        ("players", PLAYER, {"ram": math.inf}, "players[0].ram: must be from 0 to 1e+15, found inf"),
        ("players", PLAYER, {"max_fps": 0}, "players[0].max_fps"),
        ("players", PLAYER, {"ues": (PLAYER.ues[0]._replace(number=2**63),)}, "players[0].ues.number"),
        ("nodes", NODE, {"render_rate": 0.0}, "nodes[0].render_rate"),
        ("nodes", NODE, {"capacity": (1, math.nan, 1, 1)}, "nodes[0].capacity.cpu"),
        ("scenes", SCENE, {"shares": (1.0,)}, "scenes[0].shares: must be empty or have one entry for each"),
        ("scenes", SCENE, {"shares": (0.5, math.nan)}, "scenes[0].shares: each must be from 0 to 1"),
        ("scenes", SCENE, {"objects": (4, 4)}, "scenes[0].objects: duplicate, found 4"),
        ("scenes", SCENE, {"objects": tuple(range(257))}, "at most 256 numbers"),
    ],
)
def test_an_absurd_entry_is_left_out_and_named(field, sound, changes, text):
    update, skipped = sent(PlatformUpdate(**{field: (replace(sound, **changes), sound)}))
    assert getattr(update, field) == (sound,)
    assert text in skipped


@pytest.mark.parametrize(
    "changes", [{"tdd_pattern": ""}, {"tdd_pattern": "UU"}, {"slots_per_second": 0}, {"plmn": b""}, {"nci": 2**36}]
)
def test_an_absurd_cell_is_left_out_and_named(changes):
    odd = replace(TOPOLOGY.cells[0], id="odd", **changes)
    update, skipped = sent(TransportUpdate(True, replace(TOPOLOGY, cells=(*TOPOLOGY.cells, odd))))
    assert update.topology == TOPOLOGY
    assert f"topology.cells[1].{next(iter(changes))}" in skipped


@pytest.mark.parametrize(
    ("update", "text"),
    [
        (PlatformUpdate(video=replace(VIDEO, frame_rates=np.array([], int))), "video.frame_rates: must have 1 to"),
        (PlatformUpdate(video=replace(VIDEO, quality=np.array([2.0, 1.0]))), "must not fall as pixels rise"),
        (PlatformUpdate(video=replace(VIDEO, resolution_names=("4K", "4K"))), "duplicate, found '4K'"),
        (PlatformUpdate(video=replace(VIDEO, bits_per_pixel=0.0)), "video.bits_per_pixel"),
        (PlatformUpdate(migration_cost=-1.0), "migration_cost"),
        (TransportUpdate(True), "a full update must have it"),
        (TransportUpdate(True, replace(TOPOLOGY, cells=TOPOLOGY.cells * 2)), "duplicate, found 'gnb-1'"),
        (TransportUpdate(True, replace(TOPOLOGY, links=TOPOLOGY.links * 2)), "topology.links: duplicate"),
    ],
)
def test_an_update_whose_common_part_is_absurd_is_refused_whole(update, text):
    with pytest.raises(BadMessage, match=text):
        sent(update)


def damaged(data, count=400):
    chance = random.Random(1)
    for _ in range(count):
        copy = bytearray(data)
        copy[chance.randrange(len(copy))] = chance.randrange(256)
        yield bytes(copy[: chance.choice([None, None, chance.randrange(len(copy))])])


@pytest.mark.parametrize(("codec", "update"), [(platform_updates, WHOLE_PLATFORM), (transport_updates, TRANSPORT)])
def test_a_damaged_update_is_refused_or_fit_to_plan_on(codec, update):
    planned = 0
    for data in damaged(codec.encode(update)):
        directory = Directory()
        with contextlib.suppress(BadMessage):
            for each in (PLATFORM, TRANSPORT, codec.decode(data, lambda error: None)):
                directory.apply(each)
            if directory.ready:
                assert np.isfinite(directory.snapshot(directory.player_columns([*directory.players])).prb_budget).all()
                planned += 1
    assert 0 < planned < 400


@pytest.mark.parametrize(
    "call",
    [
        SetStreams((StreamSetting("ana", "4K", 60),)),
        SetObjects((ObjectSetting("ana", "4K", (1, 2), ("4K", "2K")),)),
        SetFlows(TRANSPORT.flows[:1]),
    ],
)
def test_a_damaged_request_raises_nothing_but_bad_message(call):
    refusals = 0
    for data in damaged(calls.encode_request(call)):
        with contextlib.suppress(BadMessage):
            refusals += len(calls.decode_request(type(call), data)[1])
    assert refusals
