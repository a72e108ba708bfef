"""Starts node/start.sh in namespaces and cgroups of its own, and removes all of it afterwards."""

import contextlib
import hashlib
import io
import json
import os
import platform
import shutil
import subprocess
import tarfile
from pathlib import Path

from tests.deploy.cluster import PROGRAMS, Cluster
from tests.support.waiting import until

START = Path(__file__).with_name("node") / "start.sh"
CGROUPS = Path("/sys/fs/cgroup")


@contextlib.contextmanager
def local_cluster(state, engine, images):
    """The logs of its parts stay in `state`."""
    (state / "images").mkdir()
    several = ["--multi-image-archive"] if engine == "podman" else []
    subprocess.run([engine, "save", *several, "-o", state / "images/vrcg.tar", *images], check=True)
    _write_pause_image(state / "images/pause.tar")

    with _own_cgroups() as groups, (state / "start.log").open("w") as log:
        join = "".join(f"echo $$ >{group}/cgroup.procs; " for group in groups)
        unshare = "unshare --net --mount --uts --ipc --cgroup --pid --fork --kill-child --mount-proc"
        command = ["sh", "-ec", f'{join}exec {unshare} "$@"', "sh", START, PROGRAMS, state]
        node = subprocess.Popen(command, stdout=log, stderr=log)
        cluster = Cluster(kubeconfig=state / "kubeconfig", inside=("nsenter", f"--target={node.pid}", "--net"))

        def is_ready():
            assert node.poll() is None, (state / "start.log").read_text()
            return (state / "kubelet.log").exists() and " Ready " in cluster.attempt("kubectl", "get", "nodes").stdout

        try:
            until(is_ready, f"the node to be ready (its logs are in {state})", 600, every_s=2)
            yield cluster
        finally:
            node.kill()
            node.wait()
    for large in ("images", "var/lib", "etcd"):
        shutil.rmtree(state / large)


@contextlib.contextmanager
def _own_cgroups():
    """Version 1 has a tree for each controller. In version 2, only the root can hand controllers to a new group."""
    memberships = [line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().splitlines()]
    parents = [CGROUPS / kind.removeprefix("name=") / path.lstrip("/") for kind, path in memberships if kind]
    groups = [parent / f"vrcg-cluster-{os.getpid()}" for parent in parents or [CGROUPS]]
    try:
        for group in groups:
            group.mkdir()
            for name in ("cpuset.cpus", "cpuset.mems"):  # in version 1 they start empty
                if parents and (group / name).exists():
                    (group / name).write_text((group.parent / name).read_text())
        yield groups
    finally:
        until(lambda: all([_removed(group) for group in groups]), "the cluster's processes to end", 120, every_s=1)  # noqa: C419


def _removed(group):
    for folder, _, _ in os.walk(group, topdown=False):
        with contextlib.suppress(OSError):
            Path(folder).rmdir()
    return not group.exists()


def _write_pause_image(path):
    """What holds a pod's namespaces open. Kubernetes' own would have to be pulled."""
    layer = _tar({"pause": (PROGRAMS / "debian/usr/bin/catatonit").read_bytes()})
    configuration = {
        "architecture": {"x86_64": "amd64", "aarch64": "arm64"}[platform.machine()],
        "os": "linux",
        "config": {"Entrypoint": ["/pause", "-P"]},
        "rootfs": {"type": "layers", "diff_ids": [f"sha256:{hashlib.sha256(layer).hexdigest()}"]},
    }
    manifest = [{"Config": "config.json", "RepoTags": ["localhost/pause:1"], "Layers": ["layer.tar"]}]
    documents = {"manifest.json": json.dumps(manifest).encode(), "config.json": json.dumps(configuration).encode()}
    path.write_bytes(_tar(documents | {"layer.tar": layer}))


def _tar(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size, entry.mode = len(content), 0o755
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()
