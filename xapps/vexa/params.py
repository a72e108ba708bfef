"""Every number by which VEXA is tuned. Prices are in utility, ln(bit rate), which is also the picture score's unit."""

from typing import Literal

from pydantic import Field, field_validator

from xapps.loop.controller import Params

OFF = "off"


class VexaParams(Params):
    algorithm: str = Field(
        "default",
        description="default, paper, single, dual, an entry point's name, or MODULE:NAME. "
        "`off` only tells GEPAR and AMPS what the RAN and the platform chose.",
        examples=["default", "paper", "single", "dual", OFF],
    )

    # What the plan aims for.
    picture_floor: float = Field(
        1.0, ge=0, le=10, description="The picture score that a player should have, if its cell can afford it."
    )
    floor_headroom: float = Field(0.045, ge=0, le=1, description="Aimed for above the floor.")
    catch_up_ms: int = Field(
        4000,
        gt=0,
        description="The floor is for a mean, so a shortfall is made up, or a surplus spent, over this long.",
    )
    most_catch_up: float = Field(0.2, ge=0, le=2, description="The most by which that moves a player's floor.")
    floor_bonus: float = Field(
        3.0, ge=0, le=100, description="What it is worth to lift a player to the floor. 0 shares PRBs equally."
    )
    floor_hysteresis: float = Field(
        2.0, ge=1, le=10, description="Multiplies that bonus for a player who has the floor, so that it keeps it."
    )
    hopeless_debt: float = Field(
        0.8, gt=0, description="A shortfall of this many seconds times picture score halves a player's bonus."
    )
    min_mbps: float = Field(
        2.0, gt=0, le=1000, description="An overload is shared down to this bit rate before anyone is refused."
    )
    max_legs: int = Field(2, ge=1, le=3, description="Cells per player. 3GPP dual connectivity stops at two.")
    max_load: float = Field(0.95, gt=0, le=1, description="The most of a cell's PRBs to plan for, whatever is learned.")
    load_price: float = Field(
        5.0, ge=0, description="What using a whole cell must gain, for the interference that it causes."
    )
    burst_share: float = Field(
        0.22, gt=0, le=1, description="Share of the air budget that one frame may take with the cell to itself."
    )
    floor_burst_share: float = Field(0.55, gt=0, le=1, description="The same, where that lifts a player to the floor.")
    resolution_worth: float = Field(
        1.0,
        gt=0,
        le=1,
        description="Scales the worth of a step in resolution, for a player whose bit rate cannot be set.",
    )

    # Admission.
    admission_load: float = Field(
        0.85, gt=0, le=1, description="Share of a cell's free PRBs that may be planned rather than refuse someone."
    )
    tolerated_late: float = Field(
        0.01, gt=0, le=1, description="That share falls while more of the frames are late, at the lowest rates."
    )
    admission_headroom: float = Field(
        0.05, ge=0, lt=1, description="Share of a cell's budget that a newcomer may not take."
    )
    grace_ms: int = Field(
        1500, ge=0, description="A player that no longer fits keeps its lowest rate this long, in case a fade passes."
    )
    readmission_ms: int = Field(3000, ge=0, description="A refused player is tried again after this long.")

    # The price of change.
    handover_price: float = Field(0.6, ge=0, description="What a handover must gain; more soon after another.")
    handover_surcharge: float = Field(
        4.0, ge=0, description="Added to that price, in multiples of it, just after a handover or the start of play."
    )
    handover_surcharge_ms: int = Field(8000, gt=0, description="The time constant with which the surcharge fades.")
    handover_dwell_ms: int = Field(
        2000, ge=0, description="A player keeps new cells this long, unless its link is failing."
    )
    ping_pong_ms: int = Field(2100, ge=0, description="A player is not handed back to its last cell this soon.")
    failing_link: float = Field(
        0.5, ge=0, le=1, description="A link that carries less than this share of the best one's rate is failing."
    )
    failing_discount: float = Field(0.25, ge=0, le=1, description="Multiplies the price of leaving a failing link.")
    lobby_price: float = Field(0.1, ge=0, description="What a handover must gain before the player has begun.")
    leg_price: float = Field(0.4, ge=0, description="What a move must gain if a second leg spares it a handover.")
    step_price: float = Field(
        0.1, ge=0, description="What a change of format must gain, for a player whose bit rate cannot be set."
    )
    step_dwell_ms: int = Field(1000, ge=0, description="The format does not rise this soon after it changed.")
    format_rise: float = Field(
        1.45, ge=1, le=4, description="The format rises once the bit rate could be this multiple of its nominal one."
    )
    format_fall: float = Field(
        0.88, gt=0, le=1, description="It falls once the bit rate is under this share of the next lower format's."
    )
    format_fall_ms: int = Field(2000, ge=0, description="And has been for this long, so that a fade changes no format.")
    rate_deadband: float = Field(0.1, ge=0, le=1, description="A bit rate within this share of the plan's is kept.")

    # Players on the move.
    second_legs: bool = Field(
        True, description="A mover also holds its next best cell, and a player moved for load keeps its primary one."
    )
    moving_swing_db: float = Field(
        2.2, ge=0, description="Mean change in SINR that marks a mover. Noise makes about 1, walking 1.5, driving 3."
    )
    moving_credit_ms: int = Field(
        1500,
        ge=0,
        description="Each such report marks it for this much longer: a car's channel is calm between corners.",
    )
    moving_memory_ms: int = Field(20_000, ge=0, description="The most of that which can add up.")
    moving_burst: float = Field(
        0.65, gt=0, le=1, description="Multiplies a mover's burst share, so that its frames survive a fade."
    )
    moving_wait: float = Field(1.25, ge=1, le=10, description="Multiplies its wait, so that its cell keeps more room.")
    spare_quota: float = Field(0.25, gt=0, le=1, description="A spare leg's quota, as a share of the main leg's.")
    spare_min_bits: float = Field(100.0, ge=0, description="Bits per PRB below which a node would refuse a new leg.")
    handover_min_bits: float = Field(
        250.0, ge=0, description="Bits per PRB below which a second leg is not worth the risk of a handover to it."
    )
    keep_spare: float = Field(
        0.8, gt=0, le=1, description="A spare leg stays while it carries this share of the best candidate's rate."
    )
    keep_primary: float = Field(0.1, gt=0, le=1, description="The same for the primary cell, which takes a handover.")

    # Link rates.
    report_periods: float = Field(2.4, ge=1, le=100, description="A report counts as fresh for this many periods.")
    sinr_gain: float = Field(0.6, gt=0, le=1, description="The least weight of a new SINR report.")
    sinr_jump_db: float = Field(5.5, gt=0, description="A change this large is believed whole, and taken to go on.")
    sinr_trend: float = Field(0.0, ge=0, le=2, description="How far it is taken to go on, since reports lag.")
    swing_gain: float = Field(0.4, gt=0, le=1, description="The weight of a new change in a player's mean swing.")
    swing_caution: float = Field(3.6, ge=0, le=10, description="A link is rated this many swings below its SINR.")
    still_swing_db: float = Field(
        1.15, ge=0, description="That much of a swing is noise in the reports, and not counted."
    )
    curve_memory: float = Field(
        0.98, gt=0, lt=1, description="What each epoch keeps of the learned curve from SINR to bits per PRB."
    )
    efficiency_gain: float = Field(
        0.35, gt=0, le=1, description="The weight of a new sample of what a player's PRBs carry."
    )
    precise_prbs: float = Field(
        4.0, ge=1, description="A sample of fewer whole PRBs, or percent, weighs less, since it was rounded."
    )

    # Each cell's load limit.
    first_load: float = Field(
        0.7, gt=0, le=1, description="Share of a cell's free PRBs to plan for until its delays are known."
    )
    least_load: float = Field(0.15, gt=0, le=1, description="Lateness takes that share no lower than this.")
    wait_target: float = Field(
        0.24, gt=0, le=1, description="The mean wait at which a cell is held, as a share of the air budget."
    )
    surplus_wait: float = Field(
        1.05,
        ge=0,
        le=10,
        description="A wait counts this much more for each unit of picture above the floor, up to one.",
    )
    unplanned_wait: float = Field(
        0.3, ge=0, le=10, description="And this much more in a cell with no slot plans, where the longest are longer."
    )
    excused_air_ms: float = Field(
        0.9, ge=0, description="Of a frame's own air time, this much is no wait. A longer frame has less to spare."
    )
    overload_pressure: float = Field(
        2.0, ge=1, description="At this multiple of that wait, the limit drops at once to the load in force."
    )
    delay_gain_per_s: float = Field(0.35, ge=0, le=10, description="How fast the load limit follows the mean wait.")
    late_gain_per_s: float = Field(20.0, ge=0, le=100, description="How fast the share of late frames lowers it.")
    probe_per_s: float = Field(0.027, gt=0, le=10, description="How fast it may rise once frames have been late.")
    probe_doubling_ms: int = Field(2000, gt=0, description="That pace has doubled this long after the last late frame.")
    steepest_fall_per_s: float = Field(
        0.6, gt=0, le=100, description="On feedback it falls no faster: a backlog outlasts its cause."
    )
    late_dilution: float = Field(
        4.0, ge=0, description="Counted as so many more players on time, so that one late frame does not empty a cell."
    )
    wait_dilution: float = Field(
        1.5, ge=0, description="Likewise for the wait: that of a lone player is for its retransmissions, not for load."
    )
    most_late: float = Field(
        0.07, gt=0, le=1, description="One player's late share counts up to this, since more tells of its own link."
    )
    kpm_only_gain: float = Field(
        0.5, gt=0, le=1, description="Multiplies both gains without the platform's feedback: a node's delays may lag."
    )
    air_over_delay: float = Field(
        1.5, ge=1, le=10, description="A frame's air time over the mean delay of its packets, which is what KPM gives."
    )
    ocudu_air_over_delay: float = Field(
        3.4,
        ge=1,
        le=10,
        description="The same on OCUDU, whose delay leaves out the last slot and hides a frame's tail.",
    )
    ocudu_tail_ms: float = Field(
        0.6,
        ge=0,
        description="Not counted as a wait on OCUDU, whose grants fall short, so that even a lone frame ends late.",
    )
    background_gain: float = Field(0.2, gt=0, le=1, description="The weight of a new sample of other traffic.")

    # A player who is late.
    hold_down: float = Field(
        0.9, gt=0, le=1, description="After two late epochs in a row, its PRBs are held to this share of what it took."
    )
    hold_recovery_per_s: float = Field(0.15, gt=0, le=10, description="How fast that ceiling rises again.")
    slow_air: float = Field(
        0.5, gt=0, le=1, description="A mean air time over this share of the air budget counts as late too."
    )

    # Checks on the measurements.
    throughput_tolerance: float = Field(
        1.5, gt=1, description="KPM's throughput may differ by this factor from what the platform sends."
    )
    prb_tolerance: float = Field(0.1, gt=0, le=1, description="A cell's PRB figures may differ by this share of it.")
    delay_tolerance: float = Field(4.0, gt=1, description="KPM's delay may differ by this factor from the platform's.")
    sinr_tolerance: float = Field(4.0, gt=1, description="PRBs may carry this factor more or less than SINR suggests.")
    report_lag_ms: int = Field(2250, ge=0, le=60_000, description="How old the traffic in a report may be.")
    distrust_ms: int = Field(
        750, gt=0, description="A measurement that fails its check this long is set aside, until it passes again."
    )
    retrust_ms: int = Field(5000, gt=0, description="How long it must then pass.")
    unmeasured_ms: int = Field(
        2500, ge=0, description="A player whose link traffic has not measured after this long is left to the platform."
    )

    # Controls.
    quotas: Literal["auto", "always", "never"] = Field(
        "auto", description="auto sends PRB quotas to every node that takes them but OCUDU, where they only pad grants."
    )
    slice_percent: int = Field(
        0,
        ge=0,
        le=100,
        description="The players' slice gets the first claim on this share of a cell, by E2SM-CCC. 0 sends nothing.",
    )
    quota_total_percent: int = Field(
        80, ge=1, le=100, description="A full cell's quotas add up to this, to leave room for one who must come in."
    )
    quota_deadband: float = Field(
        0.33, ge=0, le=1, description="A quota within this share, plus two percent, of the plan's is kept."
    )
    confirm_periods: int = Field(3, ge=1, description="KPM must show a change of cells within this many periods.")
    leg_settle_ms: int = Field(
        45, ge=0, description="A leg is given this long to empty before its handover, and to be usable after it."
    )
    starved_reports: int = Field(
        4, ge=1, description="A quota has no effect if its player is late on under half of it this often in a row."
    )
    first_retry_ms: int = Field(200, gt=0, description="The pause after a failed control. It doubles each time.")
    longest_retry_ms: int = Field(10_000, gt=0, description="The longest pause, and how long a cell is then avoided.")
    spare_retry_ms: int = Field(1000, ge=0, description="The pause after a spare leg was refused.")
    placement_patience_ms: int = Field(
        2000, ge=0, description="A GEPAR that has been silent this long is not waited for, and its limits lapse."
    )

    @field_validator("algorithm")
    @classmethod
    def _can_be_loaded(cls, name: str) -> str:
        from xapps.vexa.algorithms import ALGORITHMS  # which reads these parameters

        if name != OFF:
            ALGORITHMS.load(name)
        return name


PAPER = {
    "algorithm": "paper",
    "second_legs": False,
    "admission_load": 0.7,
}  # the loop with nothing added to the paper's algorithm
