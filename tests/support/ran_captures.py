"""What OCUDU's and FlexRIC's own E2 agents sent."""

import json

import pytest

from xapps.e2 import e2ap
from xapps.e2.client import NodeClient
from xapps.e2.f1ap import served_cells
from xapps.e2.node_names import inventory_name
from xapps.loop.ran import NodeDescription


class Captures:
    def __init__(self, folder):
        self._folder = folder

    def message(self, name):
        return e2ap.decode(bytes.fromhex(json.loads((self._folder / f"{name}.json").read_text())["hex"]))

    def client(self, node):
        return NodeClient(self.message(f"{node}-setup-request").functions)

    def node(self, node):
        setup = self.message(f"{node}-setup-request")
        return NodeDescription(
            inventory_name(setup.node), self.client(node).capabilities, served_cells(setup.components)
        )

    def report(self, node, name):
        indication = self.message(f"{node}-indication-{name}")
        return self.client(node).report(indication.header, indication.message)


@pytest.fixture
def captures(shared):
    return Captures(shared / "ran-captures")
