"""Everything an xApp is told at start: addresses from the environment, and controls from its descriptor."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, HttpUrl
from pydantic_settings import SettingsConfigDict

from xapps.files import read_json, validated
from xapps.loop.controller import Params
from xapps.process.endpoints import split_endpoint
from xapps.process.environment import Endpoint, Environment, Port
from xapps.ric.sdl import SdlSettings
from xapps.ric.static_routes import read_static_routes
from xapps.services.peer import Peer, read_authorities, read_authorization

CONTROL_PREFIX = "VRCG_CONTROLS__"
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


class ServiceSettings(Environment):
    address: Endpoint = Field(description="The service's `host:port`. A dry run may do without.")
    tls: bool = Field(False, description="Use TLS, trusting the public authorities.")
    ca_file: Path | None = Field(None, description="Use TLS, trusting the authorities in this PEM file.")
    token_file: Path | None = Field(None, description="A file with the bearer token.")

    def peer(self) -> Peer:
        """Raises InputError for a file that cannot be used."""
        if self.ca_file:
            read_authorities(self.ca_file)
        if self.token_file:
            read_authorization(self.token_file)
        return Peer(self.address, self.tls, self.ca_file, self.token_file)


class PlatformSettings(ServiceSettings):
    model_config = SettingsConfigDict(env_prefix="VRCG_PLATFORM_")


class SdnSettings(ServiceSettings):
    model_config = SettingsConfigDict(env_prefix="VRCG_SDN_")


class DescriptorSettings(Environment):
    config_file: Path | None = Field(None, description="The descriptor whose `controls` are read.")
    xapp_descriptor_path: Path | None = Field(None, description="Or else, the folder that holds `config-file.json`.")

    @property
    def path(self) -> Path | None:
        return self.config_file or (self.xapp_descriptor_path and self.xapp_descriptor_path / "config-file.json")


class _Descriptor(BaseModel):
    controls: dict[str, Any] = Field(default_factory=dict)


def load_controls(model: type[Params]) -> Params:
    given = {}
    if path := DescriptorSettings.load().path:
        given = validated(_Descriptor, read_json(path), path).controls
        validated(model, given, f"{path}: controls")
    for variable, value in sorted(os.environ.items()):
        if variable.startswith(CONTROL_PREFIX) and value:
            given[variable.removeprefix(CONTROL_PREFIX).lower()] = value
            validated(model, given, variable)
    return model.model_validate(given)


def load_static_routes(rmr: RmrSettings) -> str:
    return read_static_routes(rmr.seed_rt) if rmr.seed_rt else ""


def _load_peer(service: type[ServiceSettings], optional: bool) -> Peer | None:
    if optional and not os.environ.get(service.variable("address")):
        return None
    return service.load().peer()


@dataclass(frozen=True)
class Settings:
    controls: Params
    xapp: XAppSettings
    rmr: RmrSettings
    sdl: SdlSettings
    platform: Peer | None  # a dry run needs neither
    sdn: Peer | None
    static_routes: str = ""

    @classmethod
    def load(cls, controls: type[Params]) -> Self:
        """Raises InputError."""
        rmr, loaded = RmrSettings.load(), load_controls(controls)
        return cls(
            controls=loaded,
            xapp=XAppSettings.load(),
            rmr=rmr,
            sdl=SdlSettings.load(),
            platform=_load_peer(PlatformSettings, optional=loaded.dry_run),
            sdn=_load_peer(SdnSettings, optional=loaded.dry_run),
            static_routes=load_static_routes(rmr),
        )
