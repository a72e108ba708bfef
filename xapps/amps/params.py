"""AMPS's settings: every tuning number, with its unit and its reason."""

from pydantic import Field, field_validator

from xapps.errors import InputError
from xapps.loop.controller import Params

OFF = "off"


class AmpsParams(Params):
    # Objects
    algorithm: str = Field(
        "default",
        examples=["default", "paper", "uniform", "rca", OFF],
        description="Chooses object resolutions: one of ours, or MODULE:NAME.",
    )
    size_weight: float = Field(
        0.5,
        ge=0,
        le=1,
        description="The least part of an object's weight that goes by its size. 0 is the paper's rule, unchecked.",
    )
    size_weight_tries: int = Field(
        3, ge=1, le=10, description="Size weights tried on each scene. Each leaves a third of the last one's rest."
    )
    max_picture_loss: float = Field(
        0.02, ge=0, description="How far a frame's picture score may fall below a uniform frame's of the same bits."
    )
    pixel_slack: float = Field(
        0.2, ge=0, le=3, description="Extra pixels to try where the encoder scales a frame to a set bit rate."
    )
    search_visits: int = Field(30, ge=0, le=100_000, description="Bounds the default chooser's search of one scene.")
    limit_object_resolution: bool = Field(
        True, description="Raise objects above the stream's resolution only where there is time and GPU for it."
    )
    mtp_reserve_ms: float = Field(
        13.0, ge=0, description="Of the motion-to-photon budget, the part kept for the pose's age and the air time."
    )
    max_gpu_load: float = Field(
        0.8, ge=0, le=1, description="On a node whose GPU is booked beyond this, no object is raised above its stream."
    )
    object_period_ms: int = Field(
        200, ge=0, le=10_000, description="Objects are chosen at most this often, for all whose scenes have changed."
    )
    object_tries: int = Field(3, ge=1, description="Times that a refused choice is sent, an epoch apart.")

    # Attention
    use_attention: bool = Field(True, description="False gives every object the same attention.")
    attention_factors: int = Field(8, ge=0, le=64, description="The rank of the matrix factorisation.")
    attention_replays: int = Field(16, ge=0, le=1000, description="Old ratings learned again with each new one.")
    attention_rate: float = Field(0.02, gt=0, le=0.2, description="The step of gradient descent on the factors.")
    attention_decay: float = Field(0.05, ge=0, le=1, description="Pulls the factors towards zero.")
    attention_bias_memory: int = Field(500, ge=20, description="A bias is the mean of about this many ratings.")
    attention_trust_memory: int = Field(5000, ge=1, description="Predictions by which the personal part is judged.")
    attention_save_ms: int = Field(10_000, ge=1000, description="How often the model is saved in SDL, if it changed.")

    # Phases
    scheduler: str = Field(
        "default",
        examples=["default", "paper", "round-robin", "proportional-fair", OFF],
        description="Plans render phases and slots: one of ours, or MODULE:NAME.",
    )
    move_phases: bool = Field(True, description="False leaves every render phase where it is.")
    phase_price: float = Field(
        0.15, ge=0, description="The fall in the variance of its cells' backlog, in ms², that a phase shift must bring."
    )
    phase_dwell_ms: int = Field(2000, ge=0, description="A player keeps a new render phase at least this long.")
    phase_period_ms: int = Field(400, ge=0, description="Phases are reconsidered in epochs at least this far apart.")
    phase_sweeps: int = Field(4, ge=1, le=100, description="Times an epoch that each player may look for a new phase.")
    phase_blur_ms: float = Field(
        0.1, gt=0, le=10, description="Jitter assumed of a burst. With the real one, equal phases hardly repel."
    )
    record_life_periods: float = Field(2, gt=0, description="VEXA's record starts no epoch once it is this old.")

    # Slot plans
    send_slot_plans: bool = Field(True, description="False leaves the slots to each cell's own scheduler.")
    claim_lead_ms: float = Field(
        3.3, ge=0, le=8, description="A claim opens this long before its frame is due, for frames that come early."
    )
    claim_headroom: float = Field(1.5, ge=1, le=10, description="A claim's PRBs over a mean frame's, for large frames.")
    claim_spare_slots: float = Field(
        4.0,
        ge=0,
        le=100,
        description="Whole slots added to a claim, for retransmissions and traffic that changes legs.",
    )
    shed_above_load: float = Field(
        1.0,
        gt=0,
        description="Beyond this load the dearest legs of a cell lose their claims, to keep the rest on time.",
    )
    shed_memory_ms: int = Field(60_000, ge=0, description="For this long, the same players are the first to be shed.")
    shed_bias: float = Field(4, ge=1, description="How many times dearer such a player counts.")
    usual_margin: float = Field(
        0.2, ge=0, le=1, description="What VEXA reserves of a cell beyond this share is taken to be other traffic."
    )
    claim_drift_ms: float = Field(2.5, ge=0, description="A plan is sent again if a claim should open this far off.")
    claim_drift_ratio: float = Field(1.6, ge=1, description="Or if it should be this many times larger or smaller.")
    plan_valid_ms: int = Field(6000, ge=1000, le=60_000, description="A cell drops a plan that is not renewed by then.")
    plan_renew_share: float = Field(
        0.58, gt=0, lt=1, description="A plan is renewed this far through its life, which leaves time for two tries."
    )
    plan_tries: int = Field(
        3, ge=1, description="Plans in a row that may fail, or have no effect, before AMPS says so."
    )
    plan_retry_ms: int = Field(5000, ge=0, description="The wait between plans for a cell that keeps refusing them.")

    air_time_period_ms: int = Field(
        1000, ge=0, description="How often the planned air time is worked out, for metrics."
    )
    thrift: float = Field(1.0, ge=0, le=100, description="No effect: VEXA's bit rate decides what a frame costs.")

    @field_validator("algorithm")
    @classmethod
    def _is_a_chooser(cls, name: str) -> str:
        return _loadable("CHOOSERS", name)

    @field_validator("scheduler")
    @classmethod
    def _is_a_scheduler(cls, name: str) -> str:
        return _loadable("SCHEDULERS", name)


def _loadable(registry: str, name: str) -> str:
    from xapps.amps import algorithms  # they take these settings, so they import this module

    try:
        if name != OFF:
            getattr(algorithms, registry).load(name)
    except InputError as error:
        raise ValueError(str(error)) from None
    return name


# The paper's algorithms with nothing added around them.
PAPER: dict[str, object] = {
    "algorithm": "paper",
    "size_weight": 0,
    "limit_object_resolution": False,
    "scheduler": "paper",
    "claim_lead_ms": 0,
    "claim_headroom": 1,
    "claim_spare_slots": 0,
    "shed_above_load": 1000,
}
