"""The stand-in's metrics."""

from prometheus_client import CollectorRegistry, Counter, Gauge


class RicMetrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.nodes = Gauge("vrcg_ric_e2_nodes", "E2 nodes connected to the stand-in.", registry=registry)
        self.xapps = Gauge("vrcg_ric_xapps", "xApp instances registered with the stand-in.", registry=registry)
        self.subscriptions = Gauge("vrcg_ric_subscriptions", "E2 subscriptions that submgr holds.", registry=registry)
        self.subscription_routes = Gauge(
            "vrcg_ric_subscription_routes", "Subscriptions that rtmgr has routes for.", registry=registry
        )
        self.pushes = Gauge("vrcg_ric_route_pushes", "Route pushes that rtmgr has yet to finish.", registry=registry)
        pdus = Counter("vrcg_ric_e2_pdus", "E2AP PDUs, from and to nodes.", ["direction"], registry=registry)
        self.from_nodes, self.to_nodes = pdus.labels("from_node"), pdus.labels("to_node")
        self._dropped = Counter(
            "vrcg_ric_dropped_messages",
            "Messages and requests that the stand-in could not use or deliver.",
            ["interface", "reason"],
            registry=registry,
        )

    def dropped(self, interface: str, reason: str) -> None:
        self._dropped.labels(interface, reason).inc()
