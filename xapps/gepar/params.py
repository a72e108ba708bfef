"""GEPAR's settings: every tuning number, with its unit and its reason."""

from pydantic import Field, field_validator

from xapps.errors import InputError
from xapps.loop.controller import Params

OFF = "off"


class GeparParams(Params):
    algorithm: str = Field(
        "default",
        examples=["default", "paper", "single-path", OFF],
        description="One of ours, or MODULE:NAME. off only publishes where the platform put the engines.",
    )
    incremental: bool = Field(
        True, description="Plan only for players whose booking no longer fits. False solves each epoch afresh."
    )

    # Latency
    mtp_reserve_ms: float = Field(
        13.0, ge=0, description="Of the motion-to-photon budget, the part kept for the pose's age and the air time."
    )
    self_adapting_reserve_ms: float = Field(
        16.5, ge=0, description="The same for a stream that the platform adapts, which may take all of its air budget."
    )
    paid_steps: int = Field(
        0,
        ge=0,
        le=32,
        description="Formats above the lowest that are worth a dearer node. Higher ones are had if they are in time.",
    )
    look_ahead: bool = Field(
        True, description="Put an engine where those formats would be in time, before it needs to."
    )
    best_effort_slack_ms: float = Field(
        0.3,
        ge=0,
        description="How much slower than its quickest route a player beyond the latency bound may be served.",
    )

    # Migrations
    migration_price: float = Field(
        1.5, ge=0, le=1000, description="What a migration must save in hosting cost, in the platform's migration costs."
    )
    migration_dwell_ms: int = Field(
        30_000, ge=0, description="An engine stays this long where it is put, unless it cannot be served there."
    )
    review_period_ms: int = Field(2000, ge=100, description="How often the whole placement is planned afresh.")
    min_saving: float = Field(
        0.02, ge=0, le=1, description="The share of the hosting cost that a review must save, after its migrations."
    )
    growth_reviews: float = Field(
        10, ge=0, description="A node's fixed cost is shared with those who would come in this many reviews."
    )

    # Reservations and limits
    max_link_load: float = Field(
        0.8, gt=0, le=0.95, description="The share of a link that flows may reserve. The rest is for bursts."
    )
    reservation_drift: float = Field(
        0.15, ge=0, lt=1, description="A flow stands until this share of its traffic is unreserved, or changes paths."
    )
    max_reservation_ratio: float = Field(
        2.0, ge=1, description="Or until it reserves this many times its bit rate, or less if its links are needed."
    )
    rate_levels: int = Field(
        4, ge=1, le=16, description="Bit rates to each format, by which streams are lowered when not all fit."
    )
    min_rate_share: float = Field(
        0.25, gt=0, le=1, description="Of its lowest format's nominal rate, the least given before a player is refused."
    )
    limit_hold_ms: int = Field(
        5000, ge=0, description="A refusal, or a limit that VEXA stays clear of, lasts this long."
    )
    limit_binds_from: float = Field(0.8, gt=0, le=1, description="A limit stays while VEXA asks for this share of it.")

    # Refused calls
    call_tries: int = Field(3, ge=1, description="Refusals in a row, after which GEPAR plans around the refusal.")
    first_retry_ms: int = Field(200, ge=1, description="The wait after a refused call. It doubles with each refusal.")
    longest_retry_ms: int = Field(4000, ge=1, description="The most that this wait grows to.")
    node_bar_ms: int = Field(10_000, ge=0, description="A node that keeps refusing an engine is passed over this long.")

    # Candidates
    shortest_paths: int = Field(
        5, ge=1, le=8, description="Of the eight paths from a node to a site; the others avoid a link that these share."
    )
    nearest_nodes: int = Field(6, ge=1, description="The nearest nodes that are tried first for a player.")
    cheapest_nodes: int = Field(4, ge=0, description="The cheapest others in reach that are tried with them.")

    # The default algorithm
    cold_sweeps: int = Field(3, ge=1, description="Times that each player chooses before any node is closed.")
    warm_sweeps: int = Field(1, ge=1, description="The same, when prices carry over from an earlier plan.")
    closing_sweeps: int = Field(2, ge=1, description="Times that each player chooses again after nodes are closed.")
    retry_sweeps: int = Field(16, ge=1, description="Sweeps with every node open, if those left someone without room.")
    overload_penalty: float = Field(
        0.5, gt=0, description="An overload of 1% raises a resource's price by this many percent of a player's cost."
    )
    path_hysteresis: float = Field(
        4.0, ge=1, description="A leg prices other paths as if it were this much larger, so that it stays on its own."
    )
    booking_tries: int = Field(3, ge=1, description="Bookings, each with those who found no room in the last in front.")
    evacuation_tries: int = Field(8, ge=0, description="In a shortage, the least used nodes that it tries to empty.")
    search_effort: int = Field(3500, ge=0, description="Players placed in all, over attempts with other sets of nodes.")

    @field_validator("algorithm")
    @classmethod
    def _can_be_loaded(cls, name: str) -> str:
        from xapps.gepar.algorithms import ALGORITHMS  # they take these settings, so they import this module

        try:
            if name != OFF:
                ALGORITHMS.load(name)
        except InputError as error:
            raise ValueError(str(error)) from None
        return name


# The paper's algorithm with nothing added around it.
PAPER: dict[str, object] = {
    "algorithm": "paper",
    "incremental": False,
    "mtp_reserve_ms": 0,
    "paid_steps": 32,
    "look_ahead": False,
    "migration_price": 1,
    "migration_dwell_ms": 0,
    "growth_reviews": 0,
    "max_link_load": 0.95,
    "rate_levels": 1,
}
