"""`vrcg doctor`."""

import asyncio
import sys

import click

from vrcg.doctor.checks import examine
from vrcg.doctor.findings import Level
from xapps.process.logs import configure_logging


@click.command()
@click.option(
    "--xapp", "xapp_url", metavar="URL", default="", help="Examine the xApp at this HTTP address; it must answer."
)
def command(xapp_url: str) -> None:
    """Check what an xApp needs, and say what to fix.

    Run it with an xApp's environment, best in the xApp's own container. It checks Redis, the RIC, both gRPC
    services and each cell's E2 nodes. Beside a running xApp it checks that reports come, lists their UEs with each
    one's player, and checks that controls are answered. It changes nothing. The exit status is 2 if a setting is wrong,
    and otherwise 1 if a check fails.
    """
    configure_logging("doctor", "error")
    findings = asyncio.run(examine(xapp_url))
    for finding in findings:
        click.echo(finding)
    levels = {finding.level for finding in findings}
    sys.exit(2 if Level.BAD_SETTING in levels else int(Level.BROKEN in levels))
