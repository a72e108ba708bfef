import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("steady", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("steady")

SYSTEM_TESTS = Path(__file__).parent / "system"
NO_REFERENCE_DATA = "needs the reference data, which is not distributed (VRCG_REFERENCE_DATA names its folder)"


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """A file stays with one worker, to share its fixtures. So do all system tests, which would starve each other."""
    for item in items:
        group = "system" if item.path.parent == SYSTEM_TESTS else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", ())
    files = Counter(report.location[0] for report in skipped if NO_REFERENCE_DATA in str(report.longrepr))
    if files:
        terminalreporter.section(f"{files.total()} tests skipped for want of the reference data")
        for name, count in sorted(files.items()):
            terminalreporter.line(f"{count:4} in {name}")


@pytest.fixture(scope="session")
def missing():
    """Call with what is absent: the test is skipped on a developer's machine, and fails in CI."""

    def report(what):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")

    return report


@pytest.fixture(scope="session")
def shared():
    """Third-party reference data, which we may not redistribute. So its absence fails nothing, even in CI."""
    folder = Path(os.environ.get("VRCG_REFERENCE_DATA", Path(__file__).resolve().parents[2] / "shared"))
    if not folder.is_dir():
        pytest.skip(NO_REFERENCE_DATA)
    return folder
