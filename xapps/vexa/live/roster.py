"""The players' sessions, kept in step with the game platform and tied to the UEs in KPM reports."""

import itertools

from xapps.e2.values import UeId, UeKind
from xapps.loop.directory import Directory
from xapps.loop.platform import PlatformUpdate, Player
from xapps.vexa.live.reports import Readings
from xapps.vexa.live.session import NO_STREAM, Quality, Session


class Roster:
    def __init__(self) -> None:
        self.sessions: dict[str, Session] = {}  # by rising serial
        self._by_ue: dict[tuple[str, UeKind, int], Session] = {}
        self._serials = itertools.count()

    def apply(self, now: float, update: PlatformUpdate, directory: Directory) -> list[Session]:
        """Follow the directory, which has taken the update already. Returns the sessions that ended."""
        everyone = update.full or update.video is not None
        named = [*(self.sessions if everyone else update.left), *(player.id for player in update.players)]
        ended = []
        for player_id in dict.fromkeys(named):
            player, session = directory.players.get(player_id), self.sessions.get(player_id)
            if session is not None:
                self._untie(session)
            if player is not None:
                self._follow(now, session or self._open(now, player), player, directory, resync=everyone)
            elif session is not None:
                ended.append(self.sessions.pop(player_id))
        return ended

    def owners(self, readings: Readings, cells: tuple[str, ...]) -> list[Session | None]:
        """For each row, the session of its UE; None for a UE that is no player's."""
        find = self._by_ue.get
        return [
            find(("", ue.kind, ue.number)) or find((cells[cell], ue.kind, ue.number))
            for ue, cell in zip(readings.ues, readings.cell.tolist(), strict=True)
        ]

    def _open(self, now: float, player: Player) -> Session:
        session = self.sessions[player.id] = Session(player, next(self._serials))
        if player.playing:  # we have restarted, and know nothing of its history: let it dwell
            session.cells_changed_at = session.disturbed_at = now
        return session

    def _follow(self, now: float, session: Session, player: Player, directory: Directory, *, resync: bool) -> None:
        if player.playing and not session.player.playing:
            session.disturbed_at = now
        session.player = player
        resolution = -1 if player.refused else directory.resolution_index.get(player.resolution, -1)
        session.note_quality(now, Quality(resolution, player.fps) if resolution >= 0 else NO_STREAM)
        if resync:
            session.stream_is_ours = False
        for ue in player.ues:
            self._by_ue[ue] = session

    def _untie(self, session: Session) -> None:
        for ue in session.player.ues:
            if self._by_ue.get(ue) is session:
                del self._by_ue[ue]


def attachments(
    readings: Readings, owners: list[Session | None], cells: tuple[str, ...]
) -> dict[Session, dict[str, UeId]]:
    """Each reported player's UE in each of its cells, the primary first.

    Just after a handover both cells may claim to be primary: the one we expect wins, or else the newer report. A player
    whose primary cell has not reported it is left out.
    """
    primaries: dict[Session, dict[str, UeId]] = {}
    secondaries = []
    rows = zip(owners, readings.cell.tolist(), readings.ues, readings.secondary.tolist(), strict=True)
    for session, cell, ue, secondary in rows:
        if session is None:
            continue
        if secondary:
            secondaries.append((session, cells[cell], ue))
        elif session not in primaries or session.primary not in primaries[session]:
            primaries[session] = {cells[cell]: ue}
    for session, name, ue in secondaries:
        if session in primaries:
            primaries[session].setdefault(name, ue)
    return primaries
