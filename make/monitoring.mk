.PHONY: monitoring

monitoring: .venv/.dev
	$(BIN)/python -m monitoring
