"""The downlink scheduler of every cell, slot by slot.

Background traffic takes its PRBs first, unless a slice ratio gives players the first claim on them. The rest go, one
grant at a time, to the leg with the highest priority:

1. an open claim of the slot plan, oldest first;
2. a retransmission that is due;
3. a minimum quota that has credit left;
4. anyone, by the cell's own policy, which also ranks the legs within 2 and 3.

A leg with nothing to send has no priority, so whatever a plan or a quota leaves is reclaimed in the same slot. Quotas
are token buckets, and so hold on average. A block that fails is sent again after the HARQ round trip, and then fails
ten times less often for being combined with the first. A part that outlives the discard timer is dropped. A UE's
grants in one slot are one transport block, so the control channel limits the UEs in a slot, and not the grants.

OCUDU sizes a grant without the packets' MAC subheaders. So unless more has queued behind it, a frame leaves a tail for
a later slot, in which proportional fairness ranks the UE that was just served last.
"""

import math

import numpy as np

from e2sim.chance import generator, uniform
from e2sim.scenarios import Scenario
from e2sim.scenarios.network import Scheduler
from e2sim.tables import CLAIMS, LEGS, RING, SLOT_MS, Record, Records, Tables, record
from xapps.arrays import Flags, Floats, Ints, inlined, kernel
from xapps.e2.values import Dialect

MAX_UES = 16  # in one slot: the control channel's limit
LOGGED_SLOTS = 100
PRIORITIES = ("scheduler", "quota", "retransmission", "plan")
OWN, QUOTA, RETRANSMISSION, PLAN = range(len(PRIORITIES))

_LOGGED_GRANTS = 4 * MAX_UES  # of one slot
_SYMBOLS = {"D": 1.0, "S": 10 / 14, "U": 0.0}  # the share of a slot that is downlink
_HARQ_MS = 2.0  # from the end of a failed slot
_COMBINING = 0.1
_SUBHEADER_SHARE, _PACKET_BITS = 0.01, 12_000
_FAIRNESS_MS = 100.0
_BUCKET_MS = 50.0
_POLICIES = list(Scheduler)
_PROPORTIONAL_FAIR = _POLICIES.index(Scheduler.PROPORTIONAL_FAIR)
_ROUND_ROBIN = _POLICIES.index(Scheduler.ROUND_ROBIN)

_SETTINGS = record(ints="policy ocudu logged_cell", floats="discard_ms downlink_per_ms")
_CANDIDATE = record(ints="leg frame claim priority most granted", floats="rank")
_GRANT = record(ints="slot row prbs priority", floats="")


class Mac:
    def __init__(self, scenario: Scenario, tables: Tables, seed: int) -> None:
        self._tables = tables
        self._pattern = np.array([_SYMBOLS[kind] for kind in scenario.radio.tdd_pattern])
        self._background = scenario.radio.background_load
        self._chance = generator(seed, "background")
        self._candidates = np.zeros(len(tables.legs), _CANDIDATE)
        self._spent = np.zeros((len(tables.legs), CLAIMS), np.int64)
        self._settings = np.zeros(1, _SETTINGS)
        self._settings["policy"] = _POLICIES.index(scenario.radio.scheduler)
        self._settings["ocudu"] = scenario.ran.profile == Dialect.OCUDU
        self._settings["discard_ms"] = scenario.radio.discard_ms
        self._settings["downlink_per_ms"] = (self._pattern > 0).mean() / SLOT_MS
        self._downlink_before = np.concatenate([[0], np.cumsum(self._pattern > 0)]).tolist()
        self.grants: Records = np.zeros((LOGGED_SLOTS, _LOGGED_GRANTS), _GRANT)  # of one cell; a ring, by slot

    @property
    def logged_cell(self) -> int:
        return int(self._settings["logged_cell"][0])

    def log(self, cell: int) -> None:
        if cell != self.logged_cell:
            self._settings["logged_cell"] = cell
            self.grants["prbs"] = 0

    def downlink_slots(self, first: int, end: int) -> int:
        def before(slot: int) -> int:
            repeats, rest = divmod(slot, len(self._pattern))
            return int(repeats * self._downlink_before[-1] + self._downlink_before[rest])

        return before(end) - before(first)

    def vary_background(self, on_air: Flags) -> None:
        if self._background:
            swing = min(self._background, 1 - self._background) / 2
            share = self._background + self._chance.uniform(-swing, swing, len(on_air))
            self._tables.cells["background"] = (share * on_air * self._tables.cells["prbs"]).round()

    def run(self, first: int, end: int, member_start: Ints, members: Ints) -> None:
        """Serve slots `first` to `end`, exclusive. `members` lists the legs, by cell."""
        tables = self._tables
        state = tables.cells, tables.streams, tables.legs, tables.claims, tables.parts
        scratch = self._candidates, self._spent
        _serve(first, end, member_start, members, *state, self._pattern, self._settings, *scratch, self.grants)


