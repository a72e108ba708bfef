#!/bin/sh
# get-prometheus.sh FOLDER
# Unpacks the two ends of what the rules and dashboards must work on: FOLDER/oldest, conda-forge's 2.14, which is older
# than the OSC RIC's own, and FOLDER/newest, Debian unstable's. Without the newest, the tests use the machine's.
set -u
folder=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

private_apt() {
    apt-get -qq -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch" -o Dir::Etc::SourceList="$scratch/sid.list" \
        -o Dir::Etc::SourceParts=- -o APT::Sandbox::User="$(id -un)" "$@"
}

get_newest() {
    mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -m 1 '/debian/$') &&
        mkdir -p "$scratch/lists/partial" &&
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror sid main" >"$scratch/sid.list" &&
        (cd "$scratch" && private_apt update && private_apt download prometheus) &&
        dpkg-deb --extract "$scratch"/prometheus_*.deb "$scratch/unpacked" &&
        "$scratch/unpacked/usr/bin/prometheus" --version &&
        install "$scratch/unpacked/usr/bin/prometheus" "$folder/newest"
}

mkdir -p "$folder"
if "$(dirname "$0")/from-conda-forge.sh" "$scratch/conda" prometheus=2.14.0; then
    install "$scratch/conda/bin/prometheus" "$folder/oldest"
else
    echo "Prometheus 2.14 could not be had from conda-forge"
fi
get_newest >/dev/null 2>&1 || echo "Debian unstable's Prometheus could not be had, so the machine's is the newest tested"
