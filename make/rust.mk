# Cargo's own tests and linters, on every crate.

.PHONY: test-rust lint-rust
test: test-rust
lint: lint-rust

test-rust: build
	$(CARGO) test $(CARGO_FLAGS)

lint-rust:
	$(CARGO) fmt --all --check
	$(CARGO) clippy --locked --workspace --all-targets -- -D warnings
	$(CARGO) clippy --locked -p auxmax --no-default-features -- -D warnings
