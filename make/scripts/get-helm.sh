#!/bin/sh
# get-helm.sh FOLDER
# Provides FOLDER/bin/helm3 and helm4: conda-forge's, or else the machine's one Helm under both names.
set -eu
for version in 3.19.0 4.2.0; do
    name=helm${version%%.*}
    if "$(dirname "$0")/from-conda-forge.sh" "$1/$name" "kubernetes-helm=$version"; then
        ln -sf "../$name/bin/helm" "$1/bin/$name"
    elif command -v helm >/dev/null; then
        ln -sf "$(command -v helm)" "$1/bin/$name"
    else
        echo "The chart's tests need Helm: install it, or micromamba, and delete $1" >&2
        exit
    fi
done
