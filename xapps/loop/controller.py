"""The shape of an xApp's decisions, and what it needs from whatever runs it.

A controller is a state machine with no I/O and no clock. The live runtime and the virtual-time loop drive it the same
way: hand it the events that have arrived, call `step`, carry out the actions, and call `step` again on the next event
or at `wake_at`, whichever is first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from xapps.loop.actions import Action
from xapps.loop.events import Event
from xapps.loop.records import AttentionRecord, Record


class Controller(Protocol):
    """Times are seconds on a monotonic clock."""

    @property
    def wake_at(self) -> float:
        """When `step` is due even if nothing happens."""

    def handle(self, now: float, event: Event) -> None:
        """Take note. Cheap, and ignores events that are no concern of this xApp."""

    def step(self, now: float) -> list[Action]:
        """Decide, if it is time to. Cheap when it is not."""


class Params(BaseModel):
    """Settings that every xApp has: the `controls` section of its descriptor."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    period_ms: int = Field(250, ge=100, le=1000, description="The control period, and the KPM reporting period.")
    dry_run: bool = Field(False, description="Decide, publish and report, but send no control and make no call.")


ParamsT = TypeVar("ParamsT", bound=Params)


@dataclass(frozen=True)
class XAppSpec(Generic[ParamsT]):
    """One xApp, as both ways of running it see it."""

    name: str
    controls: type[ParamsT]
    build: Callable[[ParamsT], Controller]
    warm_up: Callable[[ParamsT], None]  # compiles its kernels
    publishes: type[Record] | None  # each kind has one writer, so a further xApp has none
    reads: tuple[type[Record], ...]
    policy: type[BaseModel]
    policy_type_id: int
    cell_measurements: tuple[str, ...] = ()  # wished for; each node is asked for those it advertises
    ue_measurements: tuple[str, ...] = ()
    report_every: int = 1  # periods
    saves: type[AttentionRecord] | None = None  # and hears again after a restart
    watches_scenes: bool = False
    watches_feedback: bool = False
    watches_flows: bool = False
    shares_cells: bool = False  # replicas share out the cells, rather than one being active
