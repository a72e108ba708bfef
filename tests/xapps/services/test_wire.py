"""Our reader and writer against the protobuf library, on every message of the records and both services."""

import pytest
from google.protobuf import descriptor_pb2, message_factory
from google.protobuf.descriptor import FieldDescriptor as Field
from hypothesis import given, settings
from hypothesis import strategies as st

from xapps.proto import game_platform_pb2 as pb
from xapps.proto import records_pb2, sdn_controller_pb2
from xapps.services import wire
from xapps.services.errors import BadMessage

OUTERMOST = [
    records_pb2.Record,
    *(
        message._concrete_class
        for module in (pb, sdn_controller_pb2)
        for name, message in module.DESCRIPTOR.message_types_by_name.items()
        if name.endswith(("Update", "Request"))
    ),
]
SCALARS = {
    Field.TYPE_BOOL: st.booleans(),
    Field.TYPE_ENUM: st.integers(0, 3),
    Field.TYPE_UINT32: st.integers(0, 2**32 - 1),
    Field.TYPE_UINT64: st.integers(0, 2**64 - 1),
    Field.TYPE_INT64: st.integers(-(2**63), 2**63 - 1),
    Field.TYPE_DOUBLE: st.floats(allow_nan=False),
    Field.TYPE_STRING: st.sampled_from(["", "a", "José", "東" * 50]),
    Field.TYPE_BYTES: st.sampled_from([b"", b"\0\xff", bytes(20_000)]),
}


@pytest.fixture(autouse=True, scope="module")
def _our_own_reader():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wire, "_LIBRARY_IS_COMPILED", False)
        yield


def message_with_a_field(field_type, label):
    package = f"type{field_type}_label{label}"
    file = descriptor_pb2.FileDescriptorProto(name=f"{package}.proto", package=package, syntax="proto3")
    file.message_type.add(name="New").field.add(name="added", number=1, type=field_type, label=label)
    return message_factory.GetMessages([file])[f"{package}.New"]


def contents(descriptor):
    """Dictionaries with some of a message's fields."""
    fields = {}
    for field in descriptor.fields:
        one = contents(field.message_type) if field.message_type else SCALARS[field.type]
        fields[field.name] = st.lists(one, max_size=2) if wire.is_repeated(field) else one
    if "plan" in descriptor.oneofs_by_name:
        return st.one_of(st.fixed_dictionaries({name: value}) for name, value in fields.items())
    return st.fixed_dictionaries({}, optional=fields)


def written(descriptor, content):
    fields = dict(content)
    for name, value in content.items():
        if nested := descriptor.fields_by_name[name].message_type:
            fields[name] = [written(nested, one) for one in value] if type(value) is list else written(nested, value)
    return wire.write(descriptor._concrete_class, **fields)


def seen(descriptor, message):
    """Every field's value and presence, as a reader of either sort of message sees them."""
    view = {}
    for field in descriptor.fields:
        value, nested = getattr(message, field.name), field.message_type
        if wire.is_repeated(field):
            view[field.name] = [seen(nested, one) if nested else one for one in value]
        else:
            present = (nested or field.containing_oneof) and message.HasField(field.name)
            view[field.name] = present, seen(nested, value) if nested else value
    return view


@pytest.mark.parametrize("kind", OUTERMOST, ids=lambda kind: kind.DESCRIPTOR.full_name)
@settings(max_examples=25)
@given(data=st.data())
def test_the_library_reads_what_we_write_and_we_read_what_it_writes(kind, data):
    content = data.draw(contents(kind.DESCRIPTOR))
    theirs, ours = kind(**content), written(kind.DESCRIPTOR, content)
    assert kind.FromString(ours) == theirs
    for encoded in (theirs.SerializeToString(), ours):
        assert seen(kind.DESCRIPTOR, wire.parse(kind, encoded)) == seen(kind.DESCRIPTOR, theirs)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("repeated", [False, True])
