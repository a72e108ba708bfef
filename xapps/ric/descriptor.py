"""What the platform is told about an xApp, all derived from its spec: descriptor, schema and A1 policy type."""

from importlib.metadata import version
from typing import Any

from pydantic import BaseModel

from xapps.loop.controller import Params, XAppSpec
from xapps.process.serving import ALIVE_PATH
from xapps.ric.identity import Identity
from xapps.ric.message_types import MessageType

_REGISTRY = "127.0.0.1:5000"  # dms_cli refuses a host name without a dot
_E2_RECEIVED = (MessageType.RIC_INDICATION, MessageType.RIC_CONTROL_ACK, MessageType.RIC_CONTROL_FAILURE)


def descriptor(spec: XAppSpec[Any], controls: Params, identity: Identity) -> dict[str, Any]:
    """The part of `config-file.json` that a running xApp registers."""
    sent = [MessageType.A1_POLICY_RESP, MessageType.A1_POLICY_QUERY]
    received = [MessageType.A1_POLICY_REQ]
    if spec.cell_measurements or spec.ue_measurements:
        sent.append(MessageType.RIC_CONTROL_REQ)
        received += _E2_RECEIVED
    messages = {
        "txMessages": [each.name for each in sent],
        "rxMessages": [each.name for each in received],
        "policies": [spec.policy_type_id],
    }
    ports = [
        _port(spec, "rmrdata", identity.rmr_port, "RMR messages") | messages,
        _port(spec, "rmrroute", identity.route_port, "Route tables from rtmgr"),
        _port(spec, "http", identity.http_port, "Probes, metrics and subscription notifications"),
    ]
    return {
        "name": spec.name,
        "version": version("vrcg-xapps"),
        "messaging": {"ports": [port for port in ports if port["port"] is not None]},
        "controls": controls.model_dump(mode="json"),
    }


def config_file(spec: XAppSpec[Any]) -> dict[str, Any]:
    """`config-file.json`, for `dms_cli`. Its chart makes `appenv` the container's environment."""
    identity = Identity(spec.name)
    registered = descriptor(spec, spec.controls(), identity)
    image = {"registry": _REGISTRY, "name": f"vrcg-{spec.name}", "tag": registered["version"]}
    probe = {"httpGet": {"path": ALIVE_PATH, "port": identity.http_port}, "periodSeconds": 10}
    return registered | {
        "containers": [{"name": spec.name, "image": image}],
        "annotations": {  # by which the RIC's own Prometheus finds a pod
            "prometheus.io/scrape": "true",
            "prometheus.io/port": str(identity.http_port),
            "prometheus.io/path": "/metrics",
        },
        "appenv": {
            "VRCG_BIND": "0.0.0.0",
            "VRCG_APPMGR_URL": "http://service-ricplt-appmgr-http.ricplt:8080",
            "VRCG_SUBMGR_URL": "http://service-ricplt-submgr-http.ricplt:8088",
            "VRCG_PLATFORM_ADDRESS": "",
            "VRCG_SDN_ADDRESS": "",
        },
        "livenessProbe": probe | {"initialDelaySeconds": 30},
        # That chart's Services hide a pod until it is ready, and true readiness needs routes that come through them.
        "readinessProbe": probe | {"initialDelaySeconds": 3, "periodSeconds": 2},
    }


def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    """In draft 7, which is what `dms_cli` and the A1 mediator read."""
    return {"$schema": "http://json-schema.org/draft-07/schema#", **model.model_json_schema()}


def policy_type(spec: XAppSpec[Any]) -> dict[str, Any]:
    """The body of the A1 mediator's `PUT /A1-P/v2/policytypes/{id}`."""
    schema = json_schema(spec.policy)
    return {
        "name": f"vrcg-{spec.name}",
        "description": schema.get("description", ""),
        "policy_type_id": spec.policy_type_id,
        "create_schema": schema,
    }


def _port(spec: XAppSpec[Any], name: str, port: int | None, description: str) -> dict[str, Any]:
    return {"name": name, "container": spec.name, "port": port, "description": description}
