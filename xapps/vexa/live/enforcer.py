"""Closes the gap between each session's target and what is in force, one control at a time.

Make before break. A fall in quality goes out at once. Cells change only when GEPAR has the routes ready, quotas follow
the cells, and quality rises last. A quota falls only after the quality has. An acknowledged change of cells is taken
to hold until KPM has had time to show it; if KPM does not, the session goes back to what KPM says.
"""

from xapps.e2.values import (
    AddSecondary,
    Capabilities,
    Control,
    Handover,
    PrbQuota,
    ReleaseSecondary,
    UeId,
    UeKind,
)
from xapps.loop.actions import Action, NoEffect, SendControl, SetStreams
from xapps.loop.directory import Directory
from xapps.loop.events import CallOutcome, ControlOutcome
from xapps.loop.platform import StreamSetting
from xapps.vexa.live.feedback import PlacementFeedback
from xapps.vexa.live.quotas import QuotaBook
from xapps.vexa.live.session import NO_STREAM, Quality, Session, Target

_TRIES_TO_REACH_A_CELL = 2
_SHUN_S = 10.0
_SPARE_RETRY_S = 1.0
_STARVED_REPORTS = 4


class Enforcer:
    def __init__(
        self, directory: Directory, nodes: dict[str, Capabilities], placement: PlacementFeedback, period_s: float
    ) -> None:
        self._directory, self._nodes, self._placement = directory, nodes, placement
        self._confirm_s = 0.1 + 3 * period_s
        self.quotas = QuotaBook()
        self._unsettled: dict[Session, None] = {}  # in order, so that runs repeat
        self._stamp_ms = 0
        self._controls: dict[SendControl, tuple[Session, str]] = {}  # with the cell each is about
        self._calls: dict[SetStreams, list[tuple[Session, Quality]]] = {}
        self._starved: dict[Session, int] = {}  # reports in a row
        self._findings: list[Action] = []

    def pursue(self, sessions: list[Session], stamp_ms: int) -> None:
        """Work on these targets until the next epoch, and on no older ones."""
        self._unsettled, self._stamp_ms = dict.fromkeys(sessions), stamp_ms
        self.quotas.start_epoch()

    def release(self, session: Session) -> None:
        self._unsettled.pop(session, None)
        self._attach(0.0, session, {})

    def actions(self, now: float) -> list[Action]:
        actions, self._findings = self._findings, []
        streams = []
        for session in list(self._unsettled):
            if (target := session.target) is None:
                continue
            resting = now < session.retry_at
            if resting and target.quality >= session.quality:
                continue
            routed = self._placement.is_ready(now, session)
            may_send = not (resting or session.control_in_flight)
            radio_done = may_send and self._advance_radio(session, target, routed, actions)
            if session.call_in_flight:
                continue
            if target.quality == session.quality and session.stream_is_ours:
                if radio_done:
                    del self._unsettled[session]
            elif target.quality <= session.quality or (radio_done and routed):
                session.call_in_flight = True
                streams.append((session, target))
        if streams:
            call = SetStreams(tuple(self._setting(session, target) for session, target in streams))
            self._calls[call] = [(session, target.quality) for session, target in streams]
            actions.append(call)
        return actions

    def _setting(self, session: Session, target: Target) -> StreamSetting:
        if target.quality == NO_STREAM:
            return StreamSetting(session.player.id, refusal=target.why)
        assert self._directory.video is not None
        resolution, fps = target.quality
        return StreamSetting(session.player.id, self._directory.video.resolution_names[resolution], fps)

    def _advance_radio(self, session: Session, target: Target, routed: bool, actions: list[Action]) -> bool:
        """Send the next control that is due. True if the radio has all that the target needs."""
        if not session.ues:
            return False
        if target.legs and not target.has_cells(session.ues):
            if routed and (change := self._cell_change(session, target)):
                actions.append(self._send(session, session.primary, *change))
            return False
        player = session.player.id
        wanted = self.quotas.affordable(player, target.legs)
        done = True
        for cell, ue in session.ues.items():
            percent = wanted.get(cell, 0)
            if self.quotas.is_close(cell, player, percent):
                continue
            held = self.quotas.get(cell, player)
            if not self._offers(cell, PrbQuota.kind) or (held is None and not target.legs):
                continue
            if ue.number < 0 or (held is not None and percent < held and target.quality < session.quality):
                done = False
            else:
                self.quotas.put(cell, player, max(percent, held or 0))
                plmn = self._directory.network.cell_details[self._directory.network.cell_index[cell]].plmn
                actions.append(self._send(session, cell, PrbQuota(ue, plmn, percent), cell))
                return False
        return done

    def _cell_change(self, session: Session, target: Target) -> tuple[Control, str] | None:
        (primary, ue), *_ = session.ues.items()
        joining = [leg.cell for leg in target.legs if leg.cell not in session.ues]
        leaving = [cell for cell in session.ues if cell not in target.cells]
        name = target.legs[0].cell if primary in leaving else (leaving or joining)[0]
        network = self._directory.network
        if name not in network.cell_index:
            return None
        cell = network.cell_details[network.cell_index[name]]
        control: Control
        if primary in leaving:
            control = Handover(ue, cell.plmn, cell.nci)
        else:
            control = (ReleaseSecondary if leaving else AddSecondary)(ue, cell.plmn, cell.gnb_id)
        return (control, name) if self._offers(primary, control.kind) else None

    def _offers(self, cell: str, kind: str) -> bool:
        return cell in self._nodes and kind in self._nodes[cell].controls and cell in self._directory.network.cell_index

    def _send(self, session: Session, node: str, control: Control, about: str) -> SendControl:
        request = SendControl(node, control, self._stamp_ms)
        session.control_in_flight = True
        self._controls[request] = (session, about)
        return request

    def on_control_outcome(self, now: float, outcome: ControlOutcome) -> None:
        if (sent := self._controls.pop(outcome.request, None)) is None:
            return
        (session, cell), control = sent, outcome.request.control
        session.control_in_flight = False
        if isinstance(control, PrbQuota):
            holds = not outcome.failure and cell in session.ues
            self.quotas.put(cell, session.player.id, control.min_percent if holds else None)
            if outcome.failure:
                session.note_failure(now)
            elif not session.unconfirmed and session not in self._starved:
                session.failures = 0
        elif outcome.failure and isinstance(control, AddSecondary) and session.target and cell == session.target.spare:
            # A spare is often barely in reach, and about to be the best cell: no reason to shun it, or to rest.
            session.spare_retry_at = now + _SPARE_RETRY_S
            self._unsettled.pop(session, None)
        elif outcome.failure:
            self._failed_to_reach(now, session, cell)
        elif session.primary == outcome.request.cell:
            self._attach(now, session, _after(control, cell, session.ues))
            session.unconfirmed = control.kind

    def on_call_outcome(self, now: float, outcome: CallOutcome) -> None:
        if not isinstance(outcome.request, SetStreams):
            return
        for session, quality in self._calls.pop(outcome.request, ()):
            session.call_in_flight = False
            if session.player.id in outcome.refused:
                session.note_failure(now)
                self._unsettled.pop(session, None)  # even a fall waits for the next epoch
            else:
                session.note_quality(now, quality)
                session.stream_is_ours = True

    def confirm_cells(self, now: float, session: Session, reported: dict[str, UeId]) -> None:
        """Weigh what KPM says of a player's cells against what was acknowledged."""
        agrees = reported.keys() == session.ues.keys()
        if session.unconfirmed:
            if agrees:
                session.failures = 0
            elif now < session.cells_changed_at + self._confirm_s:
                return
            else:
                self._findings.append(NoEffect(session.unconfirmed))
                self._failed_to_reach(now, session, next((cell for cell in session.ues if cell not in reported), ""))
            session.unconfirmed = ""
        if reported != session.ues or (len(reported) > 1 and list(reported) != list(session.ues)):
            self._attach(now, session, reported)

    def confirm_quotas(self, now: float, late_legs: list[tuple[Session, str, float]]) -> None:
        """A leg that stays late on much less than its quota does not have that quota, whatever was acknowledged.

        Each entry is a session, its cell, and the percent of that cell's PRBs it was given.
        """
        before, self._starved = self._starved, {}
        for session, cell, used_percent in late_legs:
            if used_percent < (self.quotas.get(cell, session.player.id) or 0) / 2:
                reports = self._starved[session] = before.get(session, 0) + 1
                if reports % _STARVED_REPORTS == 0:
                    self._findings.append(NoEffect(PrbQuota.kind))
                    self.quotas.put(cell, session.player.id, None)
                    session.note_failure(now)

    def _failed_to_reach(self, now: float, session: Session, cell: str) -> None:
        session.note_failure(now)
        if cell and session.failures >= _TRIES_TO_REACH_A_CELL:
            session.shunned = {name: until for name, until in session.shunned.items() if until > now}
            session.shunned[cell] = now + _SHUN_S

    def _attach(self, now: float, session: Session, ues: dict[str, UeId]) -> None:
        for cell, ue in session.ues.items():
            if cell not in ues or ues[cell].number != ue.number:  # a quota is for one UE id, in one cell
                self.quotas.put(cell, session.player.id, None)
        session.note_cells(now, ues)


def _after(control: Control, cell: str, ues: dict[str, UeId]) -> dict[str, UeId]:
    """A player's cells once a change has been made. Only an AMF's id is known in a new cell before KPM names it."""
    (_, ue), *secondaries = ues.items()
    if isinstance(control, ReleaseSecondary):
        return {name: held for name, held in ues.items() if name != cell}
    joined = {cell: ues.get(cell, ue if ue.kind is UeKind.GNB else ue._replace(number=-1))}
    return joined | dict(secondaries) if isinstance(control, Handover) else ues | joined
