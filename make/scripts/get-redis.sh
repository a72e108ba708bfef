#!/bin/sh
# get-redis.sh FOLDER COMMAND
# Where the machine has no Redis, unpacks Debian's or conda-forge's into FOLDER, and writes COMMAND to start it.
set -eu
scripts=$(dirname "$0") folder=$(realpath -m "$1") command=$2

works() {
    "$1" --version >/dev/null 2>&1
}

# $1 is the prefix that holds bin/ and lib/.
write_command() {
    libraries=$(find "$1/lib" -maxdepth 1 -name '*-linux-*' -printf '%p:' 2>/dev/null || true)$1/lib
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' "$libraries" "$1/bin/redis-server" >"$command"
    chmod +x "$command"
    works "$command"
}

if works redis-server || works "$command"; then
    exit
fi
echo "Getting Redis"
"$scripts/from-debian.sh" "$folder" redis-server redis-tools 2>/dev/null && write_command "$folder/usr" && exit
"$scripts/from-conda-forge.sh" "$folder" redis-server 2>/dev/null && write_command "$folder" && exit
rm -f "$command"
echo "Redis is needed, and neither apt nor conda-forge could provide it: install redis-server" >&2
exit 1
