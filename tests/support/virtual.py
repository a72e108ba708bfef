"""The closed loop on virtual time, with a log of all that one xApp hears and does."""

from dataclasses import replace

from e2sim.scenarios import Event, parse_scenario
from e2sim.world import World
from vrcg.simulation.loop import VirtualLoop
from vrcg.simulation.trial import Trial
from xapps.loop.actions import Notice, Publish, SendControl, SetStreams
from xapps.loop.events import NodeUp, Policies

_CLEAR_AIR = {"sight": "never", "shadowing": False, "reuse": "own", "tx_power_dbm": 27}


class Witness:
    """Stands between a controller and the loop."""

    def __init__(self, controller):
        self.controller, self.log = controller, []

    @property
    def wake_at(self):
        return self.controller.wake_at

    def handle(self, now, event):
        self.log.append((now, event))
        self.controller.handle(now, event)

    def step(self, now):
        actions = self.controller.step(now)
        self.log += [(now, action) for action in actions]
        return actions


class Street:
    """Cells in a row, 200 m apart, with no shadows. VEXA is watched."""

    def __init__(self, players, cells=2, prbs=273, only=(), vexa=None, **overrides):
        document = {
            "warm_up_s": 2,
            "cells": {"listed": [{"at": (200 * index, 0), "prbs": prbs} for index in range(cells)]},
            "radio": _CLEAR_AIR,
            "ran": {"handover_failures": 0},
            "players": {"listed": players},
        }
        scenario = parse_scenario(document, {key.replace("__", "."): value for key, value in overrides.items()})
        xapps = Trial(scenario, scenario.seconds, only=only, settings={"vexa": vexa or {}}).xapps()
        self.world, self._witness = World(scenario, seed=1), Witness(xapps[0].controller)
        self.vexa = replace(xapps[0], controller=self._witness)
        self.loop = VirtualLoop(self.world, [self.vexa, *xapps[1:]])
        self.cells = [cell.id for cell in self.world.cells]

    def run_until(self, seconds):
        self.loop.run_until(seconds)
        return self

    def player(self, name):
        return self.world.players()[name]

    def seen(self, kind, since=0.0):
        """(time, event or action) pairs."""
        return [(time, item) for time, item in self._witness.log if isinstance(item, kind) and time >= since]

    def sent(self, kind=object, since=0.0):
        """(time, control) pairs."""
        requests = self.seen(SendControl, since)
        return [(time, request.control) for time, request in requests if isinstance(request.control, kind)]

    @property
    def record(self):
        return self.seen(Publish)[-1][1].record

    def mbps(self, name):
        """The bit rate that VEXA last set."""
        settings = (setting for _, call in self.seen(SetStreams) for setting in call.settings)
        return [setting.mbps for setting in settings if setting.player == name][-1]

    def notices(self, containing=""):
        return [notice for _, notice in self.seen(Notice) if containing in notice.message]

    def inject(self, fault, **fields):
        self.world.inject(Event(fault=fault, at_s=self.world.now, **fields))

    def set_policy(self, **fields):
        self.loop.tell(self.vexa, Policies((self.vexa.spec.policy(**fields),)))

    def restart_vexa(self):
        """As the runtime does it: its own last record, the nodes, and the services' full state."""
        self._witness.controller = self.vexa.spec.build(self.vexa.controls)
        nodes = [NodeUp(cell, self.world.capabilities(cell)) for cell in self.cells]
        for event in (self.record, *nodes, self.world.platform.full_update(), self.world.sdn.full_update()):
            self._witness.handle(self.loop.now, event)


def still(count, at, prefix="p", **fields):
    return [{"id": f"{prefix}{index}", "at": (at, index), **fields} for index in range(count)]


def walker(*waypoints, **fields):
    """Waypoints are (seconds, metres along the street)."""
    return {"id": "walker", "waypoints": [(seconds, x, 10) for seconds, x in waypoints], **fields}
