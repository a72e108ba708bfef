"""The sections of a testbed file that describe the network and the players."""

import ipaddress
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, HttpUrl, ValidationInfo, model_validator

from e2sim.scenarios.fields import MAX_PLAYERS, Amount, FrameRate, Name, Positive, Section
from e2sim.scenarios.network import ComputeNode
from xapps.loop.platform import Lever
from xapps.process.environment import Port

DEFAULT_SITE = "lab"


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path


def _quoted(value: object) -> object:
    if isinstance(value, int):
        raise ValueError("needs quotes, so that it keeps its leading zeros")
    return value


Address = Annotated[str, AfterValidator(lambda text: str(ipaddress.ip_address(text)))]
NearbyPath = Annotated[Path, AfterValidator(_beside_the_file)]  # relative to the testbed file
LeverName = Literal["bit_rate", "format", "objects", "phase", "engine", "admission"]


def levers_named(names: tuple[LeverName, ...]) -> Lever:
    return Lever(sum(Lever[name.upper()] for name in set(names)))


class Listen(Section):
    bind: Name = "127.0.0.1"
    grpc_port: Port = 50051
    http_port: Port = 8090
    cert_file: NearbyPath | None = None
    key_file: NearbyPath | None = None
    token_file: NearbyPath | None = None


class CellSection(Section):
    id: Name
    prbs: int = Field(ge=11, le=275)
    plmn: Annotated[str, BeforeValidator(_quoted), Field(pattern=r"^[0-9]{5,6}$")] = "00101"
    gnb_id: int = Field(0, ge=0, lt=1 << 32)
    nci: int = Field(0, ge=0, lt=1 << 36)
    scs_khz: Literal[15, 30, 60, 120] = 30
    tdd_pattern: str = Field("DDDSU", pattern="^D[DSU]{0,79}$")
    site: Name = DEFAULT_SITE
    e2_node: Name | None = None


class NodeSection(ComputeNode):
    site: Name = DEFAULT_SITE


class UeSection(Section):
    """A UE by the id under which its E2 node reports it."""

    f1ap_id: int | None = Field(None, ge=0, lt=1 << 32)  # from a DU: the gNB-CU UE F1AP id
    amf_id: int | None = Field(None, ge=0, lt=1 << 40)  # from a whole gNB or a CU: the AMF UE NGAP id
    cell: Name | None = None  # where `f1ap_id` holds; may be left out if there is one cell

    @model_validator(mode="after")
    def _has_an_id(self) -> Self:
        if self.f1ap_id is None and self.amf_id is None:
            raise ValueError("needs f1ap_id or amf_id")
        return self


class Headset(Section):
    """What a player may be given. In a listed player, a key that is left out comes from `defaults`."""

    performance: bool = False
    min_resolution: Name | None = None  # else the video's
    max_resolution: Name | None = None  # else the highest
    max_fps: FrameRate = 120
    cpu: Amount = 2000  # millicores
    ram: Amount = 8  # GB
    start_mbps: Positive | None = None  # while no xApp has set a rate; else the lowest format's nominal rate


class ListedPlayer(Headset):
    id: Name
    address: Address | None = None
    imsi: Annotated[str, BeforeValidator(_quoted), Field(pattern=r"^[0-9]{6,15}$")] | None = None
    ue: UeSection | None = None


class Open5gsSection(Section):
    """The metrics ports of the core's functions."""

    amf: HttpUrl
    smf: HttpUrl


class PlayersSection(Section):
    defaults: Headset = Headset()
    listed: tuple[ListedPlayer, ...] = Field((), max_length=MAX_PLAYERS)
    every_ue: bool = False
    open5gs: Open5gsSection | None = None

    def headset(self, listed: ListedPlayer) -> Headset:
        return self.defaults.model_copy(update=listed.model_dump(include=set(Headset.model_fields), exclude_unset=True))
