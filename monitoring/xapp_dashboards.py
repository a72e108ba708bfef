"""One dashboard for each xApp: its own figures, and then the same two rows on its loop. None needs the simulator."""

from monitoring.panels import COUNT, RATE, SCORE, SECONDS, SHARE, Board, Graph, Reading, Tile, above, below
from monitoring.queries import (
    ADMITTED,
    ATTENTION_GAIN,
    FAILED,
    LATE_REPORTS,
    PLANNED_FAIRNESS,
    STREAM_UTILITY,
    by_replica,
    quantile,
    rate,
    worst,
)


def vexa() -> Board:
    changes = 'vrcg_controls_total{xapp="vexa", outcome="acknowledged", kind=~"handover|.*_secondary"}'
    players = [
        Graph(
            "Admitted and refused",
            "Refusals by reason. `placement` is one that GEPAR asked for: its dashboard has the cause.",
            COUNT,
            {"admitted": ADMITTED, "refused: {{reason}}": "sum by (reason) (vrcg_vexa_refused_players)"},
            stacked=True,
        ),
        Graph(
            "Quality",
            "Admitted players, by planned resolution and frame rate.",
            COUNT,
            {"{{resolution}} at {{fps}} fps": "sum by (resolution, fps) (vrcg_vexa_planned_streams)"},
            stacked=True,
        ),
        Graph(
            "Stream utility and fairness",
            "The mean of ln(a format's quality / its player's lowest), and Jain's index of it.",
            SCORE,
            {"stream utility": STREAM_UTILITY, "fairness": PLANNED_FAIRNESS},
        ),
        Graph(
            "Late reports",
            "The share of the platform's or the RAN's delay reports that were late.",
            SHARE,
            {"late": LATE_REPORTS},
            above(0.05, 0.1),
        ),
    ]
    cells = [
        Graph(
            "Load",
            "Planned share of downlink PRBs, in the ten busiest cells.",
            SHARE,
            {"{{cell}}": worst("vrcg_vexa_cell_planned_load_ratio", "cell")},
        ),
        Graph(
            "Price",
            "Utility that 10,000 more PRBs a second would buy: the ten highest. Add capacity where it stays high.",
            SCORE,
            {"{{cell}}": f"1e4 * ({worst('vrcg_vexa_cell_price', 'cell')})"},
        ),
        Graph(
            "Reserved",
            "PRBs kept for other traffic and as a margin, which grows when frames are late. The ten highest.",
            SHARE,
            {"{{cell}}": worst("vrcg_vexa_cell_reserved_ratio", "cell")},
        ),
    ]
    mobility = [
        Graph(
            "Legs",
            "Admitted players, by their number of cells.",
            COUNT,
            {"{{legs}}": "sum by (legs) (vrcg_vexa_planned_players)"},
            stacked=True,
        ),
        Graph(
            "Handovers and secondary cells",
            "Changes of cell that VEXA asked for and the RAN acknowledged.",
            RATE,
            {"{{kind}}": rate(changes, "kind")},
        ),
    ]
    rows = {"Players": players, "Cells": cells, "Mobility": mobility}
    return Board("vexa", "VEXA", "Each player's cells, PRBs and quality.", {**rows, **_loop("vexa")})


def gepar() -> Board:
    engines = [
        Graph(
            "Cost",
            "Of the last plan: for nodes that are on, for what engines use, and for moving them.",
            SCORE,
            {"{{kind}}": "sum by (kind) (vrcg_gepar_planned_cost)"},
            stacked=True,
        ),
        Graph(
            "Players held back",
            "Players whose quality GEPAR caps, or whom it cannot place, by reason.",
            COUNT,
            {"{{reason}}": "sum by (reason) (vrcg_gepar_limited_players)"},
            stacked=True,
        ),
        Graph(
            "Migrations",
            "Engines moved to another node. Each move stalls its player's stream.",
            RATE,
            {"migrations": rate("vrcg_gepar_migrations_total")},
        ),
        Graph(
            "Planned latency",
            "Rendering time, and the time on a player's slowest path.",
            SECONDS,
            {"{{term}}, {{statistic}}": "max by (term, statistic) (vrcg_gepar_planned_latency_seconds)"},
        ),
    ]
    network = [
        Graph(
            "Engines",
            "On the ten nodes that have the most.",
            COUNT,
            {"{{node}}": worst("vrcg_gepar_planned_engines", "node")},
        ),
        Graph(
            "Node use",
            "The scarcest resource of the ten fullest nodes. GEPAR fills cheap nodes first, so a full one is no fault.",
            SHARE,
            {"{{node}}": worst("vrcg_gepar_node_planned_use_ratio", "node")},
        ),
        Graph(
            "Link use",
            "The ten busiest links, by direction.",
            SHARE,
            {"{{a}} to {{b}}": worst("vrcg_gepar_link_planned_use_ratio", "a, b")},
            above(0.9, 1),
        ),
    ]
    rows = {"Engines": engines, "Nodes and links": network}
    return Board("gepar", "GEPAR", "Where game engines run, and their routes.", {**rows, **_loop("gepar", on_e2=False)})


