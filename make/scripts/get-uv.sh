#!/bin/sh
# get-uv.sh PYTHON FOLDER
# Installs uv as FOLDER/bin/uv. A stock Debian or Ubuntu has neither pip nor venv, so there pip is borrowed from apt.
set -eu
python=$1 folder=$2
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
if "$python" -m pip --version >/dev/null 2>&1; then
    set -- "$python" -m pip
elif "$python" -m venv "$scratch" >/dev/null 2>&1; then
    set -- "$scratch/bin/pip"
elif "$(dirname "$0")/from-debian.sh" "$scratch/debian" python3-pip-whl 2>/dev/null; then
    set -- "$python" "$(echo "$scratch"/debian/usr/share/python-wheels/pip-*.whl)/pip"
else
    echo "pip is needed: install it for $python (Debian's package python3-pip)" >&2
    exit 1
fi
rm -rf "$folder"
PIP_ROOT_USER_ACTION=ignore "$@" install -q --disable-pip-version-check --only-binary :all: --target "$folder" 'uv>=0.10'
