"""Reads a testbed file, checks the names in it, and turns it into what the two services tell the xApps."""

from collections.abc import Collection
from importlib.resources import files
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from e2sim.scenarios.fields import MAX_CELLS, Amount, Section, require_distinct
from e2sim.scenarios.network import ListedLink
from e2sim.scenarios.video import VideoSection
from vrcg.testbed.backends import StreamerSection, SwitchesSection
from vrcg.testbed.sections import CellSection, Headset, Listen, NodeSection, PlayersSection, UeSection
from xapps.e2.plmn import plmn_bytes
from xapps.e2.values import UeKind
from xapps.files import read_yaml, suggestion, validated
from xapps.loop.platform import ComputeNode, UeRef
from xapps.loop.transport import Cell, Link, Topology
from xapps.model.snapshot import RESOURCES, Video


class Transport(Section):
    links: tuple[ListedLink, ...] = Field((), max_length=10 * MAX_CELLS)


class TestbedFile(Section):
    version: Literal[1]
    listen: Listen = Listen()
    cells: tuple[CellSection, ...] = Field(min_length=1, max_length=MAX_CELLS)
    transport: Transport = Transport()
    nodes: tuple[NodeSection, ...] = Field((), max_length=1000)  # else one, beside the first cell
    migration_cost: Amount = 0.1
    video: VideoSection = VideoSection()
    players: PlayersSection = PlayersSection()
    streamer: StreamerSection = StreamerSection()
    switches: SwitchesSection = SwitchesSection()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        self._check_network()
        self._check_players()
        return self

    def topology(self) -> Topology:
        links = (Link(link.a, link.b, link.mbps, link.latency_ms) for link in self.transport.links)
        return Topology(tuple(map(_cell, self.cells)), tuple(links))

    def compute_nodes(self) -> tuple[ComputeNode, ...]:
        return tuple(map(_node, self.nodes or [NodeSection(id="server", site=self.cells[0].site)]))

    def offered_video(self) -> Video:
        video = self.video
        return Video(
            resolution_names=tuple(video.names),
            pixels=np.array([resolution.pixels for resolution in video.resolutions], np.float64),
            quality=np.array([resolution.quality for resolution in video.resolutions], np.float64),
            frame_rates=np.array(video.frame_rates, np.int64),
            bits_per_pixel=video.bits_per_pixel,
            air_budget_ms=video.air_budget_ms,
            max_latency_ms=video.max_latency_ms,
            encode_rate=video.encode_rate,
            display_ms=video.display_ms,
            mtp_budget_ms=video.mtp_budget_ms,
        )

    def resolution_range(self, headset: Headset) -> tuple[str, str]:
        return headset.min_resolution or self.video.min_resolution, headset.max_resolution or self.video.names[-1]

    def references(self, ue: UeSection) -> tuple[UeRef, ...]:
        everywhere = [] if ue.amf_id is None else [UeRef("", UeKind.GNB, ue.amf_id)]
        at_a_du = [] if ue.f1ap_id is None else [UeRef(ue.cell or self.cells[0].id, UeKind.GNB_DU, ue.f1ap_id)]
        return (*everywhere, *at_a_du)

    def _check_network(self) -> None:
        links = self.transport.links
        require_distinct("cells: the cell", [cell.id for cell in self.cells])
        require_distinct("nodes: the node", [node.id for node in self.nodes])
        require_distinct("transport.links: the link", [" to ".join(sorted((link.a, link.b))) for link in links])
        for index, link in enumerate(links):
            if link.a == link.b:
                raise ValueError(f"transport.links[{index}]: joins {link.a!r} to itself")
        linked = {site for link in links for site in (link.a, link.b)}
        for index, node in enumerate(self.nodes):
            _require_known(f"nodes[{index}].site", node.site, linked | {cell.site for cell in self.cells})
        hosting = {node.site for node in self.compute_nodes()}
        for index, cell in enumerate(self.cells):
            if cell.site not in linked | hosting:
                raise ValueError(f"cells[{index}].site: {cell.site!r} has no node, and no link reaches it")

    def _check_players(self) -> None:
        players = self.players
        if self.video.trace:
            raise ValueError("video.trace: only the simulator replays a trace")
        _require_known("video.min_resolution", self.video.min_resolution, self.video.names)
        self._check_headset("players.defaults", players.defaults)
        require_distinct("players.listed: the player", [player.id for player in players.listed])
        require_distinct("players.listed: the address", [each.address for each in players.listed if each.address])
        require_distinct("players.listed: the IMSI", [each.imsi for each in players.listed if each.imsi])
        owners: dict[UeRef, str] = {}
        for index, player in enumerate(players.listed):
            field = f"players.listed[{index}]"
            self._check_headset(field, players.headset(player))
            if player.imsi and not players.open5gs:
                raise ValueError(f"{field}.imsi: only Open5GS can look it up, and players.open5gs is missing")
            if player.ue:
                self._check_ue(f"{field}.ue", player.ue)
                for reference in self.references(player.ue):
                    if (owner := owners.setdefault(reference, player.id)) != player.id:
                        raise ValueError(f"{field}.ue: it is already the UE of {owner!r}")

    def _check_ue(self, field: str, ue: UeSection) -> None:
        if ue.cell:
            _require_known(f"{field}.cell", ue.cell, [cell.id for cell in self.cells])
        elif ue.f1ap_id is not None and len(self.cells) > 1:
            raise ValueError(f"{field}.cell: missing, and an F1AP id holds on one node only")

    def _check_headset(self, field: str, headset: Headset) -> None:
        names, (lowest, highest) = self.video.names, self.resolution_range(headset)
        _require_known(f"{field}.min_resolution", lowest, names)
        _require_known(f"{field}.max_resolution", highest, names)
        if names.index(lowest) > names.index(highest):
            raise ValueError(f"{field}.max_resolution: {highest!r} is below the lowest, {lowest!r}")
        if headset.max_fps < self.video.frame_rates[0]:
            raise ValueError(f"{field}.max_fps: {headset.max_fps} is below the lowest, {self.video.frame_rates[0]}")


def load_testbed(path: Path) -> TestbedFile:
    """Raises `InputError`."""
    return validated(TestbedFile, read_yaml(path), path, context={"folder": path.parent})


def example() -> str:
    return files(__package__).joinpath("example.yaml").read_text()


def _require_known(field: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise ValueError(f"{field}: {name!r} is unknown{suggestion(name, known)}")


def _cell(cell: CellSection) -> Cell:
    return Cell(
        id=cell.id,
        site=cell.site,
        plmn=plmn_bytes(cell.plmn),
        gnb_id=cell.gnb_id,
        nci=cell.nci,
        prbs=cell.prbs,
        slots_per_second=1000 * cell.scs_khz // 15,
        tdd_pattern=cell.tdd_pattern,
        e2_node=cell.e2_node or "",
    )


def _node(node: NodeSection) -> ComputeNode:
    capacity = tuple(getattr(node.capacity, resource) for resource in RESOURCES)
    unit_cost = tuple(getattr(node.unit_cost, resource) for resource in RESOURCES)
    return ComputeNode(node.id, node.site, node.render_rate, node.fixed_cost, capacity, unit_cost)
