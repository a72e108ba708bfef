# This generator's stubs load on protobuf 3.20 and on a current one. It is built for Python 3.11 at the latest, which uv
# fetches if the machine has none.
PROTOC_ENV := .tools/protoc
protoc = $(PROTOC_ENV)/bin/python -W ignore -m grpc_tools.protoc -Ixapps/proto=proto
generate_stubs = $(protoc) --python_out=$(1) --pyi_out=$(1) proto/*.proto \
	&& $(protoc) --grpc_python_out=$(1) $$(grep -l '^service ' proto/*.proto)

.PHONY: proto proto-check

proto: $(PROTOC_ENV)/.installed
	$(call generate_stubs,.)

proto-check: $(PROTOC_ENV)/.installed
	@fresh=$$(mktemp -d) && trap 'rm -rf "$$fresh"' EXIT && $(call generate_stubs,"$$fresh") \
		&& diff -rq -x __init__.py -x __pycache__ "$$fresh/xapps/proto" xapps/proto \
		|| { echo "The stubs in xapps/proto do not match proto/: run 'make proto'"; exit 1; }

lint: proto-check

$(PROTOC_ENV)/.installed: make/proto.mk | $(UV)
	$(UV) venv -q --clear --python 3.11 $(PROTOC_ENV)
	$(UV) pip install -q --python $(PROTOC_ENV)/bin/python grpcio-tools==1.49.1 'setuptools<80'
	@touch $@
