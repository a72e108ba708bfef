"""When a reservation will do, so that a bit rate that wanders costs no call and moves no route.

It will do while it has about the same share on each path, and covers all but `reservation_drift` of the bit rate.
It may also be larger than needed, by as much as would fit if every flow on its links did the same.
"""

from dataclasses import replace

import numpy as np

from xapps.arrays import Flags, Floats
from xapps.gepar.algorithms.paths import highest_along
from xapps.gepar.params import GeparParams
from xapps.gepar.plan.draft import Draft


def resized(draft: Draft, params: GeparParams) -> Draft:
    """With each reservation that no longer matches its bit rate changed on the paths that it has, if they have room."""
    booked = draft.booked
    outgrown = (booked.mbps > 0) & ~_covers(booked.mbps, draft.mbps, params)
    if not outgrown.any():
        return draft
    trial = replace(draft, booked=replace(booked, mbps=np.where(outgrown, draft.mbps, booked.mbps)))
    fits = _busiest_link(trial, params.max_link_load) <= 1
    return (
        trial
        if fits[outgrown].all()
        else replace(draft, booked=replace(booked, mbps=np.where(fits, trial.booked.mbps, booked.mbps)))
    )


def misfits(draft: Draft, params: GeparParams) -> Flags:
    """(P,) whose booking will not do for what it is granted, or whose node has no room for that."""
    booked, granted = draft.booked, draft.granted
    drifted = np.abs(booked.leg_share - granted.leg_share) > params.reservation_drift
    overloaded = (draft.node_load > draft.estimate.snapshot.nodes.capacity * (1 + 1e-6)).any(axis=1)
    unfit: Flags = (
        ~_covers(booked.mbps, draft.mbps, params)
        | (np.bincount(granted.leg_player, drifted, len(booked.mbps)) > 0)
        | np.append(overloaded, True)[booked.engine]
    )
    return unfit


def keep_what_will_do(draft: Draft, late: Flags, params: GeparParams) -> Draft:
    """The draft, with the old reservation of every player for whom that will do. `late` is on the old paths."""
    old, new, owner = draft.estimate.booked, draft.booked, draft.granted.leg_player
    if new.path_share is old.path_share:  # the algorithm was not asked
        return draft
    most = min(params.max_link_load * (1 + params.reservation_drift), 1)
    kept = (old.engine == new.engine) & _covers(old.mbps, new.mbps, params)
    legs = np.flatnonzero(kept[owner])
    before, after = (each.path_share[legs] * each.leg_share[legs, None] for each in (old, new))
    kept[owner[legs[(np.abs(before - after) > params.reservation_drift).any(axis=1)]]] = False
    if (kept & (old.mbps > new.mbps)).any():
        kept &= old.mbps * _busiest_link(draft, most).clip(max=1) <= new.mbps * (1 + 1e-9)
    on_same_paths = kept.copy()
    on_same_paths[owner[legs[((before > 0) != (after > 0)).any(axis=1)]]] = False
    if (kept & ~on_same_paths & ~late).any():  # a sliver of traffic is not worth a change of paths, if links allow
        stiller = _keeping(draft, on_same_paths | (kept & ~late))
        if (_busiest_link(stiller, most) <= 1).all():
            return stiller
    return _keeping(draft, on_same_paths)


def _keeping(draft: Draft, kept: Flags) -> Draft:
    old, new, legs = draft.estimate.booked, draft.booked, kept[draft.granted.leg_player]
    booked = replace(
        new,
        mbps=np.where(kept, old.mbps, new.mbps),
        leg_share=np.where(legs, old.leg_share, new.leg_share),
        path_share=np.where(legs[:, None], old.path_share, new.path_share),
    )
    return replace(draft, booked=booked)


def _covers(reserved_mbps: Floats, mbps: Floats, params: GeparParams) -> Flags:
    enough = (reserved_mbps > 0) & (reserved_mbps >= (1 - params.reservation_drift) * mbps)
    return enough & (reserved_mbps <= params.max_reservation_ratio * mbps * (1 + 1e-9))


def _busiest_link(draft: Draft, max_load: float) -> Floats:
    """(P,) of the links that its routes take, the highest reservation over that which `max_load` allows."""
    use = draft.reserved_on_links() / np.tile(max_load * draft.estimate.snapshot.links.mbps, 2).clip(min=1e-9)
    (leg, path, _), busiest = draft.hosting.routes, np.zeros(len(draft.mbps))
    np.maximum.at(busiest, draft.granted.leg_player[leg], highest_along(draft.estimate.paths, path, use))
    return busiest
