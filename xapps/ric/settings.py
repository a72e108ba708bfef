"""Where an xApp listens, and where it finds the platform. No default points off the machine."""

from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, Field, HttpUrl
from pydantic_settings import SettingsConfigDict

from xapps.ric.environment import Environment, Port
from xapps.ric.routes import split_endpoint

_STATIC_ONLY = "-1"


def _check_name(name: str) -> str:
    if "http" in name:
        raise ValueError('must not contain "http", which submgr would replace with "rmr"')
    return name


def _check_route_service(service: str) -> str:
    if service != _STATIC_ONLY and not (service.isdecimal() and int(service) < 65536):
        try:
            split_endpoint(service)
        except ValueError:
            raise ValueError("expected a port, host:port or -1") from None
    return service


class RmrSettings(Environment):
    """librmr's variables, which the platform's charts set."""

    model_config = SettingsConfigDict(env_prefix="RMR_")

    src_id: Annotated[str, AfterValidator(_check_name)] = Field(
        "127.0.0.1", pattern=r"^[A-Za-z0-9._-]{1,57}$", description="The host name by which the RIC reaches this xApp."
    )
    rtg_svc: Annotated[str, AfterValidator(_check_route_service)] = Field(
        "4561", description="The port that takes route tables; or rtmgr's `host:port`, to ask it; or -1 for neither."
    )
    ctl_port: Port = Field(4561, description="The port that takes route tables when `RMR_RTG_SVC` names rtmgr.")
    seed_rt: Path | None = Field(None, description="A static route table, in force until rtmgr sends one.")

    @property
    def manager(self) -> str | None:
        return self.rtg_svc if ":" in self.rtg_svc else None

    @property
    def route_port(self) -> int | None:
        if self.rtg_svc == _STATIC_ONLY:
            return None
        return self.ctl_port if self.manager else int(self.rtg_svc)


class XAppSettings(Environment):
    model_config = SettingsConfigDict(env_prefix="VRCG_")

    submgr_url: HttpUrl = Field(description="The subscription manager, as `http://host:port`.")
    appmgr_url: HttpUrl | None = Field(None, description="The xApp manager. Unset, the xApp does not register.")
    instance: Annotated[str, AfterValidator(_check_name)] = Field(
        "", pattern=r"^([a-z0-9][a-z0-9-]{0,28})?$", description="This replica's name. Unset, it is the xApp's."
    )
    bind: str = Field("127.0.0.1", description="The address to listen on: `0.0.0.0` in a container.")
    http_port: Port = Field(8080, description="Probes, metrics and submgr's notifications.")
    rmr_port: Port = Field(4560, description="RMR messages.")
    lease_ms: int = Field(2000, ge=1500, le=60_000, description="How long a silent replica keeps its work.")
    control_timeout_ms: int = Field(1000, ge=50, le=10_000, description="How long an E2 control waits for its reply.")
    sst: int = Field(1, ge=0, le=255, description="The players' slice, in subscriptions and quotas: its type.")
    sd: str = Field(
        "", pattern=r"^([0-9A-Fa-f]{6})?$", description="Its differentiator, if it has one: six hex digits."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field("info", description="The lowest level logged.")


class Identity(NamedTuple):
    """How the platform reaches one replica."""

    instance: str
    host: str = "127.0.0.1"
    http_port: int = 8080
    rmr_port: int = 4560
    route_port: int | None = 4561

    @property
    def http_host(self) -> str:
        """The reverse of how submgr derives the RMR Service's name from the HTTP Service's."""
        service, dot, domain = self.host.partition(".")
        return f"{service.removesuffix('rmr')}http{dot}{domain}" if service.endswith("-rmr") else self.host
