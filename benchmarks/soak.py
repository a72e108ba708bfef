"""Each process's memory while players join and leave fast, with the whole system running. Linux only.

python -m benchmarks.soak [--minutes 20]
"""

import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from benchmarks.whole_system import running
from vrcg.demo.parts import Setup
from vrcg.demo.system import System

# `town`, cut down to leave the cores free, with some 8,000 visits an hour where it has 1,400.
_CHURN = {"cells.count": 3, "players.count": 24, "players.mean_stay_s": 10}
_SAMPLE_S = 5
_COLUMNS = 4
_MB = 1e6


class Sample(NamedTuple):
    minute: float
    resident_mb: float
    open_files: int
    cpu_s: float


def _sample(pid: int, minute: float) -> Sample:
    process = Path(f"/proc/{pid}")
    stat = (process / "stat").read_text().rpartition(")")[2].split()  # from its third field on
    resident_pages = int((process / "statm").read_text().split()[1])
    cpu_s = (int(stat[11]) + int(stat[12])) / os.sysconf("SC_CLK_TCK")
    resident_mb = resident_pages * os.sysconf("SC_PAGE_SIZE") / _MB
    return Sample(minute, resident_mb, len(list((process / "fd").iterdir())), cpu_s)


def _watch(system: System, minutes: float) -> dict[str, list[Sample]]:
    """Also written to memory.csv as it goes."""
    samples: dict[str, list[Sample]] = {name: [] for name in system.parts}
    began = time.monotonic()
    with (system.run_dir / "memory.csv").open("w", buffering=1) as table:
        table.write(",".join(("process", *Sample._fields)) + "\n")
        while (minute := (time.monotonic() - began) / 60) < minutes:
            if system.deaths:
                raise click.ClickException(f"{system.deaths[0]}; see {system.log(system.deaths[0].name)}")
            for name, pid in system.pids().items():
                samples[name].append(sample := _sample(pid, minute))
                table.write(",".join((name, *(f"{value:g}" for value in sample))) + "\n")
            time.sleep(_SAMPLE_S)
    return samples


def _table(samples: dict[str, list[Sample]], minutes: float) -> Iterator[str]:
    marks = np.linspace(0, minutes, _COLUMNS + 1)
    heads = ["Process", *(f"MB at {mark:g} min" for mark in marks), "MB a minute, second half", "Open files", "Cores"]
    yield f"| {' | '.join(heads)} |"
    yield "|---" * len(heads) + "|"
    for name, series in samples.items():
        minute, resident_mb, open_files, cpu_s = np.array(series).T
        late = minute >= minutes / 2  # by when buffers and allocators' pools have found their size
        cells = [
            name,
            *(f"{mb:.1f}" for mb in np.interp(marks, minute, resident_mb)),
            f"{np.polyfit(minute[late], resident_mb[late], 1)[0]:+.3f}",
            f"{open_files.min():.0f} to {open_files.max():.0f}",
            f"{(cpu_s[-1] - cpu_s[0]) / (60 * minute[-1]):.2f}",
        ]
        yield f"| {' | '.join(cells)} |"


@click.command(help=__doc__)
@click.option("--minutes", type=click.FloatRange(min=1), default=20.0, show_default=True)
@click.option("--run-dir", type=click.Path(file_okay=False, path_type=Path), help="For logs. A new folder by default.")
def main(minutes: float, run_dir: Path | None) -> None:
    with running(Setup("town", _CHURN), run_dir) as system:
        samples = _watch(system, minutes)
        summary = system.finish()
    click.echo("\n".join(_table(samples, minutes)))
    click.echo(f"\n{summary['players']:,} players in {summary['seconds']:.0f} s of the world. Logs: {system.run_dir}")


if __name__ == "__main__":
    main()
