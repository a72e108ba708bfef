"""Metric families that are filled at each scrape, so that what has gone leaves no series behind."""

from collections.abc import Mapping
from typing import Any

from prometheus_client import Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

Series = Mapping[Any, float | None]  # by a tuple of label values; None is no sample


class Families:
    def __init__(self, prefix: str) -> None:
        self._prefix = prefix

    def gauge(self, name: str, meaning: str, labels: tuple[str, ...], series: Series) -> Metric:
        return _filled(GaugeMetricFamily(self._prefix + name, meaning, labels=labels), series)

    def counter(self, name: str, meaning: str, labels: tuple[str, ...], series: Series) -> Metric:
        return _filled(CounterMetricFamily(self._prefix + name, meaning, labels=labels), series)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, series: Series) -> Metric:
    for values, value in series.items():
        if value is not None:
            family.add_metric(values, value)
    return family
