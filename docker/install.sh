#!/bin/sh
# install.sh VENV ANALYSIS
# Installs runtime.txt: what an xApp runs into VENV, and the packages of analysis.txt into the folder ANALYSIS.
set -eu
venv=$1 analysis=$2

"$UV" pip install --python "$venv" --no-deps --require-hashes -r runtime.txt
"$UV" pip install --python "$venv" --no-deps -c runtime.txt -r analysis.txt --target "$analysis"
# ricsdl and inotify name their build tools as dependencies, and no time zone is ever asked for.
"$UV" pip uninstall --python "$venv" -r analysis.txt build pyproject-hooks setuptools tzdata

find "$venv" "$analysis" -type d -name tests -prune -exec rm -r {} +
find "$venv" -type f \( -name '*.pyi' -o -name '*.pyx' -o -name '*.pxd' -o -name '*.[ach]' -o -name '*.cpp' \) -delete
# Not numpy's: they were patched after linking, and strip would misalign them.
find "$venv" -type f -name '*.so' -not -path '*/numpy*' -exec strip --strip-unneeded {} +
"$venv/bin/python" -m compileall -q -j 0 "$venv/lib" "$analysis"
