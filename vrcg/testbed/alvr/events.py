"""What we read of ALVR's events, and the delivery feedback that they give. No I/O."""

import math
from collections import deque
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, IPvAnyAddress

from e2sim.scenarios.fields import Name
from vrcg.testbed.platform import Delivery

_Figure = Annotated[float, Field(ge=0, le=1e6)]
_FLOOR_SUMMARIES = 60  # half a minute


class _Body(BaseModel):
    id: str
    data: Any = None


class Event(BaseModel):
    event_type: _Body


class Client(BaseModel):
    current_ip: IPvAnyAddress | None = None
    connection_state: str


class _Switch(BaseModel):
    enabled: bool
    content: int


class _Adaptive(BaseModel):
    max_throughput_mbps: _Switch
    min_throughput_mbps: _Switch


class Mode(BaseModel):
    variant: Literal["ConstantMbps", "Adaptive"]
    ConstantMbps: int
    Adaptive: _Adaptive


class _Bitrate(BaseModel):
    mode: Mode


class _Video(BaseModel):
    bitrate: _Bitrate


class _Settings(BaseModel):
    video: _Video


class Session(BaseModel):
    client_connections: dict[Name, Client]  # by host name
    session_settings: _Settings

    def headsets(self) -> dict[str, str]:
        """The address of each that is streaming."""
        clients = self.client_connections.items()
        return {name: str(each.current_ip or "") for name, each in clients if each.connection_state == "Streaming"}


class GraphStatistics(BaseModel):
    """Of one frame that the headset showed."""

    network_s: _Figure


class StatisticsSummary(BaseModel):
    video_mbits_per_sec: _Figure
    network_latency_ms: _Figure  # of the last frame


class Statistics:
    """ALVR's network latency is a round trip. What a frame takes beyond the quickest of late stands for air time."""

    def __init__(self, budget_ms: float) -> None:
        self._budget_ms = budget_ms
        self._latencies_ms: deque[float] = deque(maxlen=1000)
        self._quickest_ms: deque[float] = deque(maxlen=_FLOOR_SUMMARIES)

    def on_frame(self, frame: GraphStatistics) -> None:
        self._latencies_ms.append(1000 * frame.network_s)

    def on_summary(self, summary: StatisticsSummary) -> Delivery:
        frames, latencies_ms = len(self._latencies_ms), list(self._latencies_ms) or [summary.network_latency_ms]
        self._latencies_ms.clear()
        self._quickest_ms.append(min(latencies_ms))
        delays_ms = [latency_ms - min(self._quickest_ms) for latency_ms in latencies_ms]
        return Delivery(
            sent_mbps=summary.video_mbits_per_sec,
            delay_ms=sum(delays_ms) / len(delays_ms),
            frames=frames or math.nan,
            late_frames=sum(delay_ms > self._budget_ms for delay_ms in delays_ms) if frames else math.nan,
        )
