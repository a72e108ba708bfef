"""Whether a running xApp gets its reports, knows their UEs, and has its controls answered. No I/O."""

from collections.abc import Collection, Iterator, Sequence

from pydantic import BaseModel

from vrcg.doctor.findings import Finding, Level, some_of
from xapps.e2.values import UeKind
from xapps.loop.platform import Player, UeRef
from xapps.ric.silence import SHORTEST_TIMEOUT_S
from xapps.runtime.ran_view import FRESH_S, RAN_PATH
from xapps.runtime.status import Status, SubscriptionStatus

_CELLS_SHOWN, _UES_SHOWN = 10, 12
_LOST_CONTROLS = 3  # in a row, on a node that has answered before
_ENABLE_RLC = "OCUDU reports no UE unless its DU has metrics.layers.enable_rlc: true (and enable_sched: true)."
_CHECK_ROUTES = "Otherwise the node has stopped reporting, or the RIC has no route for type 12050 to this xApp."


class ReportedUe(BaseModel):
    kind: UeKind
    id: int


class ReportedCell(BaseModel):
    ues: list[ReportedUe] = []


class Reported(BaseModel):
    """The part of an xApp's page of reports that is examined."""

    nodes: dict[str, ReportedCell] = {}


def is_undecided(status: Status) -> bool:
    """Whether a little more time would tell a fault from a slow start."""
    anyone = any(each.per_ue and each.silent_s < FRESH_S and each.reports for each in status.subscriptions)
    for each in status.subscriptions:
        is_quiet = not each.reports or each.silent_s > 1.5
        if not each.granted or (is_quiet and not each.silent and (each.expected or not anyone)):
            return True
    return any(
        each.sent and not (each.acknowledged or each.refused or each.timeout) for each in status.controls.values()
    )


def is_reached(status: Status) -> bool:
    """Grants come by HTTP, and reports by RMR."""
    return not status.lacks and (not status.subscriptions or any(each.reports for each in status.subscriptions))


def examine_activity(
    status: Status, reported: Reported, players: Sequence[Player] | None, cells: Collection[str]
) -> list[Finding]:
    """`players` is None if the platform could not be asked. `cells` are all that are listed, on any replica."""
    if not status.subscriptions:
        why = "has no subscription" if status.active else "is a standby"
        advice = "To check reports, UEs and controls, run this beside the active VEXA."
        return [Finding(Level.LIMITED, "reports", f"not checked: {status.instance} {why}", (advice,))]
    has_all = {each.cell for each in status.subscriptions}.issuperset(cells)
    ues = _examine_ues(reported, players, has_all) if any(each.per_ue for each in status.subscriptions) else ()
    return [*_examine_subscriptions(status.subscriptions, players or (), has_all), *ues, *_examine_controls(status)]


def _examine_subscriptions(
    subscriptions: list[SubscriptionStatus], players: Sequence[Player], has_all: bool
) -> Iterator[Finding]:
    tied = [ref for player in players for ref in player.ues]
    occupied = {ref.cell for ref in tied}
    unheard = [each for each in subscriptions if each.per_ue and each.silent_s >= SHORTEST_TIMEOUT_S]
    nobody = len(unheard) == sum(each.per_ue for each in subscriptions)
    silent = [each for each in subscriptions if each.silent]
    silent += [each for each in unheard if nobody and ((has_all and tied) or (each.cell and each.cell in occupied))]
    pending = [each for each in subscriptions if not each.granted]
    if pending:
        advice = "See the xApp's log for submgr's answer."
        fact = f"{len(pending)} of {len(subscriptions)} subscriptions are not granted: {_nodes(pending)}"
        yield Finding(Level.BROKEN, "reports", fact, (advice,))
    for per_ue, kind, advices in ((True, "per-UE", (_ENABLE_RLC, _CHECK_ROUTES)), (False, "cell", (_CHECK_ROUTES,))):
        if own := [each for each in silent if each.per_ue == per_ue]:
            yield Finding(Level.BROKEN, "reports", f"the {kind} subscription is silent on {_nodes(own)}", advices)
    if not (pending or silent):
        heard = sum(bool(each.reports) and each.silent_s < SHORTEST_TIMEOUT_S for each in subscriptions)
        fact = f"{heard} of {len(subscriptions)} subscriptions report"
        yield Finding(Level.OK if heard else Level.LIMITED, "reports", fact)


