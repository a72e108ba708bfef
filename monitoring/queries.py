"""PromQL that more than one dashboard asks. It works from Prometheus 2.14 on, at any scrape up to a minute."""

import re

# The Operator's label is `namespace`, and that of the RIC's own Prometheus `kubernetes_namespace`. Compose has neither.
_IN_NAMESPACE = 'namespace=~"$namespace|", kubernetes_namespace=~"$namespace|"'
_SELECTOR = re.compile(r"\b(vrcg_\w+)(?:\{([^}]*)\})?")

ADMITTED = "sum(vrcg_vexa_admitted_players)"
PLAYERS = f"({ADMITTED} + sum(vrcg_vexa_refused_players))"
STREAM_UTILITY = "max(vrcg_vexa_planned_qoe)"
PLANNED_FAIRNESS = "max(vrcg_vexa_planned_fairness_ratio)"
ATTENTION_GAIN = "sum(vrcg_amps_planned_attention_gain * vrcg_amps_players) / sum(vrcg_amps_players)"
FAILED = 'outcome=~"refused|timeout|unroutable|no_effect"'


def in_chosen_namespace(query: str) -> str:
    return _SELECTOR.sub(lambda found: f"{found[1]}{{{', '.join(filter(None, (found[2], _IN_NAMESPACE)))}}}", query)


def rate(counter: str, by: str = "") -> str:
    """Grafana's window holds only one sample if it does not know of a slow scrape. Then the last two are used."""
    each = f"rate({counter}[$__rate_interval]) or (irate({counter}[3m]) and {counter})"
    return f"sum{by and f' by ({by}) '}({each})"


def share_of(part: str, whole: str) -> str:
    """None of nothing is 0, not missing."""
    return f"{part} / clamp_min({whole}, 1e-9)"


def quantile(share: float, histogram: str, labels: str = "") -> str:
    """For each xApp that has observed anything."""
    return f"histogram_quantile({share}, {rate(f'{histogram}_bucket{{{labels}}}', 'le, xapp')}) >= 0"


def worst(series: str, by: str) -> str:
    """The ten that have been highest lately. A plain topk would choose anew at each point."""
    return f"max by ({by}) ({series}) and topk(10, max by ({by}) (max_over_time({series}[$__range])))"


def by_replica(series: str) -> str:
    """Under the replica's own name. Prometheus's `instance` is an address, which changes with each pod."""
    return f"sum by (replica) ({series} * on (job, instance) group_left (replica) vrcg_replica_info)"


LATE_REPORTS = f"{rate('vrcg_vexa_late_reports_total')} / {rate('vrcg_vexa_delay_reports_total')}"
