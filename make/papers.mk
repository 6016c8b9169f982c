# The published tables, recomputed. PAPERS=muenger picks one paper.

.PHONY: papers test-papers

ifneq ($(MPI),off)
papers: $(ARTIFACTS)/auxmax-papers ## Recompute the tables of the four papers
	$< $(PAPERS)

test: test-papers
test-papers: $(ARTIFACTS)/auxmax-papers
	$< --quick > $(BUILD)/papers.log || { cat $(BUILD)/papers.log; exit 1; }
	@! grep '^| ' $(BUILD)/papers.log | grep -vxFf docs/methods.md \
		|| { echo "These rows are not in docs/methods.md: renew its tables from 'make papers'." >&2; exit 1; }
else
papers:
	$(CARGO) run $(COMMON_FLAGS) -p auxmax-papers -- $(PAPERS)
endif
