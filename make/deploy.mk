# The images, and the tools that check them and the chart. The tools' requirements clash with the xApps', so they have
# an environment of their own.
DEPLOY_ENV := .tools/deploy
ENGINE ?= $(if $(shell command -v podman),podman,docker)
REGISTRY ?= localhost
TAG ?= $(shell sed -n 's/^version = "\(.*\)"/\1/p' pyproject.toml)
IMAGES := vexa gepar amps e2sim

.PHONY: images push container-check lock-build-tools lint-dockerfile

images:
	for image in $(IMAGES); do \
		$(ENGINE) build $(BUILD_FLAGS) -f docker/Dockerfile --target $$image -t $(REGISTRY)/vrcg-$$image:$(TAG) . || exit 1; \
	done

push: images
	for image in $(IMAGES); do $(ENGINE) push $(REGISTRY)/vrcg-$$image:$(TAG) || exit 1; done

# Runs the closed loop in containers, from the Compose file and from the chart. It needs podman with netavark.
container-check: override ENGINE := podman
container-check: override REGISTRY := localhost
container-check: images .venv/.dev $(DEPLOY_ENV)/.installed
	$(BIN)/pytest tests/deploy/in_containers.py $(ARGS)
	podman images --format '{{.Repository}}:{{.Tag}} {{.Size}}' 'localhost/vrcg-*'

test: $(DEPLOY_ENV)/.installed

lock: lock-build-tools

lock-build-tools: $(UV)
	$(COMPILE_LOCK) docker/build-tools.in -o docker/build-tools.txt

lint: lint-dockerfile

# Neither Debian nor conda-forge has hadolint.
lint-dockerfile:
	@if command -v hadolint >/dev/null; then hadolint --failure-threshold style docker/Dockerfile; \
	else echo "Skipped: hadolint is not on PATH, so the Dockerfile was not linted"; fi

$(DEPLOY_ENV)/.installed: make/deploy.mk make/scripts/get-helm.sh | $(UV)
	$(UV) venv -q --clear --python "$(INTERPRETER)" $(DEPLOY_ENV)
	$(UV) pip install -q --compile-bytecode --python $(DEPLOY_ENV)/bin/python \
		check-jsonschema==0.39.0 kubernetes-validate==1.37.0 podman-compose==1.6.0
	make/scripts/get-helm.sh $(DEPLOY_ENV)
	@touch $@
