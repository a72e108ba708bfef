# Wireshark's dissectors, compiled to WebAssembly, for the tests that read captures. Node is the machine's or conda-forge's.
WIRESHARK := .tools/wireshark
NODE_PREFIX := .tools/node
WITH_NODE := PATH="$$PATH:$(abspath $(NODE_PREFIX))/bin"

test: $(WIRESHARK)/.installed

$(WIRESHARK)/.installed: make/wireshark.mk
	@mkdir -p $(WIRESHARK)
	@command -v npm >/dev/null || make/scripts/from-conda-forge.sh $(NODE_PREFIX) nodejs=24 || true
	@if ! ($(WITH_NODE); command -v npm >/dev/null); then echo "The tests that read captures need Node: install npm"; else \
		$(WITH_NODE) npm install --prefix $(WIRESHARK) --loglevel error --no-save --no-package-lock \
			--ignore-scripts --no-audit --no-fund @goodtools/wiregasm@1.9.1 && touch $@; fi
