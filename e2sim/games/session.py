"""One player's stay on the platform."""

from dataclasses import dataclass, field

from e2sim.games.scenes import Viewer
from e2sim.people.person import Person


@dataclass(eq=False, slots=True)
class Session:
    row: int
    person: Person
    viewer: Viewer
    phase_ms: float
    engine_due_ms: float  # from then on, the platform finds it an engine if nobody else has
    started: bool = False  # it has left the lobby, and is owed frames
    refusal: str = ""
    step: int = -1  # in `person.steps`
    mbps: float = 0.0  # as an xApp has set it
    encoding: tuple[int, int] | None = None  # the format that its encoder is open in
    node: int = -1
    stream_is_set: bool = False  # by an xApp, so that the platform leaves it alone
    engine_is_set: bool = False
    objects_for: int = -1  # the stream resolution that `objects` goes with
    objects: dict[int, int] = field(default_factory=dict)  # resolutions, by object

    @property
    def playing(self) -> bool:
        return self.started and not self.refusal

    @property
    def format(self) -> tuple[int, int]:
        """Resolution and frame rate; the lowest, until someone chooses."""
        return self.person.steps[max(self.step, 0)]

    def object_resolutions(self) -> list[int]:
        """For each object in view."""
        stream = self.format[0]
        chosen = self.objects if self.objects_for == stream else {}
        return [chosen.get(kind, stream) for kind in self.viewer.view.objects]
