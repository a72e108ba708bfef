"""The overview: whether players are happy and, if not, why. Every panel has a query that needs no simulator."""

from monitoring.panels import BIT_RATE, COUNT, SCORE, SECONDS, SHARE, Board, Graph, Reading, Tile, above, below
from monitoring.queries import (
    ADMITTED,
    FAILED,
    LATE_REPORTS,
    PLAYERS,
    quantile,
    rate,
    share_of,
)

_SATISFIED = "min(vrcg_sim_delivered_satisfied_ratio)"
_PICTURE = {"planned": "max(vrcg_vexa_planned_picture)", "delivered (sim)": "max(vrcg_sim_delivered_picture)"}
_BIT_RATE = {
    "planned": "8 * max(vrcg_vexa_planned_bytes_per_second)",
    "delivered (sim)": "8 * max(vrcg_sim_delivered_bytes_per_second)",
}
_REFUSED = share_of("sum(vrcg_vexa_refused_players)", PLAYERS)
_LOOP_P99 = quantile(0.99, "vrcg_report_to_control_seconds")
_FRAMES_OWED = f"({rate('vrcg_sim_missed_frames_total')} + {rate('vrcg_sim_delivered_on_time_frames_total')})"
_SIMULATED = "Readings marked (sim) appear only with the simulator."


def overview() -> Board:
    return Board(
        "overview",
        "Overview",
        "Whether players are happy and, if not, whether the cause is radio, transport, compute or the loop.",
        {
            "Are players happy?": _happiness(),
            "If not, why?": _causes(),
            "Players over time": _history(),
            "Causes over time": _evidence(),
        },
    )


def _happiness() -> list[Tile]:
    return [
        Tile(
            "On time",
            "In budget: the share of the platform's or the RAN's delay reports that were not late. Satisfied: players "
            f"with over 99% of frames in time. Served: on time to the eye, with a fair picture. {_SIMULATED}",
            [
                Reading("in budget", f"1 - {LATE_REPORTS}", SHARE, below(0.95, 0.9)),
                Reading("satisfied (sim)", _SATISFIED, SHARE, below(0.85, 0.6)),
                Reading("served (sim)", "min(vrcg_sim_delivered_served_ratio)", SHARE),
            ],
        ),
        Tile(
            "Players",
            "Those whom VEXA gives a stream, the share whom it refuses, and the share whom it leaves to the platform "
            "for want of a lever or of measurements that it can believe.",
            [
                Reading("admitted", ADMITTED, COUNT),
                Reading("refused", _REFUSED, SHARE, above(0.02, 0.05)),
                Reading("unmanaged", share_of("sum(vrcg_vexa_unmanaged_players)", PLAYERS), SHARE, above(0.1, 0.5)),
            ],
        ),
        Tile(
            "Picture score",
            f"The players' mean. Delivered is on the same scale, and counts a late frame as 0. {_SIMULATED}",
            [Reading(name, query, SCORE) for name, query in _PICTURE.items()],
        ),
        Tile(
            "Bit rate",
            f"The players' mean. A platform may send less than is planned. {_SIMULATED}",
            [Reading(name, query, BIT_RATE) for name, query in _BIT_RATE.items()],
        ),
    ]


