# The published tables, recomputed. PAPERS=muenger picks one paper.

.PHONY: papers test-papers

ifneq ($(MPI),off)
papers: $(ARTIFACTS)/auxmax-papers ## Recompute the tables of the four papers
	$< $(PAPERS)

test: test-papers
test-papers: $(ARTIFACTS)/auxmax-papers
	$< --quick
else
papers:
	$(CARGO) run $(COMMON_FLAGS) -p auxmax-papers -- $(PAPERS)
endif
