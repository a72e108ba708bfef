"""The simulator's metrics. All begin `vrcg_sim_`, and those about what players received `vrcg_sim_delivered_`."""

from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric
from prometheus_client.registry import Collector

from e2sim.world import World
from xapps.process.series import Families

_SIM = Families("vrcg_sim_")
_MOST_REASONS = 16  # they are a client's own words
_LOOP_BUCKETS_S = (0.005, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1, 2.5)

# By key in the world's status.
_GAUGES = {
    "seconds": ("time_seconds", "The world's own time."),
    "controlled": ("controlled", "1 if controls are obeyed, 0 while the RAN is left to itself."),
    "qoe": ("delivered_qoe", "Mean attention QoE of the last second's frames. A late frame scores 0."),
    "picture": ("delivered_picture", "Mean picture score of the last second's frames. A late frame scores 0."),
    "served": ("delivered_served_ratio", "Share of players on time to the eye with a fair picture, over the last 5 s."),
    "other_traffic": ("other_traffic_ratio", "Share of all downlink PRBs that the players leave for other traffic."),
    "satisfied": ("delivered_satisfied_ratio", "Share of players with over 99% of frames in time, over the last 5 s."),
    "jain": ("delivered_fairness_ratio", "Jain's index of the players' attention QoE, over the last 5 s."),
    "prb_use": ("prb_use_ratio", "Share of all downlink PRBs in use."),
    "cost": ("hosting_cost", "Fixed and usage cost of the engines that run now."),
}
_LATENCIES = {
    "air_ms": ("delivered_air_seconds", "Air time of the frames delivered in the last second."),
    "mtp_ms": ("delivered_motion_to_photon_seconds", "Motion to photon, of the frames delivered in the last second."),
}
_COUNTERS = {
    "frames": ("delivered_frames", "Frames that reached a headset, in time or not."),
    "on_time_frames": ("delivered_on_time_frames", "Frames that reached a headset within the air budget."),
    "handovers": ("handovers", "Handovers, whether an xApp or the RAN began them."),
    "ping_pongs": ("ping_pongs", "Handovers back to the cell just left."),
    "failed_handovers": ("failed_handovers", "Handovers that ended in a radio link failure."),
    "link_failures": ("radio_link_failures", "Radio link failures."),
    "format_changes": ("format_changes", "Changes of a running stream's resolution or frame rate."),
    "migrations": ("migrations", "Engines moved from one node to another."),
}


class SimMetrics:
    def __init__(self, world: World) -> None:
        self.registry = registry = CollectorRegistry()
        registry.register(_WorldCollector(world))
        self.e2_nodes = Gauge("vrcg_sim_e2_nodes", "E2 nodes that the RIC has set up.", registry=registry)
        self.subscriptions = Gauge("vrcg_sim_subscriptions", "E2 subscriptions that the nodes hold.", registry=registry)
        self.lost_time = Counter(
            "vrcg_sim_lost_seconds", "Time given up because the machine could not keep pace.", registry=registry
        )
        self._loop = Histogram(
            "vrcg_sim_loop_seconds",
            "From sending a report to applying a control decided on it.",
            buckets=_LOOP_BUCKETS_S,
            registry=registry,
        )
        self._dropped = Counter(
            "vrcg_sim_dropped_messages",
            "Messages that the simulator could not use or send.",
            ["interface", "reason"],
            registry=registry,
        )

    def timed(self, loop_ms: float) -> None:
        self._loop.observe(loop_ms / 1000)

    def dropped(self, interface: str, reason: str) -> None:
        self._dropped.labels(interface, reason).inc()


class _WorldCollector(Collector):
    """Reads the world at each scrape, so there is no series for what has gone."""

    def __init__(self, world: World) -> None:
        self._world = world

    def collect(self) -> Iterator[Metric]:
        status = self._world.status()
        for key, (name, meaning) in _GAUGES.items():
            yield _SIM.gauge(name, meaning, (), {(): status[key]})
        for key, (name, meaning) in _LATENCIES.items():
            yield _SIM.gauge(name, meaning, ("statistic",), {(of,): ms and ms / 1000 for of, ms in status[key].items()})
        for key, (name, meaning) in _COUNTERS.items():
            yield _SIM.counter(name, meaning, (), {(): status[key]})
        yield from _of_players(status)
        yield from _of_network(status)


def _of_players(status: Mapping[str, Any]) -> Iterator[Metric]:
    rate = {(): status["mbps"] and status["mbps"] * 1e6 / 8}
    yield _SIM.gauge("delivered_bytes_per_second", "Mean bit rate of a player in the last second, in bytes.", (), rate)
    refusals = {(reason,): players for reason, players in list(status["refusals"].items())[:_MOST_REASONS]}
    yield _SIM.gauge("refused_players", "Players who are refused, by the commonest reasons.", ("reason",), refusals)
    states = {(state,): status[state] for state in ("playing", "lobby", "refused")}
    yield _SIM.gauge("players", "Players, by whether they are being sent frames.", ("state",), states)
    formats = {(each["resolution"], str(each["fps"])): each["players"] for each in status["formats"]}
    yield _SIM.gauge("delivered_streams", "Streams being sent, by quality.", ("resolution", "fps"), formats)
    missed = {(cause,): frames for cause, frames in status["late_frames_by_cause"].items()}
    yield _SIM.counter("missed_frames", "Frames that were owed and came late or never, by cause.", ("cause",), missed)


def _of_network(status: Mapping[str, Any]) -> Iterator[Metric]:
    cells = {(cell["id"],): cell["load"] for cell in status["cells"] if cell["up"]}
    yield _SIM.gauge("cell_load_ratio", "Share of a cell's downlink PRBs in use.", ("cell",), cells)
    nodes = {(node["id"],): node["use"] for node in status["nodes"] if node["up"]}
    yield _SIM.gauge("node_use_ratio", "Use of a compute node's scarcest resource.", ("node",), nodes)
    links = {(link["a"], link["b"]): max(link["use"]) for link in status["links"] if link["up"]}
    yield _SIM.gauge("link_use_ratio", "Use of a link, in its busier direction.", ("a", "b"), links)
    controls = {(kind, how): count for kind, counts in status["controls"].items() for how, count in counts.items()}
    yield _SIM.counter("controls", "Controls and settings received, applied or refused.", ("kind", "outcome"), controls)
