"""Helm and the validators, as `make test` installs them, and what Helm renders."""

import functools
import json
import os
import subprocess
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parents[2]
CHART = ROOT / "helm/vrcg"
COMPOSE = ROOT / "docker/compose.yaml"
TOOLS = ROOT / ".tools/deploy"

SETUPS = {"default": {}} | {
    path.name.removesuffix("-values.yaml"): yaml.safe_load(path.read_text()) for path in sorted(CHART.glob("ci/*.yaml"))
}


def run(tool, *arguments, stdin=""):
    environment = os.environ | {"KUBECONFIG": os.devnull}
    command = [TOOLS / "bin" / tool, *arguments]
    return subprocess.run(command, input=stdin, env=environment, capture_output=True, text=True, check=False)


def output(tool, *arguments, stdin=""):
    done = run(tool, *arguments, stdin=stdin)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Release:
    def __init__(self, text):
        self.text = text
        self.objects = [each for each in yaml.load_all(text, yaml.CSafeLoader) if each]

    def all(self, kind):
        """By name."""
        return {each["metadata"]["name"]: each for each in self.objects if each["kind"] == kind}

    @property
    def pods(self):
        """By their Deployment's name."""
        return {name: each["spec"]["template"] for name, each in self.all("Deployment").items()}

    def selected_by(self, labels):
        return [name for name, pod in self.pods.items() if labels.items() <= pod["metadata"]["labels"].items()]

    def container(self, pod):
        (container,) = self.pods[pod]["spec"]["containers"]
        return container

    def env(self, pod):
        return {each["name"]: each["value"] for each in self.container(pod).get("env", ())}


def render(values, name="vrcg", namespace="lab", helm="helm4"):
    return _render(json.dumps(values), name, namespace, helm)


@functools.cache
def _render(values, name, namespace, helm):
    return Release(output(helm, "template", name, CHART, "--namespace", namespace, "--values", "-", stdin=values))
