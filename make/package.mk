.PHONY: package-check

# Installs from a built wheel and from this repository's git URL (so from HEAD), and runs `vrcg demo` from each.
package-check: $(UV)
	UV=$(abspath $(UV)) PYTHON=$(abspath .tools/uv/bin/python) tests/system/installed.sh
