"""The `vrcg` command. Subcommands load on demand, so a quick one never waits for a solver's imports."""

import importlib
import pkgutil
import sys

import click

from vrcg import commands
from xapps.errors import InputError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="vrcg-xapps")
def cli() -> None:
    """Run, simulate and examine the VR cloud gaming xApps."""


def main() -> None:
    try:
        cli(prog_name="vrcg")
    except (InputError, OSError) as error:
        click.echo(f"vrcg: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