def amps() -> Board:
    mean_air = 'sum(vrcg_amps_planned_air_seconds{statistic="mean"} * ignoring (statistic) vrcg_amps_players)'
    frames = [
        Graph(
            "Attention gain",
            "Mean attention QoE that the chosen object resolutions add to one resolution for the whole frame.",
            SCORE,
            {"gain": ATTENTION_GAIN},
        ),
        Graph(
            "Planned air time",
            "From a frame's arrival at the cell to its last PRB. The line is the default budget.",
            SECONDS,
            {
                "mean": f"{mean_air} / sum(vrcg_amps_players)",
                "worst player": 'max(vrcg_amps_planned_air_seconds{statistic="max"})',
            },
            ((None, "green"), (0.01, "red")),
        ),
        Graph(
            "Slot use",
            "Share of downlink PRBs in planned bursts, in the ten busiest cells.",
            SHARE,
            {"{{cell}}": worst("vrcg_amps_planned_slot_use_ratio", "cell")},
        ),
    ]
    replicas = [
        Graph(
            "Cells",
            "Replicas share out the cells by leases.",
            COUNT,
            {"{{replica}}": by_replica('vrcg_owned_cells{xapp="amps"}')},
            stacked=True,
        ),
        Graph(
            "Players",
            "A replica plans for the players whose primary cell it owns.",
            COUNT,
            {"{{replica}}": by_replica("vrcg_amps_players")},
            stacked=True,
        ),
    ]
    rows = {"Frames": frames, "Replicas": replicas}
    return Board("amps", "AMPS", "Object resolutions, render phases and slot plans.", {**rows, **_loop("amps")})


def _loop(xapp: str, on_e2: bool = True) -> dict[str, list[Tile | Graph]]:
    own = f'xapp="{xapp}"'
    times = {f"solve, p{share * 100:g}": quantile(share, "vrcg_solve_seconds", own) for share in (0.5, 0.99)}
    if on_e2:
        times["report to control, p99"] = quantile(0.99, "vrcg_report_to_control_seconds", own)
    acknowledged = rate(f'vrcg_controls_total{{{own}, outcome="acknowledged"}}', "kind")
    return {
        "The loop": [
            _health(own, on_e2),
            Graph("Time", "To plan an epoch, and to act on a report.", SECONDS, times, above(0.25, 1)),
            Graph(
                "Controls acknowledged", "E2 controls, and settings in gRPC calls.", RATE, {"{{kind}}": acknowledged}
            ),
        ],
        "Faults": [
            Graph(
                "Controls that failed",
                "`vrcg_control_refusals_total` has the E2AP cause of each refusal.",
                RATE,
                {"{{outcome}}": rate(f"vrcg_controls_total{{{own}, {FAILED}}}", "outcome")},
            ),
            Graph(
                "Messages dropped",
                "`stale` ones were replaced by newer reports before they were read: the xApp is short of CPU.",
                RATE,
                {"{{source}}: {{reason}}": rate(f"vrcg_dropped_messages_total{{{own}}}", "source, reason")},
            ),
            Graph(
                "Errors",
                "The log has each one's cause.",
                RATE,
                {
                    name.replace("_", " "): rate(f"vrcg_{name}_total{{{own}}}")
                    for name in ("sdl_errors", "controller_faults", "resubscriptions")
                },
            ),
        ],
    }


def _health(own: str, on_e2: bool) -> Tile:
    readings = [
        Reading("working replicas", f"sum(vrcg_active{{{own}}} * vrcg_ready)", COUNT, below(1, 1), "red"),
        Reading("age of the plan", f"max(vrcg_plan_age_seconds{{{own}}})", SECONDS, above(2, 5)),
    ]
    if on_e2:
        readings += [
            Reading("age of the last report", f"max(vrcg_report_age_seconds{{{own}}})", SECONDS, above(2, 5)),
            Reading("subscriptions", f'sum(vrcg_subscriptions{{{own}, state="granted"}})', COUNT, below(1, 1)),
            Reading("pending", f'sum(vrcg_subscriptions{{{own}, state="pending"}})', COUNT, above(1, 10)),
            Reading("silent", f"sum(vrcg_silent_subscriptions{{{own}}})", COUNT, above(1, 10)),
        ]
    return Tile("Health", "A working replica is ready and holds a lease. Standbys are not counted.", readings)
