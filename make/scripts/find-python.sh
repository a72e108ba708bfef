#!/bin/sh
# Prints the real path of the first of the named interpreters that the project runs on.
for python in "$@"; do
    "$python" -c 'import os, sys
assert (3, 11) <= sys.version_info[:2] <= (3, 13)
print(os.path.realpath(sys.executable))' 2>/dev/null && exit
done
exit 1
