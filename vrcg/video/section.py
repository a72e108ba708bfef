"""The reference game server's section of a testbed file."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from e2sim.scenarios.fields import MAX_PLAYERS, Name, Positive, Section
from vrcg.testbed.sections import Address, NearbyPath
from vrcg.video import require_extra
from vrcg.video.messages import MAX_ORIGINS, MAX_SOURCE_PORTS
from vrcg.video.pictures import Game
from vrcg.video.secret import read_secret
from vrcg.video.server import Ports
from vrcg.video.sessions import Rules
from vrcg.video.streamer import GameServer
from vrcg.video.udp import LOOPBACK
from xapps.loop.platform import Lever
from xapps.process.environment import Port

DEFAULT_PORT = 5600


class ModelSection(Section):
    """The defaults are ImageNet's, with which K-Net and most others were trained."""

    file: NearbyPath
    mean: tuple[float, float, float] = (123.675, 116.28, 103.53)
    deviation: tuple[Positive, Positive, Positive] = (58.395, 57.12, 57.375)


class GameSection(Section):
    bind: Address = LOOPBACK
    port: Port = DEFAULT_PORT
    secret_file: NearbyPath | None = None
    max_players: int = Field(64, ge=1, le=MAX_PLAYERS)
    encoder: bool = True
    pixel_share: float = Field(1 / 18, gt=0, le=1)  # 1080p for two eyes becomes 640×360
    file: NearbyPath | None = None
    model: ModelSection | None = None
    engines: dict[Name, Address] = Field({}, max_length=MAX_ORIGINS - 1)
    source_ports: int = Field(1, ge=1, le=MAX_SOURCE_PORTS)

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.model and not self.file:
            raise ValueError("a model labels a video, and `file` is missing")
        if self.file and not self.encoder:
            raise ValueError("a file cannot be played with no encoder")
        if any((":" in address) != (":" in self.bind) for address in self.engines.values()):
            raise ValueError("engines and bind must all be IPv4, or all IPv6")
        return self

    def build(self) -> GameServer:
        ports = Ports(self.bind, self.port, self.source_ports, self.engines)
        rules = Rules(read_secret(self.secret_file), self.max_players)
        has_objects = self.encoder and (self.model or not self.file)
        levers = ~Lever(0) if has_objects else ~Lever.OBJECTS
        return GameServer(ports, rules, self._game(), self.pixel_share, levers)

    def _game(self) -> Game | None:
        if not self.encoder:
            return None
        require_extra("streamer.game, unless it has `encoder: false`,")
        if self.file:
            return _video_file(self.file, self.model)
        from vrcg.video.tour import BuiltIn  # numba is slow to import

        return BuiltIn()


def _video_file(path: Path, section: ModelSection | None) -> Game:
    from vrcg.video.clip import VideoFile

    if section is None:
        return VideoFile(path)
    require_extra("streamer.game.model", "onnxruntime")
    from vrcg.video.segmentation import LatestLabels, Model

    model, worker = Model(section.file, section.mean, section.deviation), ThreadPoolExecutor(1, "segmentation")
    return VideoFile(path, lambda: LatestLabels(model, worker))
