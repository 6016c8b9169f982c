# Cargo's own tests and linters, on every crate.

ifeq ($(MPI),off)
LIBRARY_FLAGS := $(COMMON_FLAGS) -p auxmax --features internal --no-default-features
MEMBER_FLAGS := $(COMMON_FLAGS) -p auxmax-cli -p auxmax-formats --no-default-features
else
LIBRARY_FLAGS := $(COMMON_FLAGS) -p auxmax --features internal
MEMBER_FLAGS = $(CARGO_FLAGS) --exclude auxmax
endif

# The library's unit tests are small, so optimising them takes far longer than running them. Built
# this way they also catch an overflow, or an unchecked index out of bounds.
CHECKED := $(addprefix --config=profile.$(PROFILE).package.auxmax.,opt-level=0 debug-assertions=true overflow-checks=true)

.PHONY: test-rust lint-rust
test: test-rust
lint: lint-rust

test-rust: build
	$(CARGO) test $(LIBRARY_FLAGS) --lib $(CHECKED)
	$(CARGO) test $(LIBRARY_FLAGS) --test solver --test mpi_threads
	$(CARGO) test $(LIBRARY_FLAGS) --doc
	$(CARGO) test $(MEMBER_FLAGS)

# In the profile of the build, so that the two share build scripts and the MPI bindings.
lint-rust: $(MPI_STAMP)
	$(CARGO) fmt --all --check
	$(CARGO) clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	$(CARGO) clippy $(COMMON_FLAGS) $(WITHOUT_MPI) -p auxmax-python -- -D warnings
