import contextlib
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from tests.support.service_samples import NODE, PLAYER, SCENE, TOPOLOGY, VIDEO, flow
from xapps.loop.actions import SetFlows, SetObjects, SetStreams
from xapps.loop.directory import Directory
from xapps.loop.platform import ObjectSetting, PlatformUpdate, Scene, StreamSetting
from xapps.loop.transport import Flow, Topology, TransportUpdate
from xapps.services import calls, platform_updates, transport_updates
from xapps.services.errors import BadMessage

PLATFORM = PlatformUpdate(True, VIDEO, 0.0, (NODE,), (PLAYER,), ("bo",), (SCENE, Scene("cy", label_map=b"\1\2")))
TRANSPORT = TransportUpdate(True, TOPOLOGY, (flow("ana", "north", 12.5), Flow("bo", ())))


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


@pytest.mark.parametrize(("codec", "update"), [(platform_updates, PLATFORM), (transport_updates, TRANSPORT)])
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
