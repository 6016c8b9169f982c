# The tests of the C API and its bindings, in tests/c/, and the memory checks of the examples.

C_TESTS := bad_input good_input hosts wrapper module
CORRUPTED_INPUTS ?= 10000
MEMCHECKED := $(basename $(notdir $(filter %.c,$(EXAMPLE_SOURCES))))

.PHONY: test-capi test-corruption test-symbols test-valgrind $(C_TESTS:%=test-capi-%)
test: test-capi test-corruption test-symbols test-valgrind

test-capi: $(C_TESTS:%=test-capi-%)
$(C_TESTS:%=test-capi-%): test-capi-%: $(BUILD)/tests/c/%
	$(LAUNCH) 1 $<
	$(LAUNCH) 4 $<

test-corruption: $(BUILD)/tests/c/corruption
	$(LAUNCH) 1 $< $(CORRUPTED_INPUTS)
	$(LAUNCH) 3 $< $(CORRUPTED_INPUTS)

test-symbols: $(NATIVE)
	tests/c/symbols $(STAGE)/lib/libauxmax.so libauxmax.so.$(MAJOR)

test-valgrind: $(MEMCHECKED:%=$(BUILD)/c_examples/%)
	tests/c/memcheck $^
