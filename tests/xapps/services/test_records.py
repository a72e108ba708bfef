"""The files in records_v1 were written by the first release. They are never to be written again."""

import contextlib
import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xapps.loop.records import PlacementRecord, RadioRecord, SceneRecord
from xapps.proto import records_pb2
from xapps.services.errors import BadMessage
from xapps.services.records import pack_record, unpack_record

RADIO = RadioRecord(
    epoch=41,
    built_on=39,
    stamp_ms=1_800_000_000_250,
    players=("ana", "José", "cy"),
    resolution=np.array([2, -1, 0]),
    fps=np.array([60, 0, 120]),
    qoe=np.array([1.25, 0.0, 0.5]),
    why=("", "no cell in range", "cell full"),
    leg_start=np.array([0, 2, 2, 3]),
    leg_cell=np.array([0, 1, 1]),
    leg_share=np.array([0.75, 0.25, 1.0]),
    leg_prbs=np.array([9000, 3000, 15000]),
    leg_bits_per_prb=np.array([800.5, 410.0, 620.25]),
    leg_ue=np.array([2**40 - 1, -1, 7]),
    cells=("gnb-1", "gnb-2"),
    cell_load=np.array([0.125, 0.5]),
    cell_price=np.array([0.0, 1e-5]),
    cell_reserved=np.array([0.05, 0.1]),
)
PLACEMENT = PlacementRecord(
    epoch=40,
    built_on=41,
    players=("ana", "cy"),
    engine=np.array([1, -1]),
    ready=np.array([True, False]),
    render_ms=np.array([2.5, 0.0]),
    route_ms=np.array([1.75, 0.0]),
    max_load_mbps=np.array([np.inf, 0.0]),
    why=("cheapest", "no room"),
    nodes=("cloud", "edge"),
    node_use=np.arange(8).reshape(2, 4) / 8,
    link_a=("west", "east"),
    link_b=("east", "west"),
    link_use=np.array([0.5, 0.0]),
    fixed_cost=10.0,
    usage_cost=2.5,
    migration_cost=0.25,
)
SCENE = SceneRecord(
    epoch=12,
    built_on=41,
    players=("ana",),
    phase_ms=np.array([4.5]),
    air_ms=np.array([1.5]),
    attention_qoe=np.array([1.5]),
    uniform_qoe=np.array([1.25]),
    cells=("gnb-1",),
    slot_use=np.array([0.125]),
)
RECORDS = {"radio": RADIO, "placement": PLACEMENT, "scene": SCENE}
each_kind = pytest.mark.parametrize("name", RECORDS)


def assert_opens_as(data, record):
    opened = unpack_record(data, type(record))
    for field, value in vars(record).items():
        np.testing.assert_array_equal(getattr(opened, field), value, field, strict=True)


def altered(name, **columns):
    message = records_pb2.Record.FromString(pack_record(RECORDS[name]))
    for field, data in columns.items():
        setattr(getattr(message, name), field, data)
    return message.SerializeToString()


@each_kind
def test_a_record_comes_back_as_it_was_packed(name):
    assert_opens_as(pack_record(RECORDS[name]), RECORDS[name])


@each_kind
def test_a_record_of_version_1_still_opens(name):
    assert_opens_as((Path(__file__).with_name("records_v1") / f"{name}.bin").read_bytes(), RECORDS[name])


@each_kind
def test_a_record_of_nobody_comes_back(name):
    empty = {field: value[:0] for field, value in vars(RECORDS[name]).items() if np.ndim(value)}
    if name == "radio":
        empty["leg_start"] = np.array([0])
    record = dataclasses.replace(RECORDS[name], **empty)
    assert_opens_as(pack_record(record), record)


def test_numpy_scalars_and_arrays_of_any_width_or_order_pack_alike():
    odd = dataclasses.replace(
        PLACEMENT,
        epoch=np.int64(40),
        fixed_cost=np.float32(10),
        engine=PLACEMENT.engine.astype(">i2"),
        node_use=np.asfortranarray(PLACEMENT.node_use),
    )
    assert pack_record(odd) == pack_record(PLACEMENT)