@kernel
def _serve(
    first: int,
    end: int,
    member_start: Ints,
    members: Ints,
    cells: Records,
    streams: Records,
    legs: Records,
    claims: Records,
    parts: Records,
    pattern: Floats,
    all_settings: Records,
    candidates: Records,
    spent: Ints,
    log: Records,
) -> None:
    settings = all_settings[0]
    for c in range(len(cells)):
        cell, quiet_until_ms = cells[c], 0.0
        for slot in range(first, end):
            symbols, now_ms = pattern[slot % len(pattern)], slot * SLOT_MS
            if symbols == 0:
                continue
            cell.used += cell.background
            if now_ms < quiet_until_ms:
                continue

            count, quiet_until_ms = 0, math.inf
            for m in range(member_start[c], member_start[c + 1]):
                index = members[m]
                leg = legs[index]
                if leg.wake_ms <= now_ms:
                    candidate = candidates[count]
                    candidate.leg, candidate.granted = index, 0
                    candidate.frame = _sendable(leg, index, streams[index // LEGS].made, parts, settings, now_ms)
                    if candidate.frame >= 0:
                        _bring_up_to_date(leg, cell, settings, now_ms)
                        for k in range(leg.claims):
                            _open(claims[index, k], now_ms)
                            spent[index, k] = 0
                        _prioritise(candidate, leg, cell, claims, spent, parts, settings, now_ms)
                        count += 1
                quiet_until_ms = min(quiet_until_ms, leg.wake_ms)

            contested = max(cell.slice_prbs + cell.background - cell.prbs, 0)
            free, ues, grants = cell.prbs - cell.background + contested, 0, 0
            while free > 0:
                winner = _best(candidates, count, ues < MAX_UES)
                if winner < 0:
                    break
                candidate = candidates[winner]
                ues += candidate.granted == 0
                leg, stream = legs[candidate.leg], streams[candidate.leg // LEGS]
                part = parts[candidate.leg // LEGS, candidate.frame, candidate.leg % LEGS]
                draw = uniform(stream.key - 1 - c, slot)  # one block, however many grants it has in the slot
                following = parts[candidate.leg // LEGS, (candidate.frame + 1) % RING, candidate.leg % LEGS]
                short = settings.ocudu and not part.arrives_ms < following.arrives_ms <= now_ms
                room = min(free, candidate.most)
                prbs = _send(candidate, leg, part, cell, settings, room, symbols, draw, short, now_ms)
                free -= prbs
                if candidate.priority == PLAN:
                    claims[candidate.leg, candidate.claim].left -= prbs
                    spent[candidate.leg, candidate.claim] += prbs
                if c == settings.logged_cell and grants < _LOGGED_GRANTS:
                    entry = log[slot % LOGGED_SLOTS, grants]
                    grants += 1
                    entry.slot, entry.row = slot, candidate.leg // LEGS
                    entry.prbs, entry.priority = prbs, candidate.priority
                candidate.frame = _sendable(leg, candidate.leg, stream.made, parts, settings, now_ms)
                candidate.most = 0
                if candidate.frame >= 0 and not short:
                    _prioritise(candidate, leg, cell, claims, spent, parts, settings, now_ms)
            displaced = max(contested - free, 0)
            cell.used -= displaced
            cell.displaced += displaced


@inlined
def _sendable(leg: Record, index: int, made: int, parts: Records, settings: Record, now_ms: float) -> int:
    """The ring position of the oldest part with something to send now. Else -1, and the leg sleeps till it has one."""
    wake_ms = math.inf
    for frame in range(max(leg.head, made - RING), made):
        part = parts[index // LEGS, frame % RING, index % LEGS]
        unfinished = part.unsent_bits + part.retry_bits > 0
        if not unfinished or now_ms >= part.arrives_ms + settings.discard_ms:
            if unfinished:
                leg.peak_ms = max(leg.peak_ms, settings.discard_ms)
            if frame <= leg.head or wake_ms == math.inf:
                leg.head = frame + 1
                leg.dropped_bits += part.unsent_bits + part.retry_bits
            continue
        ready_ms = max(part.arrives_ms if part.unsent_bits > 0 else part.retry_ms, leg.usable_ms)
        if ready_ms <= now_ms:
            return frame % RING
        wake_ms = min(wake_ms, ready_ms)
    leg.wake_ms = wake_ms
    return -1


@inlined
def _bring_up_to_date(leg: Record, cell: Record, settings: Record, now_ms: float) -> None:
    elapsed_ms, prbs_per_ms = now_ms - leg.updated_ms, cell.prbs * settings.downlink_per_ms
    leg.updated_ms = now_ms
    leg.served_bits *= math.exp(-elapsed_ms / _FAIRNESS_MS)
    least, most = leg.min_share * prbs_per_ms, leg.max_share * prbs_per_ms
    leg.credit = min(leg.credit + least * elapsed_ms, least * _BUCKET_MS)
    leg.allowance = min(leg.allowance + most * elapsed_ms, most * _BUCKET_MS)


@inlined
def _open(claim: Record, now_ms: float) -> None:
    opening = math.floor((now_ms - claim.start_ms) * claim.per_second / 1000 + 1e-9)
    if opening != claim.opening:
        claim.opening, claim.left = opening, claim.prbs
        claim.opened_ms = claim.start_ms + opening * 1000 / claim.per_second


@inlined
def _prioritise(
    candidate: Record,
    leg: Record,
    cell: Record,
    claims: Records,
    spent: Ints,
    parts: Records,
    settings: Record,
    now_ms: float,
) -> None:
    """Work out the leg's priority, its rank within it, and the most PRBs that it may have on that priority."""
    part = parts[candidate.leg // LEGS, candidate.frame, candidate.leg % LEGS]
    cap = cell.prbs
    if leg.max_share < 1:
        cap = int(leg.max_share * cell.prbs) - candidate.granted if settings.ocudu else int(leg.allowance)
    candidate.priority, candidate.most = OWN, cap
    if now_ms < cell.plan_until_ms:
        for k in range(leg.claims):
            claim = claims[candidate.leg, k]
            room = min(claim.left, claim.width - spent[candidate.leg, k])
            if room > 0 and (candidate.priority != PLAN or -claim.opened_ms > candidate.rank):
                candidate.priority, candidate.rank, candidate.claim, candidate.most = (
                    PLAN,
                    -claim.opened_ms,
                    k,
                    min(cap, room),
                )
    if candidate.priority == PLAN:
        return
    if part.retry_bits > 0 and part.retry_ms <= now_ms:
        candidate.priority = RETRANSMISSION
    elif leg.credit >= 1 and not settings.ocudu:
        candidate.priority, candidate.most = QUOTA, min(cap, int(leg.credit))
    if settings.policy == _PROPORTIONAL_FAIR:
        candidate.rank = leg.bits_per_prb / (leg.served_bits + 1)
    elif settings.policy == _ROUND_ROBIN:
        candidate.rank = -leg.served_ms
    else:
        candidate.rank = -part.arrives_ms


@inlined
def _best(candidates: Records, count: int, room_for_a_ue: bool) -> int:
    best, priority, rank = -1, -1, 0.0
    for i in range(count):
        candidate = candidates[i]
        if candidate.most <= 0 or not (room_for_a_ue or candidate.granted):
            continue
        if candidate.priority > priority or (candidate.priority == priority and candidate.rank > rank):
            best, priority, rank = i, candidate.priority, candidate.rank
    return best


@inlined
def _send(
    candidate: Record,
    leg: Record,
    part: Record,
    cell: Record,
    settings: Record,
    room: int,
    symbols: float,
    draw: float,
    short: bool,
    now_ms: float,
) -> int:
    """Carry out one grant of at most `room` PRBs, and return its size. A `short` one leaves a tail."""
    again = part.retry_bits > 0 and part.retry_ms <= now_ms
    waiting, carried = part.retry_bits if again else part.unsent_bits, leg.bits_per_prb * symbols
    if short and not again and waiting > _PACKET_BITS:
        waiting *= 1 - _SUBHEADER_SHARE
    prbs = math.ceil(waiting / carried)
    if settings.ocudu:  # OCUDU pads a grant up to the minimum
        prbs = max(prbs, int(leg.min_share * cell.prbs) - candidate.granted)
    prbs = min(prbs, room)
    bits, end_ms = min(waiting, prbs * carried), now_ms + SLOT_MS
    if again:
        part.retry_bits -= bits
    else:
        part.unsent_bits -= bits
    if draw < leg.error_rate * (_COMBINING if again else 1.0):
        part.retry_bits += bits
        part.retry_ms = end_ms + _HARQ_MS
    else:
        part.done_ms = end_ms
        leg.bits += bits
        leg.bit_ms += bits * (end_ms - part.arrives_ms)
        leg.peak_ms = max(leg.peak_ms, end_ms - part.arrives_ms)
    leg.served_bits += bits
    leg.served_ms = now_ms
    leg.credit = max(leg.credit - prbs, 0.0)
    leg.allowance = max(leg.allowance - prbs, 0.0)
    leg.prbs += prbs
    cell.used += prbs
    candidate.granted += prbs
    return int(prbs)
