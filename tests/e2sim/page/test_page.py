"""The page in a real browser, served by the simulator's process. No xApp runs here, and Redis is down."""

import contextlib
import http.server
import re
import threading

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, find, page  # noqa: F401
from tests.support.system import prepared
from tests.support.worlds import STREET, player
from vrcg.demo.ports import LOOPBACK

MARKUP = '<img src=x onerror="document.title=1">&amp;'
WEST, EAST = "gnb_001_001_00000001", "gnb_001_001_00000002"
SCENARIO = STREET | {
    "compute": {"nodes": [{"id": "<b>near</b>", "site": "s1"}]},
    "players": STREET["players"] | {"listed": [player("ann", 40), player(MARKUP, 160)]},
}


@contextlib.contextmanager
def simulator(folder, scenario):
    with prepared(folder, scenario, xapps=()) as rig:
        rig.start("e2sim")
        rig.until(lambda: rig.request("e2sim", "POST", "/start").status == 200, "the simulator", 240)
        yield rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with simulator(tmp_path_factory.mktemp("page"), SCENARIO) as rig:
        rig.let_pass(2)
        yield rig


@pytest.fixture
def opened(rig, page):  # noqa: F811
    page.goto(rig.url("e2sim"))
    expect(page.locator("#figures")).to_contain_text("Playing2")
    return page


def place(tab, x, y):
    """Of a point of the world, on the map's canvas."""
    script = """async ([x, y]) => {
        await new Promise(requestAnimationFrame);
        return (await import("/page/main.js")).map.project(x, y);
    }"""
    return dict(zip("xy", tab.evaluate(script, [x, y]), strict=True))


def has_colour(tab, canvas, name):
    script = """async ([id, name]) => {
        const wanted = parseInt((await import("/page/surface.js")).colour[name].slice(1), 16);
        const canvas = document.getElementById(id);
        const image = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const pixels = new DataView(image.data.buffer);
        for (let at = 0; at < pixels.byteLength; at += 4) if (pixels.getUint32(at) >>> 8 === wanted) return true;
        return false;
    }"""
    return tab.evaluate(script, [canvas, name])


def test_it_draws_every_panel_from_its_own_server_alone(rig, page):  # noqa: F811
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(rig.url("e2sim"))
    for canvas, colour in (("map", "good"), ("transport", "idle"), ("slots", "link"), ("charts", "good")):
        rig.until(lambda: has_colour(page, canvas, colour), f"{colour} in the {canvas}")  # noqa: B023
    assert not has_colour(page, "map", "warn")
    assert all(url.startswith(f"{rig.url('e2sim')}/") for url in asked)


def test_a_click_on_a_player_shows_its_latency_objects_and_reasons(opened):
    opened.locator("#map").click(position=place(opened, 40, 0))
    details = opened.locator("#details")
    expect(details.locator("h2")).to_have_text("annsatisfied")
    for words in (
        "The RAN chooses",
        "1080p at 60 fps",
        "nearest node",
        re.compile(r"air \d\.\d"),
        re.compile(r"object \d"),
    ):
        expect(details).to_contain_text(words)


def test_a_click_on_a_cell_shows_its_slots_even_after_zooming(rig, opened):
    before = place(opened, 200, 30)
    opened.locator("#map").hover(position=place(opened, 230, 30))
    opened.mouse.wheel(0, -200)
    rig.until(lambda: place(opened, 200, 30) != before, "the map to zoom")
    opened.locator("#map").click(position=place(opened, 200, 30))
    expect(opened.locator("#slots-cell")).to_have_text("cell 2")


def test_names_that_are_markup_stay_text(opened):
    details = find(opened, MARKUP)
    expect(details.locator("h2 span").first).to_have_text(MARKUP)
    expect(details).to_contain_text("<b>near</b>")
    opened.locator("#map").hover(position=place(opened, 160, 0))
    expect(opened.locator("#tooltip")).to_contain_text(MARKUP)
    expect(find(opened, "<b>nobody</b>")).to_have_text("<b>nobody</b> is not here.")
    assert opened.locator("main img, #tooltip *, #details b").count() == 0


def test_the_switch_turns_control_off_and_on(rig, opened):
    switch = opened.get_by_role("switch")
    expect(switch).to_have_text("No xApp has acted yet")
    for controlled in (False, True):
        switch.click()
        expect(switch).to_be_checked(checked=controlled)
        assert rig.status()["controlled"] is controlled


def test_a_page_of_another_origin_cannot_use_the_switch(rig, page):  # noqa: F811
    switch = f"{rig.url('e2sim')}/page/control"
    with http.server.ThreadingHTTPServer((LOOPBACK, 0), http.server.BaseHTTPRequestHandler) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        try:
            page.goto(f"http://{LOOPBACK}:{elsewhere.server_port}")  # its error page will do
            with page.expect_response(switch) as answer:
                page.evaluate(
                    "url => fetch(url, {method: 'POST', mode: 'no-cors', body: 'false'}).catch(() => {})", switch
                )
        finally:
            elsewhere.shutdown()
    assert answer.value.status == 403
    assert rig.status()["controlled"]


def test_two_pages_can_watch_different_cells(rig):
    def players_in_slots(cell):
        return {grant[1] for grant in rig.get("e2sim", f"/page/view?cell={cell}")["slots"]["grants"]}

    rig.until(lambda: [players_in_slots(cell) for cell in (WEST, EAST, WEST)] == [{"ann"}, {MARKUP}, {"ann"}], "both")


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("POST", "/page/control", "off", 400),
        ("GET", "/page/view?cell=9", None, 404),
        ("GET", "/page/..%2Froutes.py", None, 404),
    ],
)
def test_a_bad_request_is_refused(rig, method, path, body, status):
    assert rig.request("e2sim", method, path, body).status == status


def test_it_says_when_the_simulator_is_gone_and_recovers(opened):
    opened.context.set_offline(True)
    expect(opened.get_by_role("alert")).to_contain_text("does not answer")
    expect(opened.get_by_role("switch")).to_be_disabled()
    opened.context.set_offline(False)
    expect(opened.get_by_role("switch")).to_be_enabled()


def test_it_shows_a_city(tmp_path, page):  # noqa: F811
    with simulator(tmp_path, "city") as city:
        page.goto(city.url("e2sim"))
        expect(page.locator("#scenario")).to_contain_text("169 cells")
        city.until(lambda: has_colour(page, "map", "good"), "satisfied players")
        page.get_by_role("button", name="Unhappiest").click()
        expect(page.locator("#details")).to_contain_text("Why this node")
