# include/auxmax.h is generated and committed, so that building needs no cbindgen.

CBINDGEN_VERSION := 0.29.4
CBINDGEN := $(CARGO_TARGET_DIR)/cbindgen-$(CBINDGEN_VERSION)/bin/cbindgen

.PHONY: header test-header
test: test-header

$(CBINDGEN):
	$(CARGO) install cbindgen --version $(CBINDGEN_VERSION) --locked --debug --config profile.dev.debug=false \
		--root $(@D)/.. --target-dir $(@D)/../target

# The statuses read better as AUXMAX_OK than as AUXMAX_STATUS_OK.
$(BUILD)/auxmax.h: $(wildcard src/capi/*) | $(CBINDGEN)
	@mkdir -p $(@D)
	$(CBINDGEN) --quiet --config src/capi/cbindgen.toml --output $@.raw src/capi/mod.rs
	sed 's/AUXMAX_STATUS_/AUXMAX_/' $@.raw > $@

header: $(BUILD)/auxmax.h ## Write include/auxmax.h anew from src/capi
	cp $< include/auxmax.h

test-header: $(BUILD)/auxmax.h
	diff -u include/auxmax.h $< || { echo "The header has drifted: run 'make header'." >&2; exit 1; }
