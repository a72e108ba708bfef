"""Stage 3's algorithms, for `vrcg plan`, `vrcg sim` and the running xApp alike.

A chooser takes `Frames` and returns a resolution for each object. A scheduler takes a `Demand` and returns a
`Timetable`. Call one through `choose` or `plan_slots`, which turn a failure or an invalid answer into `InvalidAnswer`.
"""

from typing import Protocol

import numpy as np

from xapps.amps.algorithms.objects import milp as object_program
from xapps.amps.algorithms.objects import search, trading
from xapps.amps.algorithms.objects.baselines import rca, uniform
from xapps.amps.algorithms.objects.problem import Frames
from xapps.amps.algorithms.slots import bursts, even_spread
from xapps.amps.algorithms.slots import milp as slot_program
from xapps.amps.algorithms.slots.baselines import proportional_fair, round_robin
from xapps.amps.algorithms.slots.problem import Demand, Timetable
from xapps.arrays import Ints
from xapps.model.plan import Schedule
from xapps.model.registry import InvalidAnswer, Registry, attempt, is_column

__all__ = ["CHOOSERS", "SCHEDULERS", "Chooser", "Demand", "Frames", "Scheduler", "Timetable", "rca", "uniform"]


class Chooser(Protocol):
    def __call__(self, frames: Frames, /) -> Ints: ...


class Scheduler(Protocol):
    def __call__(self, demand: Demand, /) -> Timetable: ...


default, paper, exact = search.choose, trading.choose, object_program.choose
default_scheduler, paper_scheduler, exact_scheduler = bursts.schedule, even_spread.schedule, slot_program.schedule

CHOOSERS: Registry[Chooser] = Registry(
    "vrcg.amps", {"default": default, "paper": paper, "exact": exact, "uniform": uniform, "rca": rca}
)
SCHEDULERS: Registry[Scheduler] = Registry(
    "vrcg.scheduler",
    {
        "default": default_scheduler,
        "paper": paper_scheduler,
        "exact": exact_scheduler,
        "round-robin": round_robin,
        "proportional-fair": proportional_fair,
    },
)


def choose(chooser: Chooser, frames: Frames) -> Ints:
    chosen = attempt(lambda: np.asarray(chooser(frames)))
    if chosen.shape != frames.share.shape or (chosen.size and chosen.dtype.kind not in "iu"):
        raise InvalidAnswer(f"it must return an array of {len(frames.share):,} whole numbers, one for each object")
    chosen, top = chosen.astype(np.int64), frames.top[frames.player]
    if ((chosen > top) | (chosen < np.minimum(top, 0))).any():
        raise InvalidAnswer("an object's resolution is not one from the lowest to its player's `top`")
    spent, least = (
        frames.total(frames.share * pixels) for pixels in (frames.video.pixels[chosen], frames.video.pixels[0])
    )
    if ((spent > np.maximum(frames.budget_pixels, least) * (1 + 1e-9)) & (frames.top >= 0)).any():
        raise InvalidAnswer("a frame's objects have more pixels than `frame_pixels`")
    return chosen


def plan_slots(scheduler: Scheduler, demand: Demand) -> Timetable:
    timetable = attempt(lambda: scheduler(demand))
    if not isinstance(timetable, Timetable):
        raise InvalidAnswer(f"it must return a Timetable, not a {type(timetable).__name__}")
    phase_ms, width = timetable.phase_ms, timetable.width
    if not (is_column(phase_ms, len(demand.fps), "f") and ((phase_ms >= 0) & (phase_ms < 1e3)).all()):
        raise InvalidAnswer("`phase_ms` must be an array with a time from 0 to under 1000 for each player")
    if (np.isinf(demand.shift_price) & (phase_ms != demand.phase_ms)).any():
        raise InvalidAnswer("it moves a phase whose `shift_price` is infinite")
    if width is not None and not (is_column(width, len(demand.leg_cell), "i") and (width >= 0).all()):
        raise InvalidAnswer("`width` must be an array with a whole number of PRBs, 0 or more, for each leg")
    return timetable


def grant_slots(scheduler: Scheduler, demand: Demand) -> Schedule:
    """Every slot of a second, as a plan file has it."""
    timetable = plan_slots(scheduler, demand)
    if timetable.grants is None:
        return bursts.oldest_first(demand, timetable.phase_ms)
    schedule = attempt(timetable.grants)
    if not (isinstance(schedule, Schedule) and is_column(schedule.run_start, len(demand.leg_cell) + 1, "i")):
        raise InvalidAnswer("`grants` must return a Schedule with runs for each leg")
    runs = schedule.run_slot, schedule.run_length, schedule.run_prbs
    if not all(is_column(column, schedule.run_start[-1], "i") for column in runs):
        raise InvalidAnswer("the Schedule's runs must be as many as `run_start` says")
    return schedule
