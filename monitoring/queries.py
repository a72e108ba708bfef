"""PromQL that more than one dashboard asks."""

_WINDOW = "$__rate_interval"

ADMITTED = "sum(vrcg_vexa_admitted_players)"
PLAYERS = f"({ADMITTED} + sum(vrcg_vexa_refused_players))"
PLANNED_QOE = "max(vrcg_vexa_planned_qoe)"
PLANNED_FAIRNESS = "max(vrcg_vexa_planned_fairness_ratio)"
ATTENTION_GAIN = "sum(vrcg_amps_planned_attention_gain * vrcg_amps_players) / sum(vrcg_amps_players)"
FAILED = 'outcome=~"refused|timeout|unroutable|no_effect"'


def rate(counter: str, by: str = "") -> str:
    return f"sum{by and f' by ({by}) '}(rate({counter}[{_WINDOW}]))"


def quantile(share: float, histogram: str, labels: str = "") -> str:
    """For each xApp."""
    return f"histogram_quantile({share}, {rate(f'{histogram}_bucket{{{labels}}}', 'le, xapp')})"


def worst(series: str, by: str) -> str:
    """The ten that were highest in the dashboard's time range. A plain topk would choose anew at each point."""
    highest = f"topk(10, max by ({by}) (max_over_time({series}[$__range] @ end())))"
    return f"max by ({by}) ({series}) and {highest}"


LATE_REPORTS = f"{rate('vrcg_vexa_late_reports_total')} / {rate('vrcg_vexa_delay_reports_total')}"
