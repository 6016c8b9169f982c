# Cargo's own tests and linters, on every crate.

.PHONY: test-rust lint-rust
test: test-rust
lint: lint-rust

test-rust: build
	$(CARGO) test $(CARGO_FLAGS)

# In the profile of the build, so that the two share build scripts and the MPI bindings.
lint-rust: $(MPI_STAMP)
	$(CARGO) fmt --all --check
	$(CARGO) clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	$(CARGO) clippy --locked --profile $(PROFILE) $(WITHOUT_MPI) -- -D warnings
