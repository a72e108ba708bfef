"""`vrcg snapshot`."""

from dataclasses import replace
from pathlib import Path

import click

from vrcg.instances import FAMILIES, generate
from xapps.errors import InputError
from xapps.files.snapshots import read_snapshot, write_snapshot
from xapps.model.documents import LARGEST_NUMBER

_MOST_PLAYERS = 50_000


@click.command(short_help="Write a snapshot for `vrcg plan`.", epilog=f"The families are: {', '.join(FAMILIES)}.")
@click.argument("source", default="town")
@click.option("-o", "--output", metavar="SNAPSHOT", type=click.Path(path_type=Path), required=True)
@click.option("--players", type=click.IntRange(1, _MOST_PLAYERS), help="Of a generated network.  [default: 150]")
@click.option("--seed", type=click.IntRange(min=0), help="Of a generated network.  [default: 0]")
@click.option("--servers", type=click.IntRange(1, 1000), default=1, help="Multiplies the capacity of every node.")
def command(source: str, output: Path, players: int | None, seed: int | None, servers: int) -> None:
    """Write a snapshot. SOURCE is a family of generated networks, or a users' file of the paper's authors."""
    if source in FAMILIES:
        snapshot = generate(players or 150, source, seed or 0)
    elif not Path(source).exists():
        raise InputError(f"{source}: no such file, and the families are {', '.join(FAMILIES)}")
    elif players is not None or seed is not None:
        raise InputError("--players and --seed: these are for generated networks, and a file has its own players")
    elif output.is_file() and output.samefile(source):
        raise InputError(f"{output}: this is the source; write the snapshot to another file")
    else:
        snapshot = read_snapshot(Path(source))
    nodes = replace(snapshot.nodes, capacity=(snapshot.nodes.capacity * servers).clip(max=LARGEST_NUMBER))
    write_snapshot(output, replace(snapshot, nodes=nodes))
