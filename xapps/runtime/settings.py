"""Everything an xApp is told at start: addresses from the environment, and controls from its descriptor."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field
from pydantic_settings import SettingsConfigDict

from xapps.errors import InputError
from xapps.files import read_json, read_text, validated
from xapps.loop.controller import Params
from xapps.ric.environment import Endpoint, Environment
from xapps.ric.routes import RouteTable
from xapps.ric.sdl import SdlSettings
from xapps.ric.settings import RmrSettings, XAppSettings
from xapps.services.peer import Peer, read_authorities, read_authorization

CONTROL_PREFIX = "VRCG_CONTROLS__"


class ServiceSettings(Environment):
    address: Endpoint = Field(description="The service's `host:port`.")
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
    if rmr.seed_rt is None:
        return ""
    text, table = read_text(rmr.seed_rt), RouteTable(())
    problems = [verdict.problem for verdict in table.feed(text) if verdict.problem]
    if table.skipped:
        problems.append(f"records that cannot be read: {table.skipped}, the first being {table.first_skipped!r}")
    if problems or not table.loaded:
        raise InputError(f"{rmr.seed_rt}: {'; '.join(problems) or 'no table from newrt|start to newrt|end'}")
    return text


@dataclass(frozen=True)
class Settings:
    controls: Params
    xapp: XAppSettings
    rmr: RmrSettings
    sdl: SdlSettings
    platform: Peer
    sdn: Peer
    static_routes: str = ""

    @classmethod
    def load(cls, controls: type[Params]) -> Self:
        """Raises InputError."""
        rmr = RmrSettings.load()
        return cls(
            controls=load_controls(controls),
            xapp=XAppSettings.load(),
            rmr=rmr,
            sdl=SdlSettings.load(),
            platform=PlatformSettings.load().peer(),
            sdn=SdnSettings.load().peer(),
            static_routes=load_static_routes(rmr),
        )
