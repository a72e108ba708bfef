"""The generated files."""

from pathlib import Path

from monitoring import metrics_page, overview, xapp_dashboards
from monitoring.panels import as_json

DASHBOARDS = Path("helm/vrcg/dashboards")  # inside the chart, since Helm reads no file outside it


def generated(root: Path) -> dict[Path, str]:
    """The text that each file should have."""
    boards = (overview.overview(), xapp_dashboards.vexa(), xapp_dashboards.gepar(), xapp_dashboards.amps())
    files = {root / DASHBOARDS / f"{board.name}.json": as_json(board) for board in boards}
    return files | {root / "docs/metrics.md": metrics_page.page()}
