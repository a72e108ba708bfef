# PYTHON may name any Python from 3.11 to 3.13. The default is that of an earlier run, or else the machine's.
CANDIDATES := $(or $(PYTHON),.venv/bin/python python3 python3.13 python3.12 python3.11)
INTERPRETER := $(shell make/scripts/find-python.sh $(CANDIDATES))
BIN := .venv/bin
UV := .tools/uv/bin/uv
# The locks are complete, and they override pins that a resolver would bring back.
INSTALL_LOCK := $(UV) pip install -q --no-deps --only-binary :all:
COMPILE_LOCK := $(UV) pip compile -q --universal --generate-hashes --no-header --python-version 3.11
LOCK_PROJECT := $(COMPILE_LOCK) pyproject.toml --overrides requirements/overrides.txt --excludes requirements/not-locked.txt

.PHONY: demo install test lint lock interpreter redis

demo: install $(if $(filter --video%,$(ARGS)),.venv/.video)
	@$(BIN)/vrcg demo $(ARGS)

install: .venv/.runtime redis

test: .venv/.dev redis
	$(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lock: $(UV)
	$(LOCK_PROJECT) -o requirements/runtime.txt
	$(LOCK_PROJECT) --all-extras -c requirements/runtime.txt -o requirements/dev.txt
	$(LOCK_PROJECT) --extra video -c requirements/dev.txt -o requirements/video.txt \
		$$(sed -n 's/^\([a-z0-9-]*\)==.*/--no-emit-package \1/p' requirements/runtime.txt)

interpreter:
	@test -n "$(INTERPRETER)" || { echo "Python 3.11, 3.12 or 3.13 is needed$(if $(PYTHON), but $(PYTHON) is none of them):" \
		"install one, or set PYTHON=/path/to/it" >&2; exit 1; }

$(UV): | interpreter
	@make/scripts/get-uv.sh "$(INTERPRETER)" .tools/uv

# Its date moves only when the environment is made anew, as it is for another interpreter.
.venv/pyvenv.cfg: interpreter | $(UV)
	@test "$$(realpath -q $(BIN)/python)" = "$(INTERPRETER)" || $(UV) venv -q --clear --python "$(INTERPRETER)" .venv

# With bytecode in place, an xApp restarts in a third of the time.
.venv/.runtime: .venv/pyvenv.cfg requirements/runtime.txt pyproject.toml
	$(INSTALL_LOCK) --compile-bytecode --python $(BIN)/python -r requirements/runtime.txt
	$(UV) pip install -q --python $(BIN)/python --no-deps -e .
	@touch $@

.venv/.dev .venv/.video: .venv/.%: requirements/%.txt .venv/.runtime
	$(INSTALL_LOCK) --python $(BIN)/python -r $<
	@touch $@

redis: | .venv/pyvenv.cfg
	@make/scripts/get-redis.sh .tools/redis $(BIN)/redis-server

include $(wildcard make/*.mk)
