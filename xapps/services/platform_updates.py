"""The game platform's watch stream, between bytes and values."""

import math
import struct
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from xapps.arrays import Floats
from xapps.e2.values import UeKind
from xapps.loop.platform import DEFAULT_LEVERS, ComputeNode, Feedback, Lever, PlatformUpdate, Player, Scene, UeRef
from xapps.model.documents import LARGEST_NUMBER
from xapps.model.snapshot import RESOURCES, Video
from xapps.model.snapshot_schema import MAX_FORMATS, MAX_LEGS, MAX_NODES, MAX_OBJECTS
from xapps.proto import game_platform_pb2 as pb
from xapps.services.checks import SMALLEST_NUMBER, Skip, counted, distinct, name, number, optional_name, sound, wrong
from xapps.services.errors import BadMessage
from xapps.services.wire import parse, write

MAX_FPS = 1000

_MAX_UE_NUMBER = 2**40 - 1  # an AMF UE NGAP id is the widest
_MAX_PLAYERS = 100_000
_LEVERS = {lever_name.lower(): lever.value for lever_name, lever in Lever.__members__.items()}
_FEEDBACK_COLUMNS = ("sent_mbps", "delivered_mbps", "delay_ms", "frames", "late_frames")
_WIRE_KIND = {UeKind.GNB: pb.UeRef.GNB, UeKind.GNB_DU: pb.UeRef.GNB_DU, UeKind.GNB_CU_UP: pb.UeRef.GNB_CU_UP}
_KIND = {wire: kind for kind, wire in _WIRE_KIND.items()}


def encode(update: PlatformUpdate) -> bytes:
    return write(
        pb.Update,
        full=update.full,
        video=update.video and _write_video(update.video),
        migration_cost=update.migration_cost,
        nodes=map(_write_node, update.nodes),
        players=map(_write_player, update.players),
        left=update.left,
        scenes=map(_write_scene, update.scenes),
        feedback=update.feedback and _write_feedback(update.feedback),
    )


def decode(data: bytes, skip: Skip) -> PlatformUpdate:
    """Raises `BadMessage` if the update is of no use as a whole."""
    message = parse(pb.Update, data)
    if message.full and not message.HasField("video"):
        raise BadMessage("video: a full update must have it")
    feedback = sound("feedback", [message.feedback] if message.HasField("feedback") else [], _feedback, skip)
    return PlatformUpdate(
        full=message.full,
        video=_video(message.video) if message.HasField("video") else None,
        migration_cost=number("migration_cost", message.migration_cost) if message.HasField("migration_cost") else None,
        nodes=sound("nodes", counted("nodes", message.nodes, MAX_NODES), _node, skip),
        players=sound("players", message.players, _player, skip),
        left=sound("left", message.left, lambda player: name("id", player), skip),
        scenes=sound("scenes", message.scenes, _scene, skip),
        feedback=feedback[0] if feedback else None,
    )


def packed(code: str, values: Sequence[float]) -> bytes:
    """One value for each object. `code` is struct's."""
    return struct.pack(f"<{len(values)}{code}", *values)


def unpacked(field: str, code: str, data: bytes) -> tuple[Any, ...]:
    count, rest = divmod(len(data), struct.calcsize(f"<{code}"))
    if rest or count > MAX_OBJECTS:
        raise BadMessage(f"{field}: its {len(data):,} bytes are not a column of at most {MAX_OBJECTS} numbers")
    return struct.unpack(f"<{count}{code}", data)


def _write_video(video: Video) -> bytes:
    rows = zip(video.resolution_names, video.pixels, video.quality, strict=True)
    return write(
        pb.Video,
        resolutions=[write(pb.Resolution, name=row[0], pixels=row[1], quality=row[2]) for row in rows],
        frame_rates=video.frame_rates,
        bits_per_pixel=video.bits_per_pixel,
        air_budget_ms=video.air_budget_ms,
        max_latency_ms=video.max_latency_ms,
        encode_rate=video.encode_rate if video.encode_rate < math.inf else 0.0,
        display_ms=video.display_ms,
        mtp_budget_ms=video.mtp_budget_ms if video.mtp_budget_ms < math.inf else 0.0,
    )


def _video(message: pb.Video) -> Video:
    offered = counted("video.resolutions", message.resolutions, MAX_FORMATS, 1)
    rising = sorted(offered, key=lambda row: (row.pixels, row.quality))
    names = tuple(name("video.resolutions.name", row.name) for row in rising)
    distinct("video.resolutions.name", names)
    pixels = [number("video.resolutions.pixels", row.pixels, 1) for row in rising]
    quality = [number("video.resolutions.quality", row.quality, SMALLEST_NUMBER) for row in rising]
    if any(higher < lower for lower, higher in pairwise(quality)):
        raise wrong("video.resolutions.quality", "must not fall as pixels rise", quality)
    rates = counted("video.frame_rates", message.frame_rates, MAX_FORMATS, 1)
    return Video(
        resolution_names=names,
        pixels=np.array(pixels, np.float64),
        quality=np.array(quality, np.float64),
        frame_rates=np.array(sorted({number("video.frame_rates", rate, 1, MAX_FPS) for rate in rates}), np.int64),
        bits_per_pixel=number("video.bits_per_pixel", message.bits_per_pixel, SMALLEST_NUMBER),
        air_budget_ms=number("video.air_budget_ms", message.air_budget_ms, SMALLEST_NUMBER),
        max_latency_ms=number("video.max_latency_ms", message.max_latency_ms, SMALLEST_NUMBER),
        encode_rate=number("video.encode_rate", message.encode_rate, 1) if message.encode_rate else math.inf,
        display_ms=number("video.display_ms", message.display_ms),
        mtp_budget_ms=number("video.mtp_budget_ms", message.mtp_budget_ms) or math.inf,
    )