@pytest.mark.parametrize(
    "type_name", ["DOUBLE", "FLOAT", "BOOL", "INT32", "INT64", "UINT32", "UINT64", "SINT32", "SINT64", "FIXED64"]
)
def test_a_new_field_of_any_type_is_either_read_rightly_or_refused(monkeypatch, type_name, repeated, compiled):
    monkeypatch.setattr(wire, "_LIBRARY_IS_COMPILED", compiled)
    field_type = getattr(Field, f"TYPE_{type_name}")
    kind = message_with_a_field(field_type, Field.LABEL_REPEATED if repeated else Field.LABEL_OPTIONAL)
    one = {"BOOL": True, "INT64": -300}.get(type_name, 300)
    value = [one, one] if repeated else one
    data = kind(added=value).SerializeToString()
    if field_type in SCALARS:
        assert wire.parse(kind, data).added == value
        assert kind.FromString(wire.write(kind, added=value)).added == value
    else:
        for attempt in (lambda: wire.parse(kind, data), lambda: wire.write(kind, added=value)):
            with pytest.raises(TypeError, match=r"New\.added has a type"):
                attempt()


def test_maps_oneofs_and_numbers_too_wide_for_their_field_read_as_in_the_library():
    assert wire.parse(pb.SetReply, pb.SetReply(refused={"ana": "why"}).SerializeToString()).refused == {"ana": "why"}
    assert wire.parse(pb.SetReply, b"").refused == {}
    record = records_pb2.Record
    data = wire.write(record, format_version=2**32 + 1, radio=b"", scene=b"")
    ours = wire.parse(record, data)
    assert (ours.format_version, ours.WhichOneof("plan")) == (1, "scene")


def test_messages_that_follow_each_other_add_up_as_in_the_library():
    first = pb.Update(video=pb.Video(frame_rates=[60], air_budget_ms=4), migration_cost=1, left=["ana"])
    second = pb.Update(video=pb.Video(frame_rates=[144]), migration_cost=0, left=["bo"])
    data, descriptor = first.SerializeToString() + second.SerializeToString(), pb.Update.DESCRIPTOR
    assert seen(descriptor, wire.parse(pb.Update, data)) == seen(descriptor, pb.Update.FromString(data))
    assert wire.parse(pb.Update, b"").video.frame_rates == ()


def test_unknown_fields_of_every_type_are_stepped_over():
    unknown = b"\x78\xff\x01" + b"\x79" + bytes(8) + b"\x7a\x02hi" + b"\x7d" + bytes(4) + b"\x0a\x01\x00"
    message = wire.parse(pb.Update, unknown + pb.Update(left=["ana"]).SerializeToString())
    assert vars(message) == {"left": ["ana"]}


@pytest.mark.parametrize(
    "data",
    [b"\x08", b"\x08" + b"\xff" * 10 + b"\0", b"\x32\x05ab", b"\x32\x01\xff", b"\x19\0\0", b"\x7d\0", b"\x7b", b"\0\0"],
    ids=["no value", "endless number", "short text", "not UTF-8", "short double", "short float", "group", "field 0"],
)
def test_what_is_not_protobuf_is_malformed(data):
    with pytest.raises(BadMessage, match="not a vrcg") as error:
        wire.parse(pb.Update, data)
    assert error.value.cause == "malformed"


@pytest.mark.parametrize(
    "data",
    [
        pb.Update(players=[pb.Player(ues=[pb.UeRef()] * 10)] * 10).SerializeToString(),
        pb.Update(video=pb.Video(frame_rates=[1] * 100)).SerializeToString(),
        b"\x78\x00" * 101,
    ],
    ids=["nested messages", "packed numbers", "unknown fields"],
)
def test_fields_count_towards_the_limit_wherever_they_are(monkeypatch, data):
    monkeypatch.setattr(wire, "MAX_FIELDS", 100)
    monkeypatch.setattr(wire, "_LIBRARY_IS_COMPILED", True)  # which is no way round the limit
    assert len(wire.parse(pb.Update, pb.Update(left=["a"] * 100).SerializeToString()).left) == 100
    with pytest.raises(BadMessage, match="more than 100 fields"):
        wire.parse(pb.Update, data)


@pytest.mark.parametrize("mbps", [0.0, -0.0, 5e-324, float("inf")])
def test_a_double_is_left_out_only_where_the_library_leaves_it_out(mbps):
    kind = pb.StreamSetting
    assert [*wire.write_rows(kind, player=["a"], mbps=[mbps])] == [kind(player="a", mbps=mbps).SerializeToString()]
