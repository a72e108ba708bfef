"""The Compose override for srsran/oran-sc-ric agrees with its route table, and with the xApps' settings."""

import pytest
import yaml

from vrcg.simulation.trial import SPECS
from xapps.ric.message_types import MessageType
from xapps.ric.routes import RouteTable
from xapps.runtime.settings import Settings


@pytest.mark.parametrize("name", SPECS)
def test_each_xapp_loads_its_settings_and_is_sent_its_reports_and_replies(name, request, monkeypatch):
    folder, spec = request.config.rootpath / "docker/oran-sc-ric", SPECS[name]
    service = yaml.safe_load((folder / "compose.yaml").read_text())["services"][name]
    for variable, value in (service["environment"] | {"RMR_SEED_RT": str(folder / "routes.rtg")}).items():
        monkeypatch.setenv(variable, value)
    settings, table = Settings.load(spec.controls), RouteTable(())
    table.feed(settings.static_routes)

    for kind in (MessageType.RIC_INDICATION, MessageType.RIC_CONTROL_ACK, MessageType.RIC_CONTROL_FAILURE):
        is_sent = f"{settings.rmr.src_id}:{settings.xapp.rmr_port}" in table.receivers(kind)
        assert is_sent == bool(spec.cell_measurements or spec.ue_measurements)
