#!/usr/bin/env bash
# Run by `make newest-python-check`. The Python is the machine's, conda-forge's, or else the one that uv fetches.
set -euo pipefail
cd "$(dirname "$0")/../.."
version=3.13
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH MAKEFLAGS "${!DBAAS_@}"

if ! python=$("$UV" python find --no-project "$version" 2>/dev/null); then
    python=$scratch/python/bin/python
    make/scripts/from-conda-forge.sh "$scratch/python" "python=$version" || "$UV" venv -q --python "$version" "$scratch/python"
fi

mkdir "$scratch/checkout"
git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -cT - | tar -xC "$scratch/checkout"
cd "$scratch/checkout"
SECONDS=0
make -s demo PYTHON="$python" ARGS="--seconds 12 --players 30 --run-dir run" >demo.out || {
    tail -n 20 demo.out run/*.log
    exit 1
}
.venv/bin/python tests/system/closed_the_loop.py run/summary.json
echo "On $(.venv/bin/python --version): make demo took $SECONDS s, with installing and compiling."
