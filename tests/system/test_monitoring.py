"""One run of the whole system, watched by a real Prometheus and through the live page."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, find, page  # noqa: F401
from tests.support.prometheus import panels, promtool, rules, scraping  # noqa: F401
from tests.support.system import running

SERVERS = ("vexa", "gepar", "amps", "e2sim", "ric")
EAST = "gnb_001_001_00000002"
SCENARIO = {
    "cells": {"listed": [{"at": [0, 0]}, {"at": [200, 0]}]},
    "radio": {"sight": "never", "shadowing": False},
    "compute": {"nodes": [{"id": "near", "site": "s1", "fixed_cost": 1}, {"id": "spare", "site": "hub1"}]},
    "players": {"listed": [{"id": name, "at": [x, 5]} for name, x in (("ann", 20), ("bob", 40), ("cy", 170))]},
}


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with running(tmp_path_factory.mktemp("watched"), SCENARIO) as rig:
        rig.until(lambda: rig.status()["playing"] == 3, "all to play")
        yield rig


@pytest.fixture(scope="module")
def prometheus(promtool, rig):  # noqa: F811
    with scraping(rig.run_dir, {f"vrcg-{name}": rig.parts[name].ports["http"] for name in SERVERS}) as server:
        rig.until(lambda: server.values("sum(count_over_time(up[1m]) > bool 1)") == [len(SERVERS)], "two scrapes")
        yield server


def label_values(rig, part, label):
    return {sample.labels[label] for sample in rig.metrics(part).samples if label in sample.labels}


def test_every_query_of_every_panel_returns_data(rig, prometheus):
    rig.inject("ue_id_changes")  # a settled VEXA sends nothing, and so has no control to time
    empty = {
        (board, panel["title"], target["legendFormat"]): (target["expr"], target["range"])
        for board, panel in panels()
        for target in panel["targets"]
    }

    def all_have_answered():
        for name in [name for name, query in empty.items() if prometheus.values(*query)]:
            del empty[name]
        return not empty

    try:
        rig.until(all_have_answered, "every query to return data")
    finally:
        assert not empty


def test_prometheus_evaluates_every_rule(rig, prometheus):
    def healthy():
        groups = prometheus.get("rules")["groups"]
        return {rule["name"] for group in groups for rule in group["rules"] if rule["health"] == "ok"}

    rig.until(lambda: healthy() == {rule["alert"] for rule in rules()}, "every rule to be evaluated")


@pytest.mark.parametrize("part", SERVERS)
def test_metrics_pass_promtool_and_name_no_player(rig, promtool, part):  # noqa: F811
    text = rig.request(part, "GET", "/metrics").text
    promtool("check", "metrics", text=text)
    assert "vrcg_" in text
    assert '"ann"' not in text


def test_planned_figures_agree_with_what_the_simulator_carries(rig):
    def agree():
        vexa, gepar, players = rig.metrics("vexa"), rig.metrics("gepar"), rig.players().values()
        streams = [(each["resolution"], str(each["fps"])) for each in players]
        return (
            vexa.sum("vrcg_vexa_admitted_players") == rig.metrics("amps").sum("vrcg_amps_players") == 3
            and gepar.sum("vrcg_gepar_planned_engines", node="near")
            == sum(each["engine"] == "near" for each in players)
            and all(
                vexa.sum("vrcg_vexa_planned_streams", resolution=resolution, fps=fps)
                == streams.count((resolution, fps))
                for resolution, fps in streams
            )
        )

    rig.until(agree, "plans and world to agree")


def test_the_page_gives_the_xapps_reasons_until_they_are_switched_off(rig, page):  # noqa: F811
    page.goto(rig.url("e2sim"))
    details = find(page, "ann")
    for words in ("VEXA gives no more, because it", re.compile(r"GEPAR: \w"), re.compile(r"%\d\.\d\d QoE")):
        expect(details).to_contain_text(words)
    page.get_by_role("switch").click()
    expect(details).to_contain_text("adaptive bit rate")
    expect(page.locator("#standings")).to_contain_text("slot plan 0%")
    page.get_by_role("switch").click()
    expect(details).to_contain_text("VEXA gives no more")


@pytest.mark.parametrize(
    ("parts", "label", "name", "event"),
    [
        (("gepar", "e2sim"), "node", "spare", {"fault": "compute_fails", "node": "spare"}),
        (("vexa", "amps", "e2sim"), "cell", EAST, {"fault": "node_leaves", "cell": EAST}),
    ],
)
def test_what_has_gone_leaves_no_series(rig, parts, label, name, event):
    rig.until(lambda: all(name in label_values(rig, part, label) for part in parts), f"series for {name}")
    rig.inject(**event)
    for part in parts:
        rig.until(lambda: len(left := label_values(rig, part, label)) == 1 and name not in left, f"{part} to forget it")  # noqa: B023
