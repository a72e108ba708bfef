.PHONY: package-check

# Installs from a built wheel and from a git URL, and runs `vrcg demo` from each. KEEP_KERNELS_IN may name a checkout,
# whose tests then need not compile what the demo did.
package-check: $(UV)
	UV=$(abspath $(UV)) PYTHON=$(abspath .tools/uv/bin/python) tests/system/installed.sh
