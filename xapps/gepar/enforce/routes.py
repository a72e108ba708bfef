"""The node and the routes, by name, of each player whose booking has changed."""

from collections.abc import Iterator

import numpy as np

from xapps.gepar.algorithms.paths import PathNames
from xapps.gepar.plan.draft import Draft
from xapps.loop.transport import Route


def changes(draft: Draft, names: PathNames | None) -> Iterator[tuple[str, str, tuple[Route, ...]]]:
    """With no names there are no links, and so no routes. The node is empty for a player who has none."""
    old, new, snapshot = draft.estimate.booked, draft.booked, draft.estimate.snapshot
    if new is old:
        return
    owner, changed = draft.granted.leg_player, (old.engine != new.engine) | (old.mbps != new.mbps)
    changed[owner[(old.leg_share != new.leg_share) | (old.path_share != new.path_share).any(axis=1)]] = True
    routes: dict[int, tuple[Route, ...]] = dict.fromkeys(np.flatnonzero(changed).tolist(), ())
    if names is not None:
        leg, path, share = (column[changed[owner[draft.hosting.routes[0]]]] for column in draft.hosting.routes)
        cells = map(snapshot.cells.ids.__getitem__, draft.granted.leg_cell[leg].tolist())
        mbps = new.mbps[owner[leg]] * new.leg_share[leg] * share
        named = map(Route, cells, map(names.sites, path.tolist()), share.tolist(), mbps.tolist())
        for player, route in zip(owner[leg].tolist(), named, strict=True):
            routes[player] += (route,)
    nodes = (*snapshot.nodes.ids, "")
    for (player, own), node in zip(routes.items(), new.engine[changed].tolist(), strict=True):
        yield snapshot.players.ids[player], nodes[node], own
