"""The built images, and the closed loop in them. `make container-check` runs this file; `make test` does not."""

import platform
import shutil

import pytest

from tests.deploy.containers import attempt, composed, get, played, podman, status
from tests.deploy.grpc_secret import grpc_secret
from tests.deploy.tools import ROOT, SETUPS, render
from tests.support.waiting import until
from xapps.process.serving import READY_PATH

pytestmark = pytest.mark.timeout(900)

XAPPS = ("vexa", "gepar", "amps")
CONFINED = ("run", "--rm", "--network=none", "--read-only", "--cap-drop=ALL")
RUN_S = 20


@pytest.fixture(scope="module")
def image():
    return render({}).container("ricxapp-vexa")["image"]


def test_an_image_has_no_compiler_and_needs_to_compile_no_python(image):
    assert podman(*CONFINED, image, "sh", "-c", "for tool in cc gcc g++ uv; do command -v $tool; done; true") == ""
    script = "import xapps.runtime.process, xapps.vexa.spec, e2sim.server"
    imports = attempt(*CONFINED, image, "python", "-v", "-c", script).stderr.splitlines()
    loaded = [line for line in imports if line.startswith("# code object from") and "/opt/" in line]
    assert len(loaded) > 500
    assert [line for line in loaded if ".pyc" not in line] == []


def test_no_kernel_is_compiled_on_a_processor_older_than_the_builders(image, missing):
    qemu = shutil.which("qemu-x86_64-static")
    if not qemu or platform.machine() != "x86_64":
        missing("qemu-user-static, on x86-64")
    mounts = (f"--volume={qemu}:/qemu:ro", f"--volume={ROOT}/docker/compile_kernels.py:/compile_kernels.py:ro")
    nehalem = (*CONFINED, *mounts, image, "/qemu", "-cpu", "Nehalem", "/opt/venv/bin/python")
    assert podman(*nehalem, "-c", "import llvmlite.binding as llvm; print(llvm.get_host_cpu_name())") == "nehalem\n"
    assert podman(*nehalem, "/compile_kernels.py") == "compiled 0 functions\n"


def test_an_xapps_python_environment_is_under_330_mb(image):
    sizes = podman(*CONFINED, image, "du", "--summarize", "--total", "--block-size=1MB", "/opt/venv", "/opt/vrcg")
    print(sizes)
    assert int(sizes.split()[-2]) < 330


def test_the_simulators_image_can_also_plot_and_solve_exactly(image):
    podman(*CONFINED, image.replace("vexa", "e2sim"), "python", "-c", "import highspy, matplotlib.pyplot")


def test_compose_closes_the_loop(tmp_path):
    with composed([*XAPPS, "e2sim", "ric", "redis"], tmp_path) as containers:
        closes_the_loop(containers)
        podman("healthcheck", "run", containers["vexa"])
        stops_cleanly(containers)


def test_the_chart_closes_the_loop_with_tls_a_token_and_replicas(tmp_path):
    patient = {"env": {"VRCG_LEASE_MS": 15_000}}  # or replicas swap on a busy machine
    release = render(SETUPS["secured"] | {"xapps": patient, "vexa": {"replicas": 2}, "amps": {"replicas": 2}})
    with played(release, {"vrcg-grpc": grpc_secret()}, tmp_path) as containers:
        closes_the_loop(containers)

        def gauges(name, *parts):
            lines = (line for part in parts for line in get(containers[part], "/metrics").splitlines())
            return sorted(float(line.split()[-1]) for line in lines if line.startswith(name + "{"))

        until(lambda: gauges("vrcg_active", "vexa", "vexa-2") == [0, 1], "one VEXA to stand by", 60, every_s=1)
        until(lambda: gauges("vrcg_owned_cells", "amps", "amps-2")[0] > 0, "AMPS to share the cells", 60, every_s=1)
        stops_cleanly(containers)


def closes_the_loop(containers):
    for part in containers.keys() - {"redis"}:
        until_ready(containers[part])
    simulator = containers["e2sim"]
    before = status(simulator)
    until(lambda: status(simulator)["seconds"] > before["seconds"] + RUN_S, "time to pass", 300, every_s=2)
    after = status(simulator)
    print({key: after[key] for key in ("seconds", "playing", "satisfied", "qoe", "loop_ms")})
    for kind in ("quota", "flow", "slot_plan"):  # one from each xApp
        assert after["controls"][kind]["applied"] > before["controls"][kind]["applied"]
    assert after["playing"] > 0.9 * after["players"]
    for part in XAPPS:
        podman("exec", containers[part], "vrcg", "doctor")
    for container in containers.values():
        assert podman("exec", container, "id", "-u") == "10001\n"
        assert "Read-only file system" in attempt("exec", container, "touch", "/opt/vrcg/x").stderr


def until_ready(container):
    try:
        until(lambda: get(container, READY_PATH), f"{container} to be ready", 180, every_s=2)
    except AssertionError as error:
        log = attempt("logs", "--tail=10", container)
        error.add_note(log.stdout + log.stderr)
        raise


def stops_cleanly(containers):
    """Process 1 dies of SIGTERM only if it handles it."""
    for container in containers.values():
        podman("stop", container)
        assert podman("inspect", "--format", "{{.State.ExitCode}}", container) == "0\n", container
