# Coverage-guided fuzzing of the parsers that read from the network. The corpus is kept between runs, and an input that
# fails is saved beside it.
FUZZ_ENV := .tools/fuzz
FUZZ_SECONDS ?= 60
FUZZ_TARGETS ?= e2ap payload kpm-report rmr-frame route-table

.PHONY: fuzz

fuzz: $(FUZZ_ENV)/.installed
	@for target in $(FUZZ_TARGETS); do \
		echo "Fuzzing $$target for $(FUZZ_SECONDS) s"; \
		$(FUZZ_ENV)/bin/python -m fuzz.run $$target .tools/corpus/$$target -max_total_time=$(FUZZ_SECONDS) \
			-max_len=8192 -timeout=5 -rss_limit_mb=1024 -verbosity=0 -print_final_stats=1 || exit 1; \
	done

$(FUZZ_ENV)/.installed: make/fuzz.mk requirements/runtime.txt | $(UV)
	$(UV) venv -q --clear --python "$(INTERPRETER)" $(FUZZ_ENV)
	$(UV) pip install -q --python $(FUZZ_ENV)/bin/python -c requirements/runtime.txt atheris==3.0.0 numpy protobuf
	@touch $@
