"""The settings of the simulator's process."""

from pathlib import Path
from typing import Any

from pydantic import Field
from pydantic_settings import SettingsConfigDict

from e2sim.link.sockets import Transport
from xapps.process.environment import Endpoint, Environment, Port


class SimSettings(Environment):
    model_config = SettingsConfigDict(env_prefix="VRCG_SIM_")

    e2_address: Endpoint = Field(description="host:port of the RIC's e2term")
    e2_transport: Transport = Field(Transport.TCP, description="sctp for a real e2term, tcp for the stand-in.")
    reconnect_hold_s: float = Field(10.0, ge=0, le=60, description="How long the RIC refuses a node that has left.")
    scenario: str = Field("town", description="A bundled scenario or a file.")
    overrides: dict[str, Any] = Field({}, description="JSON that replaces the scenario's values, by dotted key.")
    seed: int = Field(1, ge=0, description="Decides where players are, what they see, and the radio's luck.")
    held: bool = Field(False, description="Attach to the RIC, but keep time still until POST /start.")
    bind: str = Field("127.0.0.1", description="The address to listen on.")
    http_port: Port = Field(8080, description="Health, metrics and figures.")
    grpc_port: Port = Field(50051, description="The game platform and the SDN controller.")
    cert_file: Path | None = Field(None, description="With the key file, serves gRPC over TLS.")
    key_file: Path | None = Field(None, description="The certificate's private key.")
    token_file: Path | None = Field(None, description="Holds the token that gRPC clients must present.")
