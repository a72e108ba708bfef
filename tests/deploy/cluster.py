"""kubectl and Helm on one cluster, in a namespace of the check's own."""

import json
import os
import secrets
import shutil
import subprocess
import tempfile

from tests.deploy.tools import ROOT, TOOLS

PROGRAMS = ROOT / ".tools/cluster"


class Cluster:
    def __init__(self, context=None, kubeconfig=None, inside=()):
        """`inside` begins a command that runs where the cluster can be reached."""
        self.namespace, self.inside, self.kubeconfig = f"vrcg-check-{secrets.token_hex(3)}", inside, kubeconfig
        kubectl = shutil.which("kubectl", path=PROGRAMS / "conda/bin") or "kubectl"
        self._commands = {"kubectl": [kubectl, *(["--context", context] if context else [])]} | {
            helm: [TOOLS / "bin" / helm, *(["--kube-context", context] if context else [])]
            for helm in ("helm3", "helm4")
        }
        self._cache = tempfile.TemporaryDirectory()
        self._environment = os.environ | {"KUBECACHEDIR": self._cache.name}
        if kubeconfig:
            self._environment["KUBECONFIG"] = str(kubeconfig)

    def attempt(self, tool, *arguments, stdin=""):
        command = [*self.inside, *self._commands[tool], "--namespace", self.namespace, *arguments]
        return subprocess.run(command, input=stdin, env=self._environment, capture_output=True, text=True, check=False)

    def run(self, tool, *arguments, stdin=""):
        done = self.attempt(tool, *arguments, stdin=stdin)
        assert done.returncode == 0, done.stdout + done.stderr + self.attempt("kubectl", "get", "pods").stdout
        return done.stdout

    def pods(self):
        """Those of Deployments, by the Deployment's name. One that is ending is left out."""
        listed = json.loads(self.run("kubectl", "get", "pods", "--selector", "app", "--output", "json"))["items"]
        return {pod["metadata"]["labels"]["app"]: pod for pod in listed if "deletionTimestamp" not in pod["metadata"]}

    def get(self, service, path):
        """The body, or nothing unless it answers."""
        proxy = f"/api/v1/namespaces/{self.namespace}/services/{service}:8080/proxy"
        return self.attempt("kubectl", "get", "--request-timeout=10s", "--raw", proxy + path).stdout
