import re

import pytest

from monitoring.metrics_page import families
from monitoring.outputs import generated
from tests.support.prometheus import RULES, panels, promtool, rules  # noqa: F401


def queries(panel):
    return [target["expr"] for target in panel["targets"]]


@pytest.fixture(scope="module")
def served():
    return [family for listed in families().values() for family in listed]


def test_the_dashboards_and_the_metrics_page_are_current(request):
    stale = [path for path, text in generated(request.config.rootpath).items() if path.read_text() != text]
    assert not stale, "run `make monitoring`"


def test_dashboards_and_alerts_name_only_metrics_that_are_served(served):
    text = RULES.read_text() + " ".join(query for _, panel in panels() for query in queries(panel))
    named = {name.removesuffix("_bucket") for name in re.findall(r"vrcg_\w+", text)}
    assert named
    assert named <= {family.name for family in served}


def test_every_panel_has_a_description_units_and_the_chosen_data_source():
    assert {name for name, _ in panels()} == {"overview", "vexa", "gepar", "amps"}
    for _, panel in panels():
        fields = panel["fieldConfig"]
        own_units = [each for field in fields["overrides"] for each in field["properties"] if each["id"] == "unit"]
        assert panel["description"]
        assert "unit" in fields["defaults"] or len(own_units) == len(panel["targets"])
        assert {part["datasource"]["uid"] for part in (panel, *panel["targets"])} == {"${datasource}"}


def test_no_panel_is_empty_without_the_simulator_and_its_figures_are_marked():
    for _, panel in panels():
        simulated = [bool(re.search("vrcg_(sim|ric)_", query)) for query in queries(panel)]
        assert not all(simulated), panel["title"]
        assert simulated == ["(sim)" in target["legendFormat"] for target in panel["targets"]]


def test_alerts_fire_when_they_should_and_only_then(promtool, request):  # noqa: F811
    promtool("test", "rules", str(request.path.with_name("alerts.yaml")))


def test_every_alert_is_tested_and_says_what_to_do(request):
    tested = set(re.findall(r'alertname="(\w+)"', request.path.with_name("alerts.yaml").read_text()))
    assert tested == {rule["alert"] for rule in rules() if rule["annotations"]["action"]}


def test_no_graph_lists_a_series_that_is_always_zero_or_draws_it_on_an_axis_to_100():
    for fields in (panel["fieldConfig"] for _, panel in panels() if panel["type"] == "timeseries"):
        (override,) = fields["overrides"]
        assert override["matcher"]["options"]["reducer"] == "allIsZero"
        assert override["properties"][0]["value"]["legend"]
        assert 0 < fields["defaults"]["custom"]["axisSoftMax"] <= 1
