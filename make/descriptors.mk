.PHONY: descriptors

descriptors: .venv/.dev
	$(BIN)/python -m vrcg.descriptors
