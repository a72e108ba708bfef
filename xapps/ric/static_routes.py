"""A route table in a file, for a RIC with no routing manager."""

from pathlib import Path

from xapps.errors import InputError
from xapps.files import read_text
from xapps.ric.routes import RouteTable


def read_static_routes(path: Path) -> str:
    """Raises InputError for a table that is not whole and sound."""
    text, table = read_text(path), RouteTable(())
    problems = [ack.problem for ack in table.feed(text) if ack.problem]
    if table.skipped:
        problems.append(f"records that cannot be read: {table.skipped}, the first being {table.first_skipped!r}")
    if problems or not table.loaded:
        raise InputError(f"{path}: {'; '.join(problems) or 'no table from newrt|start to newrt|end'}")
    return text
