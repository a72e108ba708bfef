"""Upgrades an xApp's replicas one at a time. Its arguments name their Deployments, in order.

Helm updates them all at once, so the chart leaves all but the first paused. This resumes each when the one before it is
ready in its new form. If that never happens, the rest keep running as they were.
"""

import json
import os
import ssl
import sys
import time
import urllib.request
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

ACCOUNT = Path("/var/run/secrets/kubernetes.io/serviceaccount")

Deployment = dict[str, Any]
Api = Callable[..., Deployment]  # takes a Deployment's name, and perhaps a patch for it


def kubernetes(name: str, patch: Deployment | None = None) -> Deployment:
    host, port = os.environ["KUBERNETES_SERVICE_HOST"], os.environ["KUBERNETES_SERVICE_PORT"]
    server = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    request = urllib.request.Request(
        f"https://{server}/apis/apps/v1/namespaces/{(ACCOUNT / 'namespace').read_text()}/deployments/{name}",
        data=json.dumps(patch).encode() if patch else None,
        method="PATCH" if patch else "GET",
        headers={
            "Authorization": f"Bearer {(ACCOUNT / 'token').read_text()}",
            "Content-Type": "application/merge-patch+json",
        },
    )
    trust = ssl.create_default_context(cafile=ACCOUNT / "ca.crt")
    with urllib.request.urlopen(request, timeout=10, context=trust) as response:
        deployment: Deployment = json.load(response)
    return deployment


def is_upgraded(deployment: Deployment) -> bool:
    status = deployment["status"]
    counts = {status.get(count) for count in ("replicas", "updatedReplicas", "availableReplicas")}
    return status.get("observedGeneration") == deployment["metadata"]["generation"] and counts == {1}


def resume_in_turn(names: Sequence[str], api: Api, wait: Callable[[], None]) -> None:
    def resume(name: str) -> None:
        api(name, {"spec": {"paused": None}})
        print(f"resumed {name}", flush=True)

    # One that is not serving has nothing to lose, and must not wait for its first start or its repair.
    serving = [name for name in names[1:] if api(name)["status"].get("readyReplicas")]
    idle = [name for name in names[1:] if name not in serving]
    for name in idle:
        resume(name)
    before = [names[0], *idle]
    for name in serving:
        print(f"{name} waits for {', '.join(before)} to be upgraded and ready", flush=True)
        while not all(is_upgraded(api(each)) for each in before):
            wait()
        resume(name)
        before.append(name)


if __name__ == "__main__":
    resume_in_turn(sys.argv[1:], kubernetes, lambda: time.sleep(1))
