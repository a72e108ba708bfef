#!/bin/sh
# numba ignores a cache that it cannot write to, so the kernels compiled into the image are copied to /tmp.
set -eu
if ! mkdir -p "$NUMBA_CACHE_DIR" || ! cp -R /opt/vrcg/kernels/. "$NUMBA_CACHE_DIR"; then
    echo "$1: $NUMBA_CACHE_DIR must be writable: with a read-only root, mount a tmpfs or an emptyDir on /tmp" >&2
    exit 2
fi
exec "$@"
