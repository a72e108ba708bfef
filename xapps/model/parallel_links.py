"""Several links between the same two sites, as the one link that routing sees."""

from collections.abc import Iterable

from xapps.model.documents import LARGEST_NUMBER

LinkRow = tuple[str, str, float, float]  # one site, the other, Mbit/s in each direction, latency in ms


def joined(links: Iterable[LinkRow]) -> list[LinkRow]:
    """Capacities add up. The latency is the slowest member's, because a frame may be sent over any of them."""
    by_sites: dict[frozenset[str], LinkRow] = {}
    for a, b, mbps, latency_ms in links:
        sites = frozenset((a, b))
        a, b, other_mbps, other_ms = by_sites.get(sites, (a, b, 0.0, 0.0))
        by_sites[sites] = a, b, min(mbps + other_mbps, LARGEST_NUMBER), max(latency_ms, other_ms)
    return list(by_sites.values())
