"""The two kinds of panel that the dashboards use, and their translation into Grafana's JSON."""

import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import NamedTuple

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as look
from grafana_foundation_sdk.models import dashboard as model

from monitoring.queries import in_chosen_namespace

# Grafana's names for units.
SHARE, SECONDS, COUNT, SCORE, RATE, BIT_RATE = "percentunit", "s", "short", "none", "ops", "bps"

Steps = tuple[tuple[float | None, str], ...]  # a colour from each value up; the first has no bound
NEUTRAL: Steps = ((None, "blue"),)

_COLUMNS = 24
_SOURCE = look.DataSourceRef(type_val="prometheus", uid="${datasource}")
_TAG = "vrcg"
_NO_DATA = "no data"
# Without one, Grafana draws an all-zero graph from 0 to 100, which as a share is 10000%.
_LEAST_AXIS = {SHARE: 0.1, SECONDS: 0.01}


def above(warning: float, bad: float) -> Steps:
    return (None, "green"), (warning, "orange"), (bad, "red")


def below(warning: float, bad: float) -> Steps:
    return (None, "red"), (bad, "orange"), (warning, "green")


class Reading(NamedTuple):
    name: str
    query: str
    unit: str
    steps: Steps = NEUTRAL
    colour_if_missing: str = "#6e6e6e"

    @property
    def is_simulated(self) -> bool:
        return "vrcg_sim_" in self.query


@dataclass(frozen=True)
class Tile:
    """Present values, each on its own colour. A missing one says so, unless only the simulator has it."""

    title: str
    description: str
    readings: Sequence[Reading]


@dataclass(frozen=True)
class Graph:
    title: str
    description: str
    unit: str
    queries: Mapping[str, str]  # by legend
    steps: Steps = NEUTRAL
    stacked: bool = False


@dataclass(frozen=True)
class Board:
    name: str
    title: str
    description: str
    rows: Mapping[str, Sequence[Tile | Graph]]  # by heading; a row's panels share its width


def as_json(board: Board) -> str:
    built = (
        dashboard.Dashboard(f"VR cloud gaming: {board.title}")
        .uid(f"vrcg-{board.name}")
        .description(board.description)
        .tags([_TAG])
        .time("now-15m", "now")
        .refresh("10s")
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
        .with_variable(_namespaces())
        .link(_links())
    )
    numbers = itertools.count(1)
    for heading, panels in board.rows.items():
        height = max(_height(panel) for panel in panels)
        built.with_row(dashboard.Row(heading).id(next(numbers)))
        for panel in panels:
            drawn = _tile(panel) if isinstance(panel, Tile) else _graph(panel)
            drawn.id(next(numbers)).title(panel.title).description(panel.description).datasource(_SOURCE)
            built.with_panel(drawn.span(_COLUMNS // len(panels)).height(height))
    return json.dumps(built.build(), cls=JSONEncoder, indent=2, sort_keys=True) + "\n"


def _height(panel: Tile | Graph) -> int:
    return len(panel.readings) + 2 if isinstance(panel, Tile) else 8


def _namespaces() -> dashboard.QueryVariable:
    return (
        dashboard.QueryVariable("namespace")
        .label("Namespace")
        .datasource(_SOURCE)
        .query("query_result(count by (namespace, kubernetes_namespace) (max_over_time(vrcg_ready[$__range])))")
        .regex('/namespace="([^"]+)"/')
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
    )


def _links() -> dashboard.DashboardLink:
    """To the other dashboards."""
    links = dashboard.DashboardLink("VR cloud gaming").type(model.DashboardLinkType.DASHBOARDS).tags([_TAG])
    # The builder's default placement hides them in a menu.
    links.build().placement = None  # type: ignore[assignment]
    return links.include_vars(True).keep_time(True)


def _tile(tile: Tile) -> stat.Panel:
    panel = (
        stat.Panel()
        .orientation(look.VizOrientation.HORIZONTAL)
        .color_mode(look.BigValueColorMode.BACKGROUND_SOLID)
        .graph_mode(look.BigValueGraphMode.NONE)
        .text_mode(look.BigValueTextMode.VALUE_AND_NAME)
        .text(common.VizTextDisplayOptions().title_size(14).value_size(20))
        .reduce_options(common.ReduceDataOptions().calcs(["last"]))
        .color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
        .thresholds(_thresholds(((None, "text"),)))
        .no_value(_NO_DATA)
    )
    for letter, reading in zip(ascii_uppercase, tile.readings, strict=False):
        # 0 / 0 is NaN, and the comparison drops it. An empty result takes no room, so what must show gets NaN back.
        query = f"({reading.query}) > -Inf" + ("" if reading.is_simulated else " or on () vector(NaN)")
        panel.with_target(_query(letter, reading.name, query).instant())
        settings = {
            "unit": reading.unit,
            "thresholds": _thresholds(reading.steps).build(),
            "mappings": [_missing(reading.colour_if_missing)],
        } | ({"decimals": 1} if reading.unit == SHARE else {})
        panel.override_by_query(letter, [model.DynamicConfigValue(*setting) for setting in settings.items()])
    return panel


def _missing(colour: str) -> model.SpecialValueMap:
    shown = model.ValueMappingResult(text=_NO_DATA, color=colour)
    return model.SpecialValueMap(model.DashboardSpecialValueMapOptions(model.SpecialValueMatch.NULL_AND_NAN, shown))


def _graph(graph: Graph) -> timeseries.Panel:
    lines = look.GraphThresholdsStyleMode.OFF if graph.steps == NEUTRAL else look.GraphThresholdsStyleMode.DASHED
    legend = common.VizLegendOptions().display_mode(look.LegendDisplayMode.LIST).placement(look.LegendPlacement.BOTTOM)
    panel = (
        timeseries.Panel()
        .unit(graph.unit)
        .axis_soft_min(0)
        .axis_soft_max(_LEAST_AXIS.get(graph.unit, 1))
        .interval("5s")
        .fill_opacity(35 if graph.stacked else 0)
        .stacking(common.StackingConfig().mode(look.StackingMode.NORMAL if graph.stacked else look.StackingMode.NONE))
        .show_points(look.VisibilityMode.NEVER)
        .thresholds(_thresholds(graph.steps))
        .thresholds_style(common.GraphThresholdsStyleConfig().mode(lines))
        .legend(legend.show_legend(True))
        .tooltip(common.VizTooltipOptions().mode(look.TooltipDisplayMode.MULTI).sort(look.SortOrder.DESCENDING))
    )
    always_zero = model.MatcherConfig("byValue", options={"reducer": "allIsZero", "op": "gte", "value": 0})
    unlisted = model.DynamicConfigValue("custom.hideFrom", {"legend": True, "tooltip": True, "viz": False})
    panel.with_override(always_zero, [unlisted])
    for letter, (name, query) in zip(ascii_uppercase, graph.queries.items(), strict=False):
        panel.with_target(_query(letter, name, query).range())
    return panel


def _query(letter: str, legend: str, query: str) -> prometheus.Dataquery:
    target = prometheus.Dataquery().ref_id(letter).datasource(_SOURCE).legend_format(legend)
    return target.expr(in_chosen_namespace(query))


def _thresholds(steps: Steps) -> dashboard.ThresholdsConfig:
    listed = [model.Threshold(value=value, color=colour) for value, colour in steps]
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(listed)
