"""Runs the Compose file, or what Helm renders, in podman, on a network that has no way out."""

import contextlib
import copy
import json
import subprocess

import yaml

from tests.deploy.tools import COMPOSE, output

PROJECT = "vrcg-check"
_GET = "import sys, urllib.request; print(urllib.request.urlopen(sys.argv[1], timeout=20).read().decode())"


def attempt(*arguments, stdin=""):
    return subprocess.run(["podman", *arguments], input=stdin, capture_output=True, text=True, check=False)


def podman(*arguments, stdin=""):
    done = attempt(*arguments, stdin=stdin)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def get(container, path):
    """The body, or nothing unless it answers 200."""
    return attempt("exec", container, "python", "-c", _GET, f"http://127.0.0.1:8080{path}").stdout


def status(container):
    return json.loads(get(container, "/status"))


@contextlib.contextmanager
def composed(parts, scratch):
    """Yields each part's container."""
    _require_names()
    closed = scratch / "closed.yaml"
    closed.write_text(
        "networks: {default: {internal: true}}\nservices: {e2sim: {ports: !reset []}, ric: {ports: !reset []}}"
    )
    compose = ["podman-compose", "--in-pod", "false", "--project-name", PROJECT, "-f", COMPOSE, "-f", closed]
    try:
        output(*compose, "up", "--detach", "--no-build", *parts)
        yield {part: f"{PROJECT}_{part}_1" for part in parts}
    finally:
        output(*compose, "down", "--volumes")


@contextlib.contextmanager
def played(release, secrets, scratch):
    """Yields each part's container. podman has no Services, so a pod answers to the names of those that select it."""
    _require_names()
    with contextlib.ExitStack() as stack:
        podman("network", "create", "--internal", PROJECT)
        stack.callback(podman, "network", "rm", PROJECT)
        config_maps = release.all("ConfigMap")
        stack.callback(attempt, "volume", "rm", *config_maps)
        containers = {}
        for name, deployment in release.all("Deployment").items():
            aliases = [
                f"alias={service}"
                for service, each in release.all("Service").items()
                if name in release.selected_by(each["spec"]["selector"])
            ]
            stack.callback(attempt, "kube", "down", "-", stdin=yaml.dump(deployment))
            network = f"{PROJECT}:{','.join(aliases)}"
            objects = [*config_maps.values(), _for_podman(deployment, secrets, scratch / name)]
            podman("kube", "play", "--network", network, "-", stdin=yaml.dump_all(objects))
            listed = podman("ps", "--all", "--filter", f"label=app={name}", "--format", "{{.Names}}").split()
            (containers[name.partition("-")[2]],) = (each for each in listed if not each.endswith("-infra"))
        yield containers


def _require_names():
    backend = podman("info", "--format", "{{.Host.NetworkBackend}}").strip()
    assert backend == "netavark", f"{backend} resolves no names on a closed network: install netavark and aardvark-dns"


def _for_podman(deployment, secrets, scratch):
    """podman 4.3 publishes every port on the host, probes with the container's curl, and panics on a Secret volume."""
    deployment = copy.deepcopy(deployment)
    pod = deployment["spec"]["template"]["spec"]
    for key in ("ports", "startupProbe", "livenessProbe", "readinessProbe"):
        del pod["containers"][0][key]
    for volume in pod["volumes"]:
        if secret := volume.pop("secret", None):
            folder = scratch / volume["name"]
            folder.mkdir(parents=True)
            for item in secret["items"]:
                (folder / item["path"]).write_text(secrets[secret["secretName"]][item["key"]])
            volume["hostPath"] = {"path": str(folder)}
    return deployment
