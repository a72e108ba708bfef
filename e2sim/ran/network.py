"""The cells together: wires the RAN's parts, runs them in turn, and answers controls, with any faults."""

from collections import Counter

import numpy as np

from e2sim.people.tracks import Motion
from e2sim.ran.adaptation import Adaptation
from e2sim.ran.channel import MEASURE_SLOTS, Channel
from e2sim.ran.controls import Controls
from e2sim.ran.counters import Counters
from e2sim.ran.kpm import Kpm
from e2sim.ran.mac import Mac
from e2sim.ran.mobility import Mobility
from e2sim.ran.profiles import capabilities_of
from e2sim.ran.replies import ACKNOWLEDGED, SILENCE, SWITCHED_OFF, UNSPECIFIED, Refusal, Reply
from e2sim.ran.samples import Sampler
from e2sim.ran.ues import Ues
from e2sim.scenarios import Fault, Scenario
from e2sim.scenarios.layout import Layout
from e2sim.tables import SLOT_MS, TICK_MS, Records, Tables
from xapps.arrays import Flags, Floats, kernel
from xapps.e2.causes import ACTION_UNSUPPORTED, CONTROL_FAILED
from xapps.e2.values import Capabilities, Control, Dialect

_LOAD_FILTER = 0.3  # the weight of the last measurement period
_SILENCING = (Fault.NODE_LEAVES, Fault.NODE_SILENT)


class RadioNetwork:
    def __init__(self, scenario: Scenario, layout: Layout, tables: Tables, seed: int, start_ms: int) -> None:
        cells, self._tables = layout.topology.cells, tables
        self.capabilities = capabilities_of(scenario.ran)
        self.channel = Channel(scenario, layout, len(tables.streams), seed)
        self.ues = Ues(cells, scenario.ran, tables)
        self.mac = Mac(scenario, tables, seed)
        self.mobility = Mobility(scenario.ran, tables, self.channel, self.ues, seed)
        counters = Counters(scenario.ran.profile, tables, self.ues, self.mac)
        sampler = Sampler(scenario.ran, cells, counters, self.channel, self.ues)
        self.kpm = Kpm(scenario.ran, tables, counters, sampler, self.ues, start_ms)
        self._adaptation = Adaptation(scenario.radio, tables, self.channel)
        self._controls = Controls(scenario.ran, cells, tables, self.channel, self.ues, self.mobility)
        self._injected: list[set[Fault]] = [set() for _ in cells]
        self._faults: list[set[Fault]] = [set() for _ in cells]  # a fault is a node's, so its cells share it
        self._controlled = True
        self.on_air: Flags = np.ones(len(cells), np.bool_)
        self.toggled = set(range(len(cells)))  # cells that have come or gone; the world clears it
        self.responsive: Flags = np.ones(len(cells), np.bool_)
        self.load = np.zeros(len(cells))  # the recent share of downlink PRBs in use
        self.applied: Counter[str] = Counter()  # controls, by kind
        self.refused: Counter[str] = Counter()

    def measure(self, slot: int, motion: Motion) -> None:
        _filter_load(self._tables.cells, self.mac.downlink_slots(slot - MEASURE_SLOTS, slot), self.on_air, self.load)
        self.channel.measure(motion.locate(slot * SLOT_MS / 1000), self.ues.cell_of, self.on_air, self.load)
        self._adaptation.set_speeds(motion.speed_mps)
        self.mobility.supervise(slot * SLOT_MS, self.load)

    def adapt(self, slot: int) -> None:
        """Once a tick."""
        self.mac.vary_background(self.on_air)
        self._adaptation.adapt(self.ues.members[1], int(slot * SLOT_MS // TICK_MS))
        self.ues.new_legs.clear()

    def adapt_new_legs(self, slot: int) -> None:
        """Between ticks, give a rate to each leg that has none yet."""
        if self.ues.new_legs:
            self._adaptation.adapt(np.array(list(self.ues.new_legs)), int(slot * SLOT_MS // TICK_MS))
            self.ues.new_legs.clear()

    def answer(self, cell: int, control: Control, now_ms: float, offered: Capabilities) -> Reply:
        """`offered` is by the node that was sent the control."""
        faults = self._faults[cell]
        if not self.responsive[cell] or Fault.CONTROLS_LOST in faults:
            return SILENCE
        try:
            self._admit(control, faults, offered)
            if Fault.CONTROLS_IGNORED not in faults:
                self._controls.carry_out(cell, control, now_ms)
                self.applied[control.kind] += 1
        except Refusal as refusal:
            self.refused[control.kind] += 1
            if offered.dialect != Dialect.STANDARD and refusal.cause == ACTION_UNSUPPORTED:
                return SILENCE
            explains = offered.dialect != Dialect.OCUDU or refusal.cause == SWITCHED_OFF
            return Reply(answered=True, cause=refusal.cause if explains else UNSPECIFIED)
        return ACKNOWLEDGED

    def set_controlled(self, controlled: bool) -> None:
        self._controlled = controlled
        if not controlled:
            for cell in range(len(self.on_air)):
                self._controls.forget(cell)

    def set_fault(self, cell: int, fault: Fault, active: bool, now_ms: float) -> None:
        (self._injected[cell].add if active else self._injected[cell].discard)(fault)
        gnb = np.flatnonzero(self.ues.gnb_of_cell == self.ues.gnb_of_cell[cell]).tolist()
        for each in gnb:
            self._set_fault(each, fault, any(fault in self._injected[other] for other in gnb), now_ms)

    def _set_fault(self, cell: int, fault: Fault, active: bool, now_ms: float) -> None:
        faults = self._faults[cell]
        if fault == Fault.NODE_LEAVES and active != (fault in faults):
            self.toggled.add(cell)
        (faults.add if active else faults.discard)(fault)
        self.on_air[cell], self.responsive[cell] = Fault.NODE_LEAVES not in faults, faults.isdisjoint(_SILENCING)
        if active and fault == Fault.NODE_LEAVES:
            self.channel.switch_off(cell)
            for leg in self.ues.legs_in(cell):
                self.mobility.drop(leg, now_ms)
            self._controls.forget(cell)
            self.kpm.forget(cell)

    def _admit(self, control: Control, faults: set[Fault], offered: Capabilities) -> None:
        if control.kind not in offered.controls:
            raise Refusal(ACTION_UNSUPPORTED, "the node does not offer this control")
        if not self._controlled:
            raise Refusal(SWITCHED_OFF, "control is switched off")
        if Fault.CONTROLS_REFUSED in faults:
            raise Refusal(CONTROL_FAILED, "the node is at fault")


@kernel
def _filter_load(cells: Records, slots: int, on_air: Flags, load: Floats) -> None:
    for index in range(len(cells)):
        cell = cells[index]
        share = (cell.used - cell.measured) / (cell.prbs * slots)
        load[index] = load[index] + _LOAD_FILTER * (share - load[index]) if on_air[index] else 0.0
        cell.measured = cell.used
