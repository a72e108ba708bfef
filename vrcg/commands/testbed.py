"""`vrcg testbed`."""

from pathlib import Path

import click

from xapps.errors import InputError
from xapps.process.signals import exit_on_stop_signals

_PORT = click.IntRange(0, 65535)


@click.command()
@click.argument("path", metavar="FILE", type=click.Path(path_type=Path), required=False)
@click.option("--example", "wants_example", is_flag=True, help="Print a commented file to start from.")
@click.option("--check", is_flag=True, help="Only validate the file.")
@click.option("--bind", metavar="ADDRESS", help="Replaces the file's listen.bind.")
@click.option("--grpc-port", type=_PORT, help="Replaces the file's listen.grpc_port.")
@click.option("--http-port", type=_PORT, help="Replaces the file's listen.http_port.")
def command(path: Path | None, wants_example: bool, check: bool, **listen: str | int | None) -> None:
    """Serve both gRPC services for a real RAN, from one file.

    The file names the cells and the players. Each player's bit rate is then shown over HTTP, or applied by the
    streamer that the file chooses.
    """
    if not (wants_example or check):
        exit_on_stop_signals()  # before the slow imports
    from vrcg.testbed.file import example, load_testbed
    from vrcg.testbed.server import Testbed
    from xapps.process.serving import run_process

    if wants_example:
        click.echo(example(), nl=False)
        return
    if path is None:
        raise click.UsageError("name a FILE, or print one with --example")
    file = load_testbed(path)
    changes = {key: value for key, value in listen.items() if value is not None}
    testbed = Testbed(file.model_copy(update={"listen": file.listen.model_copy(update=changes)}))
    if not (file.players.listed or file.players.every_ue or testbed.streamer.lists_players):
        raise InputError(f"{path}: players: nobody would play; list some, or set every_ue")
    if check:
        click.echo(f"{path} is valid. Cells: {len(file.cells)}. Listed players: {len(file.players.listed)}.")
        return
    run_process("testbed", testbed.serve)
