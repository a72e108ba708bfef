"""One run of the whole system, watched by a real Prometheus and through the live page."""

import contextlib
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import browser, find, page  # noqa: F401
from tests.support.prometheus import backfill, panels, past_hour, program, promtool, rules, serving  # noqa: F401
from tests.support.system import running

SERVERS = ("vexa", "gepar", "amps", "e2sim", "ric")
SCRAPES = {"fast": ("namespace", 5), "slow": ("kubernetes_namespace", 60)}  # by namespace: its label, and seconds
START = past_hour()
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
    with serving(rig.run_dir, ports_by_job={name: rig.parts[name].ports["http"] for name in SERVERS}) as server:
        rig.until(lambda: server.values("sum(count_over_time(up[1m]) > bool 1)") == [len(SERVERS)], "two scrapes")
        yield server


def label_values(rig, part, label):
    return {sample.labels[label] for sample in rig.metrics(part).samples if label in sample.labels}


@pytest.fixture(scope="module")
def unanswered(rig, prometheus):
    """The queries that never returned data from the live run."""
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

    with contextlib.suppress(AssertionError):
        rig.until(all_have_answered, "every query to return data")
    return list(empty)


def test_every_query_of_every_panel_returns_data(unanswered):
    assert not unanswered


@pytest.fixture(scope="module")
def quarter_hour(rig, unanswered, program, promtool, tmp_path_factory):  # noqa: F811
    """A server that has scraped the run as it is now for 15 minutes, while each counter kept growing."""
    series = []
    for part in SERVERS:
        for sample in rig.metrics(part).samples:
            grows = sample.name.endswith(("_total", "_bucket", "_count", "_sum"))
            for namespace, (label, every_s) in SCRAPES.items():
                labels = sample.labels | {"job": "kubernetes-pods", "instance": f"{part}.{namespace}", label: namespace}
                values = [(START + at, sample.value * (1 + grows * at / 60)) for at in range(0, 901, every_s)]
                series.append((sample.name, labels, values))
    folder = tmp_path_factory.mktemp("past")
    backfill(promtool, folder, series)
    with serving(folder, program) as server:
        yield server


@pytest.mark.parametrize("namespace", SCRAPES)
def test_every_query_returns_data_on_old_and_new_servers_at_a_fast_and_a_slow_scrape(quarter_hour, namespace):
    for board, panel in panels():
        for target in panel["targets"]:
            values = quarter_hour.values(target["expr"], target["range"], START + 877, namespace)
            assert values, (board, panel["title"], target["legendFormat"])
            if target["legendFormat"] == "admitted" and panel["type"] == "stat":
                assert values == [3]  # not those of the other namespace too


def test_where_nothing_is_scraped_every_tile_says_so_and_nothing_shows_a_number(quarter_hour):
    for _, panel in panels():
        for target in panel["targets"]:
            points = quarter_hour.points(target["expr"], target["range"], START + 877, "elsewhere")
            says_so = panel["type"] == "stat" and "(sim)" not in target["legendFormat"]
            assert str(points) == ("[nan]" if says_so else "[]"), (panel["title"], target["legendFormat"])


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
    for words in ("VEXA gives no more, because it", re.compile(r"GEPAR: \w"), re.compile(r"%\d\.\d\d")):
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
