"""The world as it is now, in plain values, for status lines, metrics and the live page."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from e2sim.crosshaul import Crosshaul
from e2sim.games.platform import GamePlatform
from e2sim.games.session import Session
from e2sim.judge.accounts import Accounts
from e2sim.judge.scores import Scores, picture, qoe, satisfied, served
from e2sim.people.tracks import Motion
from e2sim.ran.mac import LOGGED_SLOTS, PRIORITIES
from e2sim.ran.network import RadioNetwork
from e2sim.scenarios import Scenario
from e2sim.scenarios.layout import Layout
from e2sim.sdn.controller import SdnController
from e2sim.tables import LEGS, SLOT_MS, Miss, Tables

_TERMS = ("pose", "render", "encode", "route", "air")


@dataclass(frozen=True, eq=False)
class Display:
    scenario: Scenario
    layout: Layout
    tables: Tables
    motion: Motion
    ran: RadioNetwork
    platform: GamePlatform
    sdn: SdnController
    crosshaul: Crosshaul
    scores: Scores
    accounts: Accounts

    def status(self) -> dict[str, Any]:
        sessions, names = self.platform.sessions.values(), self.scenario.video.names
        states, engines, totals = Counter(map(_state, sessions)), self.platform.engines, self.scores.deadlines.totals
        formats = Counter(session.format for session in sessions if session.playing)
        return {
            "players": len(sessions),
            **{state: states[state] for state in ("playing", "lobby", "refused")},
            **self.scores.lately(),
            "loop_ms": self.scores.loop_ms(),
            "prb_use": float(np.average(self.ran.load, weights=self.tables.cells["prbs"])),
            "other_traffic": self._left_for_others(),
            "refusals": self.accounts.refusals(),
            "cost": engines.fixed_cost + engines.usage_cost,
            **self.accounts.counts(),
            "controls": self.accounts.controls(),
            "formats": [
                {"resolution": names[resolution], "fps": fps, "players": players}
                for (resolution, fps), players in sorted(formats.items())
            ],
            "frames": totals.delivered,
            "late_frames": int(totals.frames.sum() - totals.frames[Miss.NONE]),
            "on_time_frames": int(totals.frames[Miss.NONE]),
            "late_frames_by_cause": totals.missed,
            "cells": self._cells(),
            "nodes": self._nodes(),
            "links": self._links(),
        }

    def view(self, cell: int, slot: int) -> dict[str, Any]:
        return {
            "cells": self._cells(),
            "nodes": self._nodes(),
            "links": self._links(),
            "sites": {site: list(place) if place else None for site, place in self.layout.sites.items()},
            "players": self._players(),
            "slots": self._slots(cell, slot),
        }

    def brief(self, session: Session) -> dict[str, Any]:
        """Counts run from when the player joined."""
        row, (resolution, fps), names = session.row, session.format, self.scenario.video.names
        cells = {self.layout.topology.cells[cell].id: cell for cell in self.ran.ues.cell_of[row].tolist() if cell >= 0}
        routes = {name: self.crosshaul.routes(row, cell) for name, cell in cells.items()}
        stay = self.tables.tallies[row]
        return {
            "ue": self.ran.ues.ids[row * LEGS].number if cells else None,
            "cells": list(cells),
            "engine": self.platform.engines.nodes[session.node].id if session.node >= 0 else "",
            "routes": {name: list(max(paths, key=lambda path: path[1])[0]) for name, paths in routes.items() if paths},
            "resolution": names[resolution] if session.step >= 0 else "",
            "fps": fps if session.step >= 0 else 0,
            "playing": session.playing,
            "refused": bool(session.refusal),
            "frames": int(stay["delivered"]),
            "late_frames": int(stay["frames"] - stay["on_time"]),
            "bits": float(stay["bits"]),
            "air_ms_sum": float(stay["air_ms"]),
        }

    def player(self, session: Session) -> dict[str, Any]:
        person, row, names = session.person, session.row, self.scenario.video.names
        recent, view = self.scores.recent()[row : row + 1], session.viewer.view
        tally = recent[0]
        latency_ms = {term: float(tally[f"{term}_ms"] / max(tally["delivered"], 1)) for term in _TERMS}
        objects = zip(view.objects, view.shares, session.viewer.attention, session.object_resolutions(), strict=True)
        cells = self.ran.ues.cell_of[row].tolist()
        late = tally["on_time"] < tally["frames"]
        return {
            "id": person.id,
            **self.brief(session),
            "state": _state(session),
            "refusal": session.refusal,
            "performance": person.performance,
            "max_resolution": names[person.max_resolution],
            "max_fps": person.max_fps,
            "phase_ms": session.phase_ms,
            "gaze": person.gaze,
            "set_by_xapps": {
                "cell": bool(self.ran.mobility.steered[row]),
                "stream": session.stream_is_set,
                "engine": session.engine_is_set,
            },
            "moved_by_xapps": bool(self.ran.mobility.moved_by_ric[row]),
            "qoe": float(qoe(recent)[0]),
            "picture": float(picture(recent)[0]),
            "served": bool(served(recent, self.scenario.video.picture_floor)[0]),
            "mbps": float(tally["bits"] / max(tally["seconds"], 1e-9) / 1e6),
            "on_time": float(tally["on_time"] / tally["frames"]) if tally["frames"] else None,
            "last_miss": Miss(self.tables.streams["last_miss"][row]).name.lower() if late else "",
            "latency_ms": latency_ms | {"display": self.scenario.video.display_ms},
            "legs": [self._leg(leg, cell) for leg, cell in enumerate(cells, row * LEGS) if cell >= 0],
            "objects": [
                {"id": kind, "share": share, "attention": attention, "resolution": names[level]}
                for kind, share, attention, level in objects
            ],
        }

    def _left_for_others(self) -> float:
        cells = self.tables.cells
        players = np.maximum(self.ran.load * cells["prbs"] - cells["background"], 0)
        return float(1 - players.sum() / cells["prbs"].sum())

    def _leg(self, index: int, cell: int) -> dict[str, Any]:
        leg = self.tables.legs[index]
        return {
            "cell": self.layout.topology.cells[cell].id,
            "sinr_db": self.ran.channel.true_sinr_db(index // LEGS, cell),
            **{name: float(leg[name]) for name in ("bits_per_prb", "share", "min_share", "max_share")},
            "paths": [
                {"sites": list(path), "share": share} for path, share in self.crosshaul.routes(index // LEGS, cell)
            ],
        }

    def _cells(self) -> list[dict[str, Any]]:
        ran, places = self.ran, self.layout.places.tolist()
        columns = zip(places, ran.load.tolist(), ran.on_air.tolist(), np.diff(ran.ues.members[0]).tolist(), strict=True)
        return [
            {"id": cell.id, "site": cell.site, "x": x, "y": y, "load": load, "up": up, "legs": legs}
            for cell, ((x, y), load, up, legs) in zip(self.layout.topology.cells, columns, strict=True)
        ]

    def _nodes(self) -> list[dict[str, Any]]:
        engines = self.platform.engines
        return [
            {"id": node.id, "site": node.site, "up": node.up, "engines": count, "use": use}
            for node, count, use in zip(engines.nodes, engines.counts.tolist(), engines.use.tolist(), strict=True)
        ]

    def _links(self) -> list[dict[str, Any]]:
        both_ways = self.crosshaul.use.reshape(-1, 2).tolist()
        return [
            {"a": link.a, "b": link.b, "up": link.up, "mbps": link.mbps, "use": use}
            for link, use in zip(self.sdn.topology.links, both_ways, strict=True)
        ]

    def _players(self) -> dict[str, list[Any]]:
        """In columns. Cells and engines are indices into the view's own lists."""
        sessions, names = list(self.platform.sessions.values()), self.scenario.video.names
        rows = np.array([session.row for session in sessions], np.int64)
        recent, (x, y) = self.scores.recent()[rows], self.motion.places[rows].round(1).T
        judged = (recent["frames"] > 0).tolist()
        return {
            "id": [session.person.id for session in sessions],
            "x": x.tolist(),
            "y": y.tolist(),
            "state": [_state(session) for session in sessions],
            "satisfied": [
                happy if known else None for happy, known in zip(satisfied(recent).tolist(), judged, strict=True)
            ],
            "on_time": (recent["on_time"] / np.maximum(recent["frames"], 1)).round(3).tolist(),
            "qoe": qoe(recent).round(2).tolist(),
            "resolution": [names[session.format[0]] if session.step >= 0 else "" for session in sessions],
            "fps": [session.format[1] if session.step >= 0 else 0 for session in sessions],
            "engine": [session.node for session in sessions],
            "cells": [[cell for cell in cells if cell >= 0] for cells in self.ran.ues.cell_of[rows].tolist()],
        }

    def _slots(self, cell: int, slot: int) -> dict[str, Any]:
        mac, details, first = self.ran.mac, self.layout.topology.cells[cell], max(slot - LOGGED_SLOTS, 0)
        mac.log(cell)
        log, by_row = mac.grants.ravel(), self.platform.by_row
        grants = sorted(log[(log["prbs"] > 0) & (log["slot"] >= first)].tolist(), key=lambda grant: grant[0])
        return {
            "cell": details.id,
            "prbs": details.prbs,
            "slot_ms": SLOT_MS,
            "first_slot": first,
            "kinds": "".join(details.tdd_pattern[at % len(details.tdd_pattern)] for at in range(first, slot)),
            "grants": [
                [at - first, by_row[row].person.id, prbs, PRIORITIES[priority]]
                for at, row, prbs, priority in grants
                if row in by_row
            ],
        }


def _state(session: Session) -> str:
    return "refused" if session.refusal else "playing" if session.started else "lobby"