def _write_node(node: ComputeNode) -> bytes:
    return write(
        pb.Node,
        id=node.id,
        site=node.site,
        render_rate=node.render_rate,
        fixed_cost=node.fixed_cost,
        capacity=write(pb.Resources, **dict(zip(RESOURCES, node.capacity, strict=True))),
        unit_cost=write(pb.Resources, **dict(zip(RESOURCES, node.unit_cost, strict=True))),
        down=not node.up,
    )


def _node(message: pb.Node) -> ComputeNode:
    return ComputeNode(
        id=name("id", message.id),
        site=name("site", message.site),
        render_rate=number("render_rate", message.render_rate, 1),
        fixed_cost=number("fixed_cost", message.fixed_cost),
        capacity=tuple(number(f"capacity.{key}", getattr(message.capacity, key)) for key in RESOURCES),
        unit_cost=tuple(number(f"unit_cost.{key}", getattr(message.unit_cost, key)) for key in RESOURCES),
        up=not message.down,
    )


def _write_player(player: Player) -> bytes:
    fields = {field: getattr(player, field) for field in pb.Player.DESCRIPTOR.fields_by_name}
    fields["ues"] = [write(pb.UeRef, cell=ue.cell, kind=_WIRE_KIND[ue.kind], number=ue.number) for ue in player.ues]
    fields["levers"] = _write_levers(player.levers)
    return write(pb.Player, **fields)


@cache
def _write_levers(levers: Lever) -> bytes:
    return write(pb.Levers, **{field: bool(levers & lever) for field, lever in _LEVERS.items()})


def _levers(message: pb.Levers) -> Lever:
    return Lever(sum(lever for field, lever in _LEVERS.items() if getattr(message, field)))


def _player(message: pb.Player) -> Player:
    return Player(
        id=name("id", message.id),
        ues=tuple(map(_ue, counted("ues", message.ues, 4 * MAX_LEGS))),
        performance=message.performance,
        min_resolution=name("min_resolution", message.min_resolution),
        max_resolution=name("max_resolution", message.max_resolution),
        max_fps=number("max_fps", message.max_fps, 1, 10 * MAX_FPS),
        cpu=number("cpu", message.cpu),
        ram=number("ram", message.ram),
        playing=message.playing,
        refused=message.refused,
        resolution=optional_name("resolution", message.resolution),
        fps=number("fps", message.fps, 0, MAX_FPS),
        engine=optional_name("engine", message.engine),
        phase_ms=number("phase_ms", message.phase_ms, 0, 1000),
        phase_fixed=message.phase_fixed,
        levers=_levers(message.levers) if message.HasField("levers") else DEFAULT_LEVERS,
        mbps=number("mbps", message.mbps),
        address=optional_name("address", message.address),
    )


def _ue(message: pb.UeRef) -> UeRef:
    if message.kind not in _KIND:
        raise wrong("ues.kind", "must be GNB, GNB_DU or GNB_CU_UP", message.kind)
    cell = optional_name("ues.cell", message.cell)
    return UeRef(cell, _KIND[message.kind], number("ues.number", message.number, 0, _MAX_UE_NUMBER))


def _write_scene(scene: Scene) -> bytes:
    return write(
        pb.Scene,
        player=scene.player,
        objects=packed("I", scene.objects),
        shares=packed("d", scene.shares),
        attention=packed("d", scene.attention),
        label_map=scene.label_map,
    )


def _scene(message: pb.Scene) -> Scene:
    objects = unpacked("objects", "I", message.objects)
    shares, attention = unpacked("shares", "d", message.shares), unpacked("attention", "d", message.attention)
    distinct("objects", objects)
    for field, column in (("shares", shares), ("attention", attention)):
        if len(column) not in (0, len(objects)):
            raise wrong(field, f"must be empty or have one entry for each of the {len(objects)} objects", len(column))
    if shares and not (min(shares) >= 0 and max(shares) <= 1 and math.isfinite(sum(shares))):
        raise wrong("shares", "each must be from 0 to 1", shares)
    return Scene(name("player", message.player), objects, shares, attention, message.label_map)


def _write_feedback(feedback: Feedback) -> bytes:
    columns = {field: np.asarray(getattr(feedback, field), "<f8").tobytes() for field in _FEEDBACK_COLUMNS}
    return write(pb.Feedback, players="\n".join(feedback.players), **columns)


def _feedback(message: pb.Feedback) -> Feedback:
    players = _listed(message.players)
    return Feedback(players, *(_column(field, getattr(message, field), len(players)) for field in _FEEDBACK_COLUMNS))


@lru_cache(maxsize=1)  # the same players give the same tuple, and are checked once
def _listed(text: str) -> tuple[str, ...]:
    ids = counted("players", text.split("\n", _MAX_PLAYERS) if text else [], _MAX_PLAYERS)
    players = tuple(name("players", player) for player in ids)
    distinct("players", players)
    return players


def _column(field: str, data: bytes, players: int) -> Floats:
    if len(data) not in (0, 8 * players):
        raise BadMessage(f"{field}: its {len(data):,} bytes are not one double for each of {players:,} players")
    column = np.frombuffer(data, "<f8").astype(np.float64) if data else np.full(players, np.nan)
    if (absurd := column[(column < 0) | (column > LARGEST_NUMBER)]).size:
        raise wrong(field, f"must be NaN or from 0 to {LARGEST_NUMBER:g}", float(absurd[0]))
    return column
