"""Fails unless the summary that it is given shows frames, and controls from each xApp."""

import json
import sys
from pathlib import Path

summary = json.loads(Path(sys.argv[1]).read_text())
assert summary["frames"] > 0, summary
assert all(summary["controls"][kind]["applied"] for kind in ("quota", "flow", "slot_plan")), summary
