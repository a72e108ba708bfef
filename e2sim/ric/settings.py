"""The stand-in's settings. Redis comes from the platform's own DBAAS_* variables."""

from pathlib import Path

from pydantic import Field
from pydantic_settings import SettingsConfigDict

from xapps.process.environment import Environment, Port


class RicSettings(Environment):
    model_config = SettingsConfigDict(env_prefix="VRCG_RIC_")

    bind: str = Field("127.0.0.1", description="The address to listen on.")
    host: str = Field(
        "127.0.0.1",
        pattern=r"^[A-Za-z0-9._-]+$",
        description="The name by which xApps reach it; goes into their routes.",
    )
    e2_port: Port = Field(36422, description="E2AP over framed TCP, for the simulator.")
    sctp_port: Port | None = Field(
        None, description="E2AP over SCTP, for a real gNB. Unset, it is the same port, if the kernel has SCTP."
    )
    rmr_port: Port = Field(38000, description="RMR, for e2term, rtmgr and the A1 mediator alike.")
    http_port: Port = Field(8080, description="appmgr, submgr, the A1 mediator, health and metrics.")
    reconnect_hold_s: float = Field(10.0, ge=0, le=60, description="How long a node that has left is refused.")
    seed_rt: Path | None = Field(None, description="Route by this static table, with no rtmgr, as oran-sc-ric does.")
    pcap: Path | None = Field(None, description="Append every E2AP PDU to this capture file.")
