"""One line that says how the run is going: rewritten in place on a terminal, and line after line elsewhere."""

from collections.abc import Mapping
from typing import Any, Self

from rich.console import Console
from rich.live import Live
from rich.text import Text


def starting(lacks: Mapping[str, str]) -> str:
    by_lack: dict[str, list[str]] = {}
    for name, lack in lacks.items():
        by_lack.setdefault(lack, []).append(name)
    return "; ".join(f"{', '.join(names)}: {lack}" for lack, names in by_lack.items())


def running(status: Mapping[str, Any]) -> str:
    """From the simulator's latest figures. The most telling come first, since a terminal may cut it."""
    figures = (
        f"playing {status['playing']}/{status['players']}",
        f"served {_figure(status['served'], '.0%')}",
        f"picture score {_figure(status['picture'], '.2f')}",
        f"satisfied {_figure(status['satisfied'], '.0%')}",
        f"attention QoE {_figure(status['qoe'], '.2f')}",
        f"air p99 {_figure(status['air_ms']['p99'], '.1f')} ms",
        f"loop p99 {_figure(status['loop_ms']['p99'], '.0f')} ms",
        f"PRBs {_figure(status['prb_use'], '.0%')}",
        f"handovers {status['handovers']}",
    )
    return "  ".join(figures)


def _figure(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


class StatusLine:
    def __init__(self) -> None:
        self._console = Console(soft_wrap=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._last_news = ""

    def __enter__(self) -> Self:
        if self._console.is_interactive:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def show(self, seconds: float | None, news: str) -> None:
        line = news if seconds is None else f"{seconds:4.0f} s  {news}"
        if self._live.is_started:
            self._live.update(Text(line, no_wrap=True, overflow="ellipsis"), refresh=True)
        elif news != self._last_news:
            self.note(line)
        self._last_news = news

    def note(self, line: str) -> None:
        """A line that stays."""
        self._console.print(Text(line))
