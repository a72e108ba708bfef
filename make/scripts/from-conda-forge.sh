#!/bin/sh
# from-conda-forge.sh FOLDER PACKAGE...
# Installs conda-forge's packages into FOLDER, with whichever client the machine has.
set -eu
client=$(command -v micromamba || command -v mamba || command -v conda)
folder=$(realpath -m "$1")
shift
rm -rf "$folder"
"$client" create -q -y -p "$folder" --override-channels -c conda-forge "$@" >/dev/null
