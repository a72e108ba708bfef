#!/usr/bin/env bash
# Run by `make package-check`. Each installation is new, so no kernel has been compiled for it yet.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH NUMBA_CACHE_DIR "${!DBAAS_@}"

runs_the_demo() {
    local name=$1 source=$2
    "$UV" venv -q --python "$PYTHON" "$name"
    "$UV" pip install -q --python "$name/bin/python" "$source"
    for entry_point in vrcg-vexa vrcg-gepar vrcg-amps vrcg-e2sim vrcg-ric; do
        test -x "$name/bin/$entry_point"
    done
    SECONDS=0
    "$name/bin/vrcg" demo --seconds 8 --run-dir "$name-run" >"$name.out" || {
        tail -n 20 "$name.out" "$name-run"/*.log
        exit 1
    }
    "$name/bin/python" - "$name-run/summary.json" <<'PYTHON'
import json, sys
summary = json.load(open(sys.argv[1]))
assert summary["frames"] > 0, summary
assert all(summary["controls"][kind]["applied"] for kind in ("quota", "flow", "slot_plan")), summary
PYTHON
    echo "From the $name: an 8 s demo took $SECONDS s, with compiling, starting and stopping."
}

"$UV" build -q --python "$PYTHON" --out-dir dist "$checkout"  # through the source distribution
runs_the_demo wheel dist/*.whl
runs_the_demo repository "git+file://$checkout"
