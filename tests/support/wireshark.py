"""Wireshark's own reading of a capture. Import the `dissect` fixture into the test module.

Starting Wireshark takes a few seconds, so dissect a capture once and share the result.
"""

import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

_DIST = Path(__file__).resolve().parents[2] / ".tools/wireshark/node_modules/@goodtools/wiregasm/dist"
_NODE = shutil.which("node") or Path(__file__).resolve().parents[2] / ".tools/node/bin/node"
_SCRIPT = Path(__file__).with_suffix(".cjs")


class Packet(NamedTuple):
    number: int  # from 1
    info: str  # the Info column, such as "RICcontrolRequest"
    tree: list  # the display filter and the label of each line of the packet's details

    def values(self, field):
        """Each value of a display-filter field such as "e2ap.ranParameter_ID", in order.

        Numbers come as numbers, an enumeration as its number, a string as itself, and bytes as "00:f1:10".
        """
        prefix = f"{field} == "
        return [_value(text.removeprefix(prefix)) for text, _ in self.tree if text.startswith(prefix)]

    @property
    def labels(self):
        return [label for _, label in self.tree]


class Capture(NamedTuple):
    count: int  # of packets in the file
    faults: list  # a line for each of the first packets, in the whole file, that Wireshark finds fault with
    packets: list  # those asked for


def _value(text):
    try:
        return json.loads(text)
    except ValueError:
        return text.removesuffix(":")  # a lone byte is written "01:"


def _fault(packet):
    remarks = [label for text, label in packet.tree if text.startswith("_ws.")]
    return f"packet {packet.number}, {packet.info}: {'; '.join(remarks) or 'not E2AP'}"


@pytest.fixture(scope="session")
def dissect(missing):
    """Call with a capture. `where`, a display filter, and `limit` choose the packets that come back in full."""
    if not _DIST.is_dir():
        missing("Wireshark (`make test` installs it)")

    def run(path, where="", limit=0):
        arguments = [str(each) for each in (_NODE, _SCRIPT, _DIST, path, where, limit)]
        done = subprocess.run(arguments, check=True, stdout=subprocess.PIPE, timeout=240)
        read = json.loads(done.stdout)
        faults = [_fault(Packet(**each)) for each in read["faulty"]]
        return Capture(read["count"], faults, [Packet(**each) for each in read["packets"]])

    return run
