# The manual's snippets, and the shell scripts.

PAGES ?= README.md $(wildcard docs/*.md)

.PHONY: test-snippets lint-shell
test: test-snippets
lint: lint-shell

test-snippets: build python
	ARTIFACTS=$(ARTIFACTS) HOST_ARTIFACTS=$(HOST_ARTIFACTS) PYTHON=$(VENV)/bin/python PYTHONPATH=$(PYTHON_STAGE) \
		scripts/snippets $(STAGE) $(PAGES)

lint-shell:
	shellcheck $$(grep -rlE '^(#!/bin/(ba)?sh|# shellcheck shell)' .ci packaging python scripts tests)
