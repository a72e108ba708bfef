"""Who is a player, and which UE is whose. No I/O.

A player's UE comes from the file's table, from the core, or both. With `every_ue`, a reported UE that is nobody's
becomes a player of its own. If the streamer lists the players, that UE is instead given to a player who has none,
but only while there is exactly one of each: a wrong guess would set one player's rate by another's radio.
"""

from collections.abc import Iterable
from typing import NamedTuple

from e2sim.scenarios.fields import MAX_PLAYERS
from vrcg.testbed.backends import Streamer
from vrcg.testbed.file import TestbedFile
from vrcg.testbed.platform import Platform, Profile
from vrcg.testbed.sections import ListedPlayer
from xapps.e2.values import UeKind
from xapps.loop.platform import Lever, Player, UeRef

GONE_AFTER_S = 5.0  # unreported for this long, while its cell is reported, a UE has left
SILENT_FOR_S = 60.0  # the same if its cell is silent too, which lets a player outlive a restart of the xApps


class Subscriber(NamedTuple):
    """A UE as the core knows it."""

    imsi: str
    addresses: tuple[str, ...]
    amf_id: int


class Roster:
    def __init__(self, file: TestbedFile, streamer: Streamer) -> None:
        self._file, self._streamer = file, streamer
        self._nodes = file.compute_nodes()
        self._cell_ids = {cell.id for cell in file.cells}
        self._by_id = {player.id: player for player in file.players.listed}
        self._by_address = {player.address: player for player in file.players.listed if player.address}
        self._subscribers: dict[str, Subscriber] = {}  # by IMSI, and by each address
        self._seen_at: dict[UeRef, float] = {}
        self._cell_of: dict[UeRef, str] = {}
        self._cell_heard_at: dict[str, float] = {}
        self._guessed: dict[str, UeRef] = {}  # by player
        self.platform = Platform(file.offered_video(), self._nodes, file.migration_cost, self._profile)
        if not streamer.lists_players:
            for player in file.players.listed:
                self.platform.join(player.id)

    def on_subscribers(self, subscribers: Iterable[Subscriber]) -> None:
        self._subscribers = {key: each for each in subscribers for key in (each.imsi, *each.addresses)}

    def on_reported(self, now: float, cell_id: str, ues: Iterable[UeRef]) -> None:
        """Those of a cell that the file does not list are ignored."""
        if cell_id not in self._cell_ids:
            return
        self._cell_heard_at[cell_id] = now
        for ue in ues:
            if ue in self._seen_at or len(self._seen_at) < MAX_PLAYERS:
                self._seen_at[ue], self._cell_of[ue] = now, cell_id

    def settle(self, now: float) -> None:
        """Bring the platform's players and their UEs up to date."""
        for ue, seen_at in list(self._seen_at.items()):
            if self._cell_heard_at[self._cell_of[ue]] - seen_at > GONE_AFTER_S or now - seen_at > SILENT_FOR_S:
                del self._seen_at[ue], self._cell_of[ue]
        known = {player_id: self._known_ues(stream.player) for player_id, stream in self.platform.streams.items()}
        if self._file.players.every_ue:
            self._guess(known)
        for player_id, stream in list(self.platform.streams.items()):
            guessed = (self._guessed[player_id],) if player_id in self._guessed else ()
            self.platform.tie(player_id, known.get(player_id) or guessed)
            if not stream.player.address and (subscriber := self._subscriber(stream.player)):
                self.platform.join(player_id, next(iter(subscriber.addresses), ""))

    def _guess(self, known: dict[str, tuple[UeRef, ...]]) -> None:
        taken = {ue for ues in known.values() for ue in ues}
        for player_id, ue in list(self._guessed.items()):
            if ue not in self._seen_at or ue in taken or player_id not in known or known[player_id]:
                del self._guessed[player_id]
                if not self._streamer.lists_players:
                    self.platform.leave(player_id)
        taken.update(self._guessed.values())
        free = [ue for ue in self._seen_at if ue not in taken]
        if self._streamer.lists_players:
            untied = [player_id for player_id, ues in known.items() if not ues and player_id not in self._guessed]
            if len(untied) == len(free) == 1:
                self._guessed[untied[0]] = free[0]
            return
        for ue in free:
            if (player_id := self._name(ue)) not in self.platform.streams:
                self._guessed[player_id] = ue
                self.platform.join(player_id)

    def _name(self, ue: UeRef) -> str:
        return f"ue{ue.number}@{ue.cell}" if ue.cell and len(self._file.cells) > 1 else f"ue{ue.number}"

    def _listed(self, player_id: str, address: str) -> ListedPlayer | None:
        return self._by_id.get(player_id) or self._by_address.get(address)

    def _subscriber(self, player: Player) -> Subscriber | None:
        listed = self._listed(player.id, player.address)
        return self._subscribers.get(listed.imsi if listed and listed.imsi else player.address)

    def _known_ues(self, player: Player) -> tuple[UeRef, ...]:
        listed, subscriber = self._listed(player.id, player.address), self._subscriber(player)
        ues = self._file.references(listed.ue) if listed and listed.ue else ()
        if subscriber is None:
            return ues
        return UeRef("", UeKind.GNB, subscriber.amf_id), *(ue for ue in ues if ue.kind is not UeKind.GNB)

    def _profile(self, player_id: str, address: str) -> Profile:
        file, listed, levers = self._file, self._listed(player_id, address), self._streamer.levers
        headset = file.players.headset(listed) if listed else file.players.defaults
        lowest, highest = file.resolution_range(headset)
        player = Player(
            id=player_id,
            ues=(),
            performance=headset.performance,
            min_resolution=lowest,
            max_resolution=highest,
            max_fps=headset.max_fps,
            cpu=headset.cpu,
            ram=headset.ram,
            resolution=lowest if Lever.FORMAT in levers else highest,
            fps=file.video.frame_rates[0],
            engine="" if Lever.ENGINE in levers else self._nodes[0].id,
            phase_fixed=Lever.PHASE not in levers,
            levers=levers,
            address=address or (listed and listed.address) or "",
        )
        return Profile(player, headset.start_mbps or 0.0)
