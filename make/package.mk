.PHONY: package-check

# Installs from a built wheel and from a git URL, and runs `vrcg demo` from each.
package-check: $(UV)
	UV=$(abspath $(UV)) PYTHON=$(abspath .tools/uv/bin/python) tests/system/installed.sh
