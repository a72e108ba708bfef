import pytest

from tests.support.system import prepared
from vrcg.demo.parts import Setup, lay_out
from vrcg.demo.ports import Ports
from xapps.errors import InputError


@pytest.fixture
def ports():
    ports = Ports()
    yield ports
    ports.release()


def test_variables_meant_for_another_ric_do_not_reach_the_parts(ports):
    inherited = {"RMR_SEED_RT": "routes.txt", "VRCG_SUBMGR_URL": "http://ric.invalid", "VRCG_LOG_LEVEL": "debug"}
    parts = lay_out(Setup(), ports, inherited | {"DBAAS_SERVICE_SENTINEL_PORT": "26379"})
    vexa = parts["vexa"].environment
    assert not {"RMR_SEED_RT", "DBAAS_SERVICE_SENTINEL_PORT"} & vexa.keys()
    assert vexa["VRCG_SUBMGR_URL"] == f"http://127.0.0.1:{parts['ric'].ports['http']}"
    assert vexa["VRCG_LOG_LEVEL"] == "debug"


def test_an_earlier_runs_results_are_not_taken_for_this_ones(tmp_path):
    (tmp_path / "summary.json").write_text("{}")
    (tmp_path / "notes.txt").write_text("mine")
    with prepared(tmp_path, "town"):
        assert not (tmp_path / "summary.json").exists()
        assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_part_that_rejects_its_settings_ends_the_start_with_its_own_words(tmp_path):
    with prepared(tmp_path, "town", environment={"ric": {"DBAAS_SERVICE_PORT": "many"}}) as rig:
        rig.start("ric")
        with pytest.raises(InputError, match=r"DBAAS_SERVICE_PORT.*'many'"):
            rig.until_ready()
