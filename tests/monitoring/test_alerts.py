"""The cases of alerts.yaml on real servers, scraped every 5 s and every minute, each case in a namespace of its own."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml

from tests.support.prometheus import backfill, past_hour, program, promtool, rules, serving  # noqa: F401

CASES = yaml.safe_load(Path(__file__).with_name("alerts.yaml").read_text())["tests"]
WRITTEN_EVERY_S, ASKED_AT_S = 30, 600
NAMESPACE_LABEL = {5: "namespace", 60: "kubernetes_namespace"}  # by scrape interval
START = past_hour()


def expanded(notation):
    """promtool's `a+bxn`. A series ends where it goes stale."""
    values = []
    for term in notation.removesuffix("stale").split():
        first, step, count = re.fullmatch(r"(\d+)(?:\+(\d+)x(\d+))?", term).groups(0)
        values += [int(first) + int(step) * index for index in range(int(count) + 1)]
    return values


def labels_of(selector):
    return dict(re.findall(r'(\w+)="(.*?)"', selector))


def scraped(case, every_s):
    for each in case["input_series"]:
        name, values = each["series"].partition("{")[0], expanded(each["values"])
        written_at = np.arange(len(values)) * WRITTEN_EVERY_S
        times = np.arange(0, written_at[-1] + 1, every_s)
        is_counter = name.endswith(("_total", "_bucket"))
        read = np.interp(times, written_at, values) if is_counter else np.take(values, times // WRITTEN_EVERY_S)
        labels = labels_of(each["series"]) | {NAMESPACE_LABEL[every_s]: case["name"]}
        yield name, labels, zip(START + times + 0.3, read, strict=True)  # no scrape falls on an evaluation


@pytest.fixture(scope="module")
def firing(program, promtool, tmp_path_factory):  # noqa: F811
    """How many alerts fire, by namespace label, case, alert and xApp."""
    folder = tmp_path_factory.mktemp("alerts")
    series = [each for case in CASES for every_s in NAMESPACE_LABEL for each in scraped(case, every_s)]
    backfill(promtool, folder, series)
    found, end = Counter(), START + ASKED_AT_S + 7
    with serving(folder, program) as server:
        for rule in rules():
            held_s = 60 * int(rule.get("for", "0m").removesuffix("m"))
            for series in server.get("query_range", query=rule["expr"], start=end - held_s, end=end, step=20)["result"]:
                if len(series["values"]) == held_s // 20 + 1:
                    (label,) = series["metric"].keys() & NAMESPACE_LABEL.values()
                    found[label, series["metric"][label], rule["alert"], series["metric"].get("xapp")] += 1
    return found


@pytest.mark.parametrize("every_s", NAMESPACE_LABEL)
def test_the_same_alerts_fire_at_any_scrape_and_each_only_in_its_own_namespace(firing, every_s):
    expected = {}
    for case in CASES:
        for sample in case["promql_expr_test"][0]["exp_samples"]:
            labels = labels_of(sample["labels"])
            expected[case["name"], labels["alertname"], labels.get("xapp")] = sample["value"]
    assert {key[1:]: count for key, count in firing.items() if key[0] == NAMESPACE_LABEL[every_s]} == expected
