.PHONY: package-check lock-check newest-python-check

# Installs from a built wheel and from a git URL, with no lock, and runs `vrcg demo` from each. KEEP_KERNELS_IN may name
# a checkout, whose tests then need not compile what the demo did.
package-check: $(UV)
	UV=$(abspath $(UV)) PYTHON=$(if $(filter %3.11,$(INTERPRETER)),$(INTERPRETER),3.11) tests/system/installed.sh

# Every locked package has a wheel, so no machine needs a compiler.
lock-check: .venv/pyvenv.cfg
	for python in 3.11 3.12 3.13; do for processor in x86_64 aarch64; do \
		$(INSTALL_LOCK) --dry-run --python $(BIN)/python --target .tools/dry-run -r requirements/runtime.txt \
			--python-version $$python --python-platform $$processor-manylinux_2_31 || exit 1; \
	done; done

# Runs `make demo` on Python 3.13, in a fresh copy of the checkout.
newest-python-check: $(UV)
	UV=$(abspath $(UV)) tests/system/newest_python.sh
