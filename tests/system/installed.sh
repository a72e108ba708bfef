#!/usr/bin/env bash
# Run by `make package-check`. The first installation starts with no kernel compiled, as a new user's does.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
packages=lib/python3.11/site-packages
unset PYTHONPATH NUMBA_CACHE_DIR "${!DBAAS_@}"

install_into() {
    "$UV" venv -q --python "$PYTHON" "$1"
    "$UV" pip install -q --python "$1/bin/python" "$2"
    for entry_point in vrcg-vexa vrcg-gepar vrcg-amps vrcg-e2sim vrcg-ric; do
        test -x "$1/bin/$entry_point"
    done
}

runs_the_demo() {
    local name=$1
    shift
    SECONDS=0
    "$name/bin/vrcg" demo --run-dir "$name-run" "$@" >"$name.out" || {
        tail -n 20 "$name.out" "$name-run"/*.log
        exit 1
    }
    echo "From the $name: vrcg demo $* took $SECONDS s, with starting and stopping."
}

# The same files need not be compiled twice. The cache knows a kernel by its source, wherever that lies.
copy_kernels_to() {
    (cd "wheel/$packages" && find xapps e2sim -name '*.nbc' -exec cp --parents -t "$1" {} +)
}

"$UV" build -q --python "$PYTHON" --out-dir dist "$checkout" # through the source distribution
install_into wheel dist/*.whl
runs_the_demo wheel --seconds 12 --players 30
wheel/bin/python "$checkout/tests/system/closed_the_loop.py" wheel-run/summary.json

# A repository of the same source, which is the checkout's whether or not it is committed.
mkdir source
tar -xzf dist/*.tar.gz -C source --strip-components 1
git -C source init -q
git -C source add -A
git -C source -c user.name=check -c user.email=check@localhost commit -q -m "Check the package"
install_into repository "git+file://$scratch/source"
for package in xapps e2sim vrcg; do
    diff -r -x __pycache__ {wheel,repository}/$packages/$package
done
copy_kernels_to "$scratch/repository/$packages"
runs_the_demo repository --seconds 2

if [ -n "${KEEP_KERNELS_IN:-}" ]; then
    copy_kernels_to "$KEEP_KERNELS_IN"
fi
