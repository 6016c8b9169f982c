# The iterations and the reproducibility of a solve on real MPI ranks.

ifneq ($(MPI),off)
.PHONY: test-ranks
test: test-ranks

test-ranks: build
	$(CARGO) build $(CARGO_FLAGS) --example ranks
	for ranks in 1 2 3 8 32; do $(LAUNCH) $$ranks $(ARTIFACTS)/examples/ranks || exit; done
endif
