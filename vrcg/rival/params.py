"""The rival's settings, which `--set local.NAME=VALUE` reaches. `python -m benchmarks.rival` tunes them."""

from pydantic import Field

from e2sim.scenarios import Scenario
from e2sim.scenarios.network import Scheduler
from xapps.loop.controller import Params


class RivalParams(Params):
    # Bit rate
    air_target_ms: float = Field(3.05, gt=0, description="The mean air time that a stream at the floor rate aims for.")
    yield_exponent: float = Field(0.38, ge=0, le=4, description="The target falls as this power of the rate.")
    least_target_ms: float = Field(2.05, gt=0, description="The target falls no lower than this.")
    floor_margin: float = Field(1.1, ge=1, le=4, description="The floor rate, over the least that is served.")
    floor_boost: float = Field(
        1.85, ge=1, le=10, description="Below the floor rate, the target is this many times more."
    )
    catch_up_s: float = Field(4, gt=0, description="A shortfall of the mean picture is made up over this long.")
    give_up_debt: float = Field(1.8, gt=0, description="At this shortfall, in score × seconds, it gives up the floor.")
    given_up_target: float = Field(
        0.85, gt=0, le=1, description="Its target then falls by this factor, for the others."
    )
    gain: float = Field(0.11, gt=0, le=1, description="Of the step in ln rate, for each window of feedback.")
    late_factor: float = Field(0.9, gt=0, le=1, description="On the rate, after a window with a late frame.")
    caution: float = Field(0.89, gt=0, le=1, description="On that player's own target, likewise.")
    caution_s: float = Field(13, gt=0, description="The time in which that fades.")
    start_factor: float = Field(1.15, gt=0, le=10, description="The first rate, over the floor rate.")
    least_factor: float = Field(0.3, gt=0, le=10, description="The lowest rate, over the floor rate.")
    back_off: float = Field(1.0, gt=0, le=1, description="The encoder's own quick back-off; 1 is none.")

    # Format
    step_up_above: float = Field(1.15, ge=1, le=4, description="Go up when the rate wanted is this over the format's.")
    step_down_below: float = Field(0.75, gt=0, le=1, description="Go down when it is this of the format's below.")
    fast_frames: bool = Field(False, description="Performance players get their top frame rate, so frames are small.")

    # Engine
    mtp_reserve_ms: float = Field(13.0, ge=0, description="Of motion to photon, kept for the pose's age and the air.")
    place_for_step: int = Field(
        1, ge=0, description="A new engine goes where this step of its ladder would be in time."
    )
    max_node_load: float = Field(0.85, gt=0, le=1, description="The rest is for objects above the format.")
    move_after_s: float = Field(3, gt=0, description="An engine moves when its node has held it back for this long.")

    # Phase
    phase_trial_s: float = Field(1, ge=0, description="Try a random phase for this long, and keep it if it is better.")
    phase_trial_share: float = Field(0.15, gt=0, le=1, description="Of the players, how many try at once.")

    # Its RAN
    own_ran: bool = Field(True, description="False ignores all that follow, and takes the scenario's RAN as it is.")
    scheduler: Scheduler = Field(Scheduler.OLDEST_FIRST, description="The cells' own scheduler.")
    load_balancing_db: float = Field(13, ge=0, le=20, description="Load balancing through A3 offsets.")
    a3_offset_db: float = Field(3.5, ge=0, le=100, description="How much stronger a neighbour must be for a handover.")
    a3_time_ms: float = Field(0, ge=0, le=10_000, description="And for how long.")
    discard_late: bool = Field(True, description="The cells drop a frame once it has missed the air budget.")

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario as the rival runs it. A platform always has its own feedback."""
        platform = scenario.platform.model_copy(update={"feedback": True, "back_off": self.back_off})
        return (self.with_its_ran(scenario) if self.own_ran else scenario).model_copy(update={"platform": platform})

    def with_its_ran(self, scenario: Scenario) -> Scenario:
        discard_ms = max(scenario.video.air_budget_ms, 1) if self.discard_late else scenario.radio.discard_ms
        radio = scenario.radio.model_copy(update={"scheduler": self.scheduler, "discard_ms": discard_ms})
        ran = scenario.ran.model_copy(
            update=self.model_dump(include={"load_balancing_db", "a3_offset_db", "a3_time_ms"})
        )
        return scenario.model_copy(update={"radio": radio, "ran": ran})
