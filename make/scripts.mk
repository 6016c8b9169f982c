# The manual's snippets, and the shell scripts.

PAGES ?= README.md $(wildcard docs/*.md)

.PHONY: test-snippets lint-shell
test: test-snippets
lint: lint-shell

test-snippets: build
	ARTIFACTS=$(ARTIFACTS) HOST_ARTIFACTS=$(HOST_ARTIFACTS) scripts/snippets $(STAGE) $(PAGES)

lint-shell:
	shellcheck $$(grep -rlE '^(#!/bin/(ba)?sh|# shellcheck shell)' .ci scripts tests)
