PROMETHEUS := .tools/prometheus

.PHONY: monitoring

monitoring: .venv/.dev
	$(BIN)/python -m monitoring

test: $(PROMETHEUS)/.installed

$(PROMETHEUS)/.installed: make/scripts/get-prometheus.sh
	make/scripts/get-prometheus.sh $(PROMETHEUS)
	@touch $@
