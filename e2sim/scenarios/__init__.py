"""Scenario files: what they may say, and how they are read and checked."""

from e2sim.scenarios.events import Event, Fault
from e2sim.scenarios.loading import BUNDLED, load_scenario, parse_scenario
from e2sim.scenarios.schema import Scenario

__all__ = ["BUNDLED", "Event", "Fault", "Scenario", "load_scenario", "parse_scenario"]
