"""Runs the Compose file, or what Helm renders, in podman, on a network that has no way out."""

import base64
import contextlib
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
def played(release, secrets):
    """Yields each part's container. podman has no Services, so a pod answers to the names of those that select it."""
    with contextlib.ExitStack() as stack:
        podman("network", "create", "--internal", PROJECT)
        stack.callback(podman, "network", "rm", PROJECT)
        given = [*release.all("ConfigMap").values(), *(_secret(name, keys) for name, keys in secrets.items())]
        stack.callback(attempt, "volume", "rm", *release.all("ConfigMap"), *secrets)
        stack.callback(attempt, "secret", "rm", *secrets)
        containers = {}
        for name, deployment in release.all("Deployment").items():
            aliases = [
                f"alias={service}"
                for service, each in release.all("Service").items()
                if name in release.selected_by(each["spec"]["selector"])
            ]
            stack.callback(attempt, "kube", "down", "-", stdin=yaml.dump(deployment))
            network = f"{PROJECT}:{','.join(aliases)}"
            podman("kube", "play", "--network", network, "-", stdin=yaml.dump_all([*given, deployment]))
            listed = podman("ps", "--all", "--filter", f"label=app={name}", "--format", "{{.Names}}").split()
            (containers[name.partition("-")[2]],) = (each for each in listed if not each.endswith("-infra"))
        yield containers


def _secret(name, keys):
    data = {key: base64.b64encode(text.encode()).decode() for key, text in keys.items()}
    return {"apiVersion": "v1", "kind": "Secret", "metadata": {"name": name}, "data": data}
