#!/bin/sh
# from-debian.sh FOLDER PACKAGE...
# Unpacks Debian's or Ubuntu's packages into FOLDER, with the dependencies that the machine lacks. It needs no root,
# installs nothing and starts no service.
set -eu
command -v apt-get >/dev/null
folder=$1
shift
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch/lists/partial" "$scratch/archives/partial" "$folder"
private_apt() {
    apt-get -qq -o Dir::State::Lists="$scratch/lists" -o Dir::Cache="$scratch" -o Debug::NoLocking=true \
        -o APT::Sandbox::User="$(id -un)" "$@" >/dev/null
}
private_apt update || true # one broken source need not stop the others
private_apt install --download-only --reinstall --no-install-recommends "$@"
for package in "$scratch"/archives/*.deb; do
    dpkg-deb --extract "$package" "$folder"
done
