"""A world so easy that any change in it is a fault's doing: four cells, each of which could carry all four players."""

from collections import Counter

from vrcg.demo.parts import xapp_of

CELLS = [f"gnb_001_001_{number:08}" for number in range(1, 5)]
PLAYERS = ["ana", "ben", "cho", "dev"]
BEST = "2K"
_CORNERS = [(0, 0), (60, 0), (60, 60), (0, 60)]
COURTYARD = {
    "cells": {"listed": [{"at": list(corner)} for corner in _CORNERS]},
    "radio": {"sight": "always", "shadowing": False, "fading_db": 0},
    "ran": {"handover_failures": 0, "a3_offset_db": 100},  # so the RAN itself hands nobody over
    "compute": {"nodes": [{"id": "one", "site": "hub1"}, {"id": "two", "site": "hub2"}]},
    "players": {
        "listed": [
            {"id": name, "at": [10 + x * 2 / 3, 10 + y * 2 / 3], "max_resolution": BEST}
            for name, (x, y) in zip(PLAYERS, _CORNERS, strict=True)
        ]
    },
}
CONTROLS = {"vexa": {"max_legs": 1}}
_SUBSCRIPTIONS = {"vexa": 2, "amps": 1}  # to each node


def quota(rig, player):
    """The share of its cell that the RAN holds for it."""
    return sum(leg["min_share"] for leg in rig.get("e2sim", f"/page/player?id={player}")["legs"])


def is_served(rig):
    """Everyone has the best quality, a quota, and a flow to the cell that it is in."""
    players = rig.players()
    if len(players) < len(PLAYERS) or any(player["resolution"] != BEST for player in players.values()):
        return False
    routed = {name: [route.cell for route in routes if route.mbps] for name, routes in rig.flows().items()}
    return all(set(routed.get(name, ())) == set(players[name]["cells"]) and quota(rig, name) for name in PLAYERS)


def subscribers(rig):
    """How many subscriptions each instance has to each cell."""
    names = {str(rig.parts[name].ports["rmr"]): name for name in rig.setup.xapps}
    return Counter(
        (names[endpoint.rpartition(":")[2]], subscription["Meid"])
        for subscription in rig.subscriptions()
        for endpoint in subscription["ClientEndpoint"]
    )


def is_subscribed_once(rig):
    """Neither the RIC nor a node has a subscription too few or too many."""
    held = Counter((xapp_of(name), cell) for name, cell in subscribers(rig).elements())
    wanted = Counter({(xapp, cell): count for xapp, count in _SUBSCRIPTIONS.items() for cell in CELLS})
    return held == wanted and rig.metrics("e2sim").sum("vrcg_sim_subscriptions") == wanted.total()


def settle(rig):
    rig.until_ready()
    rig.until(lambda: is_subscribed_once(rig), "each subscription to exist once")
    rig.until(lambda: is_served(rig), "everyone to be served")


def moves(rig):
    status = rig.status()
    return {kind: status[kind] for kind in ("handovers", "migrations")}


def errors(rig):
    return [line for name in rig.parts for line in rig.log_lines(name) if line["level"] == "error"]
