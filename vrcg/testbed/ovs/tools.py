"""Talks to Open vSwitch through its own tools: `ovs-ofctl` for rules, and `ovsdb-client` for the state of ports."""

import asyncio
import contextlib
import json
import re
from asyncio.subprocess import DEVNULL, PIPE, Process
from collections.abc import AsyncIterator, Callable
from typing import Any, NamedTuple, NoReturn

from vrcg.testbed.ovs.rules import Table

PROGRAMS = ("ovs-ofctl", "ovsdb-client")
COOKIE = 0x76726367  # "vrcg". Every rule of ours has it, and we delete no other
_OURS = f"cookie={COOKIE:#x}/-1"
_TIMEOUT_S = 5
_LONGEST_LINE_BYTES = 16 << 20


class Bridge:
    """Its methods raise `OSError`."""

    def __init__(self, target: str) -> None:
        self._target = target
        self.table: Table | None = None  # our rules in it, if they are known

    async def hold(self, table: Table) -> None:
        """Sends the difference, as one atomic bundle."""
        before, lines = self.table or {}, [f"delete {_OURS}"] if self.table is None else []
        lines += [f"delete_strict {_OURS},{match}" for match in before.keys() - table.keys()]
        changed = table.items() - before.items()
        lines += [f"add cookie={COOKIE:#x},{match},actions={actions}" for match, actions in changed]
        if lines:
            self.table = None
            await self._ofctl("--bundle", "add-flows", self._target, "-", text="\n".join(lines))
            self.table = table

    async def audit(self) -> None:
        """A switch that restarts has lost its rules, and says nothing of it."""
        found = None
        try:
            found = re.search(r"flow_count=(\d+)", await self._ofctl("dump-aggregate", self._target, _OURS))
        finally:
            if not found or int(found[1]) != len(self.table or {}):
                self.table = None

    async def _ofctl(self, *arguments: str, text: str = "") -> str:
        options = "--protocols=OpenFlow14", "--no-names", f"--timeout={_TIMEOUT_S}"
        async with _running("ovs-ofctl", *options, *arguments, stdin=PIPE) as process:
            output, errors = await process.communicate(text.encode())
        if process.returncode:
            raise ConnectionError(errors.decode(errors="replace").strip()[-300:] or "ovs-ofctl timed out")
        return output.decode(errors="replace")


class Interface(NamedTuple):
    port: int | None  # its OpenFlow number
    up: bool  # it has a carrier and, if BFD is on, hears the other end


async def watch_interfaces(database: str, on_change: Callable[[dict[str, Interface]], None]) -> NoReturn:
    """`on_change` gets all interfaces by name, at first and after each change. Ends with `OSError`."""
    columns = "name,ofport,link_state,bfd_status"
    command = "ovsdb-client", "--format=json", "monitor", database, "Open_vSwitch", "Interface", columns
    rows: dict[str, dict[str, Any]] = {}
    async with _running(*command, stdin=DEVNULL) as process:
        assert process.stdout
        assert process.stderr
        async for line in process.stdout:
            try:
                update = json.loads(line)
                for cells in update["data"]:
                    row = dict(zip(update["headings"], cells, strict=True))
                    if row["action"] == "delete":
                        del rows[row["row"]]
                    elif row["action"] == "old":  # the new values follow, with no id
                        changed = row["row"]
                    else:
                        rows[row["row"] or changed] = row
                interfaces = {row["name"]: _interface(row) for row in rows.values()}
            except (ValueError, LookupError, TypeError):
                raise ConnectionError("ovsdb-client's output is not understood") from None
            on_change(interfaces)
        raise ConnectionError((await process.stderr.read()).decode(errors="replace").strip()[-300:])


def _interface(row: dict[str, Any]) -> Interface:
    port = row["ofport"] if isinstance(row["ofport"], int) and row["ofport"] > 0 else None
    is_heard = dict(row["bfd_status"][1]).get("forwarding") != "false"
    return Interface(port, port is not None and row["link_state"] != "down" and is_heard)


@contextlib.asynccontextmanager
async def _running(*command: str, stdin: int) -> AsyncIterator[Process]:
    """In a session of its own, so that Ctrl-C reaches it only through us."""
    process = await asyncio.create_subprocess_exec(
        *command, stdin=stdin, stdout=PIPE, stderr=PIPE, limit=_LONGEST_LINE_BYTES, start_new_session=True
    )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            if process.returncode is None:
                process.kill()
        await process.wait()
