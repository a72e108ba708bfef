PYTHON ?= python3.11
BIN := .venv/bin
UV := .tools/uv/bin/uv

.PHONY: demo test lint lock

demo: .venv/.runtime
	@$(BIN)/vrcg demo $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: $(UV)
	$(UV) pip compile -q --universal --generate-hashes --no-header --python-version 3.11 pyproject.toml \
		-o requirements/runtime.txt
	$(UV) pip compile -q --universal --generate-hashes --no-header --python-version 3.11 pyproject.toml \
		--extra dev -c requirements/runtime.txt -o requirements/dev.txt

$(UV):
	@command -v $(PYTHON) >/dev/null || { echo "Python 3.11 is needed: install it, or set PYTHON=/path/to/it"; exit 1; }
	$(PYTHON) -m venv .tools/uv
	.tools/uv/bin/pip install -q uv

$(BIN)/python: | $(UV)
	$(UV) venv -q --python .tools/uv/bin/python .venv

# With bytecode in place, an xApp restarts in a third of the time.
.venv/.runtime: requirements/runtime.txt pyproject.toml | $(BIN)/python
	$(UV) pip install -q --compile-bytecode --python $(BIN)/python -r $<
	$(UV) pip install -q --python $(BIN)/python --no-deps -e .
	@touch $@

.venv/.dev: requirements/dev.txt .venv/.runtime
	$(UV) pip install -q --python $(BIN)/python -r $<
	@touch $@

include $(wildcard make/*.mk)
