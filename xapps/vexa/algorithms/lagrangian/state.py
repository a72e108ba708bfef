"""The market's state, as arrays of records so that its kernels take few arguments."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xapps.arrays import Floats, Ints, row_of_entry, row_starts
from xapps.vexa.algorithms.options import Incumbent, Options
from xapps.vexa.algorithms.problem import Problem

Record = Any
Records = NDArray[Any]

_SEAT = 200.0  # in QoE: far more than a seat's PRBs could buy in higher steps for others
_PLAYING = 1e3  # times what the heaviest newcomer's seat is worth
_SPLIT_PRICE = 0.002  # without an incumbent: just enough that a second leg must serve a purpose
_SMALLEST_SHARE = 0.01


def _record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_PLAYER = _record(
    first=int,  # its entries are first:end
    end=int,
    steps=int,
    step=int,  # -1 while it has no seat
    fps=int,
    worth=float,  # of what it has: seat and QoE, less fees
    primary=int,  # the entry of its primary cell in force, or -1
    held=int,  # how many of its entries are in force
    pinned=bool,
    handover_price=float,
    saved=bool,  # this and the other saved fields let an exchange be undone
    saved_step=int,
    saved_worth=float,
)
_RUNG = _record(worth=float, frame_bits=float, fps=int)
_ENTRY = _record(
    player=int,
    cell=int,
    bits_per_prb=float,
    prbs_per_bit=float,
    prbs=int,  # a frame; 0 unless it is a leg
    share=float,
    held=int,  # 1 if it is in force
    held_share=float,
    saved_prbs=int,
    saved_share=float,
)
_CELL = _record(
    first=int,  # its entries are members[first:end]
    end=int,
    load=float,  # PRBs a second, as are the next four
    budget=float,
    target=float,  # the load at which a PRB costs `price`
    limit=float,  # the load that a repair must get down to
    ceiling=float,  # no offer goes past it; infinite while the cell is open to overload
    price=float,
    slope=float,  # what each PRB of load adds to the price
    toll=float,  # for each PRB, at any load; it counts among the fees
    frame_prbs=int,  # the most for one frame at the lowest step
    burst_prbs=int,  # and above it
)
_LEG = _record(entry=int, share=float, room=float)


class Market(NamedTuple):
    players: Records  # (P,)
    rungs: Records  # (P, S)
    entries: Records  # one for each row of the coverage
    cells: Records  # (C,)
    members: Ints  # entries, by cell
    offer: Records  # (max_legs,) the legs of the latest quote
    log: Ints  # the count of players changed since it was cleared, then those players
    leg_price: float
    split_price: float
    share_price: float
    min_share: float


def open_market(problem: Problem, options: Options) -> Market:
    """Nobody has a seat yet, and every PRB is free."""
    snapshot, incumbent = problem.snapshot, options.incumbent
    coverage, count = snapshot.coverage, len(problem.steps)
    players = np.zeros(count, _PLAYER)
    players["first"], players["end"], players["steps"] = coverage.start[:-1], coverage.start[1:], problem.steps
    players["step"] = players["primary"] = -1

    rungs = np.empty(problem.value.shape, _RUNG)
    rungs["worth"] = problem.value + _seat_worth(problem)[:, None]
    rungs["frame_bits"], rungs["fps"] = problem.frame_bits, problem.ladders.fps

    entries = np.zeros(len(coverage.cell), _ENTRY)
    entries["player"], entries["cell"] = row_of_entry(coverage.start), coverage.cell
    entries["bits_per_prb"], entries["prbs_per_bit"] = coverage.bits_per_prb, 1 / coverage.bits_per_prb

    if incumbent is not None:
        _mark_incumbent(incumbent, players, rungs, entries)
    return Market(
        players=players,
        rungs=rungs,
        entries=entries,
        cells=_cells(problem, options),
        members=np.argsort(coverage.cell.astype(np.min_scalar_type(len(problem.budget))), kind="stable"),  # by radix
        offer=np.zeros(snapshot.max_legs, _LEG),
        log=np.zeros(count + 1, np.int64),
        leg_price=0.0 if incumbent is None else float(incumbent.leg_price),
        split_price=_SPLIT_PRICE if incumbent is None else float(incumbent.split_price),
        share_price=0.0 if incumbent is None or incumbent.share is None else float(incumbent.share_price),
        min_share=float(min(max(options.min_leg_share, _SMALLEST_SHARE), 1.0)),
    )


def _seat_worth(problem: Problem) -> Floats:
    """Seats come before steps; those playing before newcomers; and heavier players before lighter ones."""
    weights, rank = np.unique(problem.weight, return_inverse=True)
    tier = min(30.0, 1e3 ** (1 / max(1, len(weights) - 1))) ** rank
    worth: Floats = _SEAT * weights.max(initial=1) * (tier + problem.playing * _PLAYING * tier.max(initial=1))
    return worth


def _cells(problem: Problem, options: Options) -> Records:
    snapshot, incumbent = problem.snapshot, options.incumbent
    cells = np.zeros(len(problem.budget), _CELL)
    start = row_starts(np.bincount(snapshot.coverage.cell, minlength=len(cells)))
    cells["first"], cells["end"] = start[:-1], start[1:]
    cells["budget"] = cells["limit"] = problem.budget
    cells["target"] = np.maximum(problem.budget * (1 if incumbent is None else 1 - incumbent.headroom), 1)
    cells["ceiling"], cells["slope"] = np.inf, 1e-9 / cells["target"] ** 2
    if incumbent is not None:
        cells["toll"] = incumbent.load_price / np.maximum(snapshot.cells.prbs * snapshot.downlink_slots_per_second, 1)
    cells["frame_prbs"] = np.minimum(problem.frame_prbs, problem.budget)
    cells["burst_prbs"] = np.minimum(problem.burst_prbs, problem.budget)
    return cells


def _mark_incumbent(incumbent: Incumbent, players: Records, rungs: Records, entries: Records) -> None:
    owner = entries["player"]
    matches = incumbent.cells[owner] == entries["cell"][:, None]
    entries["held"] = held = matches.any(axis=1)
    share = held if incumbent.share is None else (matches * incumbent.share[owner]).sum(axis=1)
    total = np.bincount(owner, share, len(players))[owner]
    entries["held_share"] = share / np.where(total > 0, total, 1)
    primaries = np.flatnonzero(matches[:, 0])
    players["primary"][owner[primaries]] = primaries
    players["held"] = np.bincount(owner[held], minlength=len(players))
    players["pinned"] = incumbent.pinned & (players["held"] > 0)
    players["handover_price"] = incumbent.handover_price
    step = incumbent.step[:, None]
    rungs["worth"] -= incumbent.step_price * ((step >= 0) & (step != np.arange(rungs.shape[1])))