def test_a_field_added_by_a_later_release_of_the_same_version_is_ignored():
    assert_opens_as(pack_record(SCENE) + b"\xfa\x01\x03new", SCENE)


def test_a_newer_version_is_refused_by_name():
    with pytest.raises(BadMessage, match="format version 2, and this release reads up to 1") as error:
        unpack_record(pack_record(RADIO) + records_pb2.Record(format_version=2).SerializeToString(), RadioRecord)
    assert error.value.cause == "newer_version"


@pytest.mark.parametrize(
    ("name", "changes", "text"),
    [
        ("radio", {"fps": np.array([60])}, "fps: must have 3 entries, found 1"),
        ("radio", {"qoe": np.array([1, np.nan, 1])}, r"qoe\[1\]: .* found nan"),
        ("radio", {"leg_prbs": np.array([1, 1, -5])}, r"leg_prbs\[2\]: .* found -5"),
        ("radio", {"leg_cell": np.array([0, 1, 2])}, "leg_cell: must be below 2, found 2"),
        ("radio", {"leg_start": np.array([0, 2, 1, 3])}, "leg_start: must rise"),
        ("radio", {"leg_start": np.array([0, 2, 2, 4])}, "leg_start: must rise"),
        ("radio", {"leg_start": np.array([0, 3])}, "leg_start: must have 4 entries"),
        ("radio", {"players": ("ana", "cy", "ana")}, "players: duplicate, found 'ana'"),
        ("radio", {"epoch": -1}, "epoch: .* found -1"),
        ("placement", {"engine": np.array([2, 0])}, "engine: must be below 2"),
        ("placement", {"node_use": np.zeros((2, 3))}, "node_use: must have 8 entries"),
        ("placement", {"link_b": ("east",)}, "link_b: must have 2 entries"),
        ("placement", {"usage_cost": np.inf}, "usage_cost: .* found inf"),
        ("scene", {"air_ms": np.array([np.inf])}, r"air_ms\[0\]: .* found inf"),
    ],
)
def test_a_record_that_contradicts_itself_is_refused_with_the_field(name, changes, text):
    record = dataclasses.replace(RECORDS[name], **changes)
    with pytest.raises(BadMessage, match=text) as error:
        unpack_record(pack_record(record), type(record))
    assert error.value.cause == "invalid"


@pytest.mark.parametrize(
    ("data", "cause", "text"),
    [
        (b"", "malformed", "no format version"),
        (b'{"epoch": 1}', "malformed", "not a vrcg.records.v1.Record"),
        (pack_record(SCENE), "invalid", "must be radio, found 'scene'"),
        (altered("radio", fps=bytes(23)), "malformed", "fps: .* end within a number"),
        (altered("radio", cells=b"\xff\0"), "malformed", "cells: it is not UTF-8"),
        (altered("radio", cells=b"a\0b"), "malformed", "cells: its last string has no end"),
        (altered("radio", why=bytes(1_000_000)), "too_large", "why: it has more than"),
    ],
    ids=["empty", "JSON", "another kind", "part of a number", "not UTF-8", "unended", "a million strings"],
)
def test_what_is_not_a_record_is_refused_with_its_cause(data, cause, text):
    with pytest.raises(BadMessage, match=text) as error:
        unpack_record(data, RadioRecord)
    assert error.value.cause == cause


@each_kind
def test_every_truncation_is_refused(name):
    data = pack_record(RECORDS[name])
    for size in range(len(data)):
        with pytest.raises(BadMessage):
            unpack_record(data[:size], type(RECORDS[name]))


@given(st.dictionaries(st.integers(0, len(pack_record(RADIO)) - 1), st.integers(0, 255), min_size=1, max_size=3))
def test_a_damaged_record_is_refused_or_safe_to_index(damage):
    data = bytes(damage.get(at, byte) for at, byte in enumerate(pack_record(RADIO)))
    with contextlib.suppress(BadMessage):
        record = unpack_record(data, RadioRecord)
        assert len(np.repeat(record.fps, np.diff(record.leg_start))) == len(record.cell_load[record.leg_cell])
