"""Real streams among the simulator's players, on real processes and in a real browser. No xApp runs here."""

import sys

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from tests.support.browser import browser, page  # noqa: F401
from tests.support.system import prepared
from tests.support.worlds import STREET, player
from vrcg.cli import cli
from xapps.errors import InputError

SCENARIO = STREET | {"players": STREET["players"] | {"listed": [player("ann", 40)]}}


@pytest.fixture(scope="module")
def rig(extra, tmp_path_factory):
    with prepared(tmp_path_factory.mktemp("video"), SCENARIO, xapps=(), video=True) as rig:
        rig.start("e2sim", "video")
        rig.until(lambda: rig.request("e2sim", "POST", "/start").status == 200, "the simulator", 240)
        rig.until(lambda: counts(rig).get("decoded", 0) > 5, "decoded frames", 240)
        yield rig


def counts(rig):
    return rig.get("e2sim", "/summary").get("video", {})


def test_the_page_shows_the_picture_its_objects_and_its_quantisers(rig, page):  # noqa: F811
    page.goto(rig.url("e2sim"))
    expect(page.locator("#video")).to_be_hidden()
    page.get_by_role("button", name="Video").click()
    expect(page.locator("#video-figures")).to_contain_text("QP")
    shades = """canvas => new Set(new Uint32Array(
        canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size"""
    assert page.locator("#video-picture").evaluate(shades) > 500
    assert page.locator("#video-objects").evaluate(shades) > 2
    assert page.locator("#video-bits").evaluate("canvas => canvas.width") >= 480


def test_an_outage_in_the_simulator_damages_real_frames_and_the_stream_recovers(rig):
    before = counts(rig)
    for cell in ("1", "2"):
        rig.inject("node_leaves", cell=cell, for_s=2)
    after = rig.until(lambda: (now := counts(rig))["damaged"] > before["damaged"] and now, "damage")
    rig.until(lambda: counts(rig)["decoded"] > after["decoded"] + 5, "more pictures")
    assert list(rig.finish()["video"]) == ["sent", "decoded", "damaged"]
    assert rig.troubles() == []


def test_a_malformed_exchange_is_refused(rig):
    assert rig.request("e2sim", "POST", "/page/video", {"streams": -1}).status == 400


def test_without_the_extra_the_option_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "av", None)
    error = CliRunner().invoke(cli, ["demo", "--video"]).exception
    assert isinstance(error, InputError)
    assert "pip install '.[video]'" in str(error)
