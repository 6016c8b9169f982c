# The auxmax command. Its tests are cargo's.

.PHONY: options-page bench-command
build: $(STAGE)/bin/auxmax

options-page: $(ARTIFACTS)/auxmax ## Write docs/options.md from the library's table
	$< options --markdown > docs/options.md

bench-command: ## Measure the readers, and the command from 200,000 to 2 million unknowns
	$(CARGO) bench $(CARGO_FLAGS) --bench command