def _causes() -> list[Tile]:
    radio_refusals = 'sum(vrcg_vexa_refused_players{reason=~"no_coverage|weak_signal|cells_full"})'
    failed = rate(f"vrcg_controls_total{{{FAILED}}}")
    sent = rate('vrcg_controls_total{outcome!~"no_effect|dry_run"}')
    return [
        Tile(
            "Radio",
            "Delay reports over the air budget, players refused for want of signal or PRBs, and frames lost to "
            f"handovers, weak signal or cell load. See the VEXA and AMPS dashboards. {_SIMULATED}",
            [
                Reading("late reports", LATE_REPORTS, SHARE, above(0.05, 0.1)),
                Reading("players refused", share_of(radio_refusals, PLAYERS), SHARE, above(0.02, 0.05)),
                _frames_lost("outage|handover|weak_signal|cell_load"),
            ],
        ),
        Tile(
            "Transport",
            "Players capped or refused because links are full, no node is near enough, or the SDN controller refuses "
            f"their flow. See the GEPAR dashboard. {_SIMULATED}",
            [_held_back("links_full|out_of_reach|flow_refused"), _frames_lost("transport")],
        ),
        Tile(
            "Compute",
            "Players capped or refused because nodes are full, and frames lost to migrations or to a missing or "
            f"overloaded engine. See the GEPAR dashboard. {_SIMULATED}",
            [_held_back("nodes_full"), _frames_lost("engine|migration")],
        ),
        Tile(
            "The loop",
            "How many of the three xApps have a ready, active replica; the oldest plan; the slowest xApp's time from "
            "report to control; and controls that were refused, lost or had no effect. If this tile is red, the "
            "other tiles may be stale.",
            [
                Reading("xApps working", "sum(max by (xapp) (vrcg_active * vrcg_ready))", COUNT, below(3, 2), "red"),
                Reading("oldest plan", "max(vrcg_plan_age_seconds)", SECONDS, above(2, 5)),
                Reading("report to control, p99", f"max({_LOOP_P99})", SECONDS, above(0.25, 1)),
                Reading("controls failed", share_of(failed, sent), SHARE, above(0.05, 0.2)),
            ],
        ),
    ]


def _history() -> list[Graph]:
    lost = f"{rate('vrcg_sim_missed_frames_total', 'cause')} / scalar({_FRAMES_OWED})"
    return [
        Graph(
            "On time",
            f"The shares in the tiles above. {_SIMULATED}",
            SHARE,
            {"in budget": f"1 - {LATE_REPORTS}", "admitted": f"{ADMITTED} / {PLAYERS}", "satisfied (sim)": _SATISFIED},
        ),
        Graph("Picture score", f"As in the tile above. {_SIMULATED}", SCORE, _PICTURE),
        Graph("Bit rate", f"As in the tile above. {_SIMULATED}", BIT_RATE, _BIT_RATE),
        Graph(
            "What goes wrong",
            f"The share of players refused, by reason, and of frames lost, by cause. {_SIMULATED}",
            SHARE,
            {
                "refused: {{reason}}": f"sum by (reason) (vrcg_vexa_refused_players) / scalar({PLAYERS})",
                "frames: {{cause}} (sim)": lost,
            },
        ),
    ]


def _evidence() -> list[Graph]:
    def spread(series: str) -> dict[str, str]:
        return {"highest": f"max({series})", "mean": f"avg({series})"}

    return [
        Graph(
            "Radio: cell load",
            "Planned share of downlink PRBs. VEXA turns spare PRBs into bit rate, so a high load alone is no fault.",
            SHARE,
            spread("vrcg_vexa_cell_planned_load_ratio"),
        ),
        Graph(
            "Transport: link use",
            "Planned share of capacity, over links and directions.",
            SHARE,
            spread("vrcg_gepar_link_planned_use_ratio"),
            above(0.9, 1),
        ),
        Graph(
            "Compute: node use",
            "Planned use of each node's scarcest resource. GEPAR fills cheap nodes first: watch the mean.",
            SHARE,
            spread("max by (node) (vrcg_gepar_node_planned_use_ratio)"),
        ),
        Graph(
            "The loop: report to control, p99",
            "From hearing of a report to sending the controls decided on it.",
            SECONDS,
            {"{{xapp}}": _LOOP_P99},
            above(0.25, 1),
        ),
    ]


def _held_back(reasons: str) -> Reading:
    query = share_of(f'sum(vrcg_gepar_limited_players{{reason=~"{reasons}"}})', PLAYERS)
    return Reading("players held back", query, SHARE, above(0.02, 0.05))


def _frames_lost(causes: str) -> Reading:
    lost = rate(f'vrcg_sim_missed_frames_total{{cause=~"{causes}"}}')
    return Reading("frames lost (sim)", f"{lost} / {_FRAMES_OWED}", SHARE, above(0.01, 0.03))