def _nodes(subscriptions: list[SubscriptionStatus]) -> str:
    return some_of({each.node for each in subscriptions})


def _examine_ues(reported: Reported, players: Sequence[Player] | None, has_all: bool) -> Iterator[Finding]:
    owner = {ref: player.id for player in players or () for ref in player.ues}
    cells = {
        cell: [(ue, owner.get(UeRef(cell, ue.kind, ue.id)) or owner.get(UeRef("", ue.kind, ue.id))) for ue in own.ues]
        for cell, own in sorted(reported.nodes.items())
        if own.ues
    }
    if not cells:
        yield Finding(Level.LIMITED, "UEs", "none is reported, so nobody is planned", ("Attach one.", _ENABLE_RLC))
        return
    listing = [f"{cell}: {_listed(ues)}" for cell, ues in list(cells.items())[:_CELLS_SHOWN]]
    listing += [f"The xApp's {RAN_PATH} has the other cells."] * (len(cells) > _CELLS_SHOWN)
    matched = {player for ues in cells.values() for _, player in ues if player}
    fact = f"{sum(map(len, cells.values()))} reported, of which {len(matched)} match a player"
    unseen = [player for player in players or () if player.id not in matched] if has_all else []
    if unseen:
        listing.append(f"In no report: {some_of([_with_ids(player) for player in unseen])}.")
    if unseen and not matched:
        listing.append("Give each player a UE id as it is listed above, with its cell if it is a gnb-du id.")
        yield Finding(Level.BROKEN, "UEs", fact, tuple(listing))
    else:
        yield Finding(Level.OK if matched and not unseen else Level.LIMITED, "UEs", fact, tuple(listing))


def _listed(ues: list[tuple[ReportedUe, str | None]]) -> str:
    shown = ", ".join(f"{ue.kind} {ue.id} ({player or 'no player'})" for ue, player in ues[:_UES_SHOWN])
    return shown + (f" and {len(ues) - _UES_SHOWN} more" if len(ues) > _UES_SHOWN else "")


def _with_ids(player: Player) -> str:
    ids = (f"{ref.kind} {ref.number}" + (f" in {ref.cell}" if ref.cell else "") for ref in player.ues)
    return f"{player.id} ({' or '.join(ids) or 'no UE id'})"


def _examine_controls(status: Status) -> Iterator[Finding]:
    counts = status.controls
    answered = {node: each.acknowledged + each.refused for node, each in counts.items()}
    lost = [node for node, each in counts.items() if each.unanswered >= (_LOST_CONTROLS if answered[node] else 1)]
    if status.replies_misrouted:
        advice = "Add this xApp's RMR address to the lines for 12041 and 12042 in e2term's static route table."
        level = Level.BROKEN if lost else Level.LIMITED  # it does no harm until a control is sent
        yield Finding(level, "controls", "the static routes send their replies elsewhere", (advice,))
    elif lost:
        advice = "Check the RIC's routes for types 12040 to 12042, and that the node's E2SM-RC is enabled."
        yield Finding(Level.BROKEN, "controls", f"never answered by {some_of(lost)}", (advice,))
    elif refusing := [node for node, each in counts.items() if each.refused and not each.acknowledged]:
        advice = "The metric vrcg_control_refusals_total has the causes."
        yield Finding(Level.LIMITED, "controls", f"all refused by {some_of(refusing)}", (advice,))
    elif any(answered.values()):
        sent = sum(each.sent for each in counts.values())
        yield Finding(Level.OK, "controls", f"{sum(answered.values())} of {sent} answered")
    else:
        yield Finding(Level.LIMITED, "controls", "none is sent in a dry run" if status.dry_run else "none answered yet")
