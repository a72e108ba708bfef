"""AMPS's settings."""

from typing import Literal

from pydantic import Field

from xapps.loop.controller import Params


class AmpsParams(Params):
    algorithm: Literal["default", "paper", "off"] = Field("default", description="Chooses object resolutions.")
    scheduler: Literal["default", "paper", "off"] = Field(
        "default", description="default staggers render phases and plans bursts; paper spreads each quota evenly."
    )
    thrift: float = Field(
        1.0,
        ge=0,
        le=100,
        description="Scales the price at which the default algorithm leaves pixels unspent in busy cells.",
    )
    phase_price: float = Field(
        0.25, ge=0, description="The fall in the variance of its cells' backlog, in ms², that a phase shift must bring."
    )
    phase_dwell_ms: int = Field(2000, ge=0, description="A player keeps a new render phase at least this long.")
