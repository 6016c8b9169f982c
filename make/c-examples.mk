# The programs in c_examples/ that use the native API. Each checks its own residual.

EXAMPLE_SOURCES := $(filter-out c_examples/hypre%,$(wildcard c_examples/*.c c_examples/*.cpp c_examples/*.f90))
EXAMPLES := $(basename $(notdir $(EXAMPLE_SOURCES)))
NATIVE = $(STAGE)/lib/libauxmax.so $(STAGE)/include/auxmax.h
DEMO_RANKS ?= 2
DEMO_CELLS ?= 48

.PHONY: demo examples test-examples
test: test-examples

# This one is compiled where there is no mpi.h.
$(BUILD)/c_examples/serial: private C_COMPILER = $(CC)

$(BUILD)/%: %.c $(wildcard c_examples/*.h tests/c/*.h) $(NATIVE)
	@mkdir -p $(@D)
	$(COMPILE_C) $< -o $@ $(LINK) -lauxmax -lm

$(BUILD)/%: %.cpp $(wildcard c_examples/*.h tests/c/*.h) $(NATIVE) $(STAGE)/include/auxmax.hpp
	@mkdir -p $(@D)
	$(COMPILE_CXX) $< -o $@ $(LINK) -lauxmax

examples: $(EXAMPLES:%=$(BUILD)/c_examples/%) ## Compile the programs in c_examples/

.PHONY: $(EXAMPLES:%=test-example-%)
test-examples: $(EXAMPLES:%=test-example-%)
$(EXAMPLES:%=test-example-%): test-example-%: $(BUILD)/c_examples/%
	$(LAUNCH) 1 $< > $<.log || { cat $<.log; exit 1; }
	$(LAUNCH) 3 $< > $<.log || { cat $<.log; exit 1; }

# The examples of commit 5002392 stand for the programs that users have written. test-examples and
# test-hypre run them, and this shows, without git's history, that none was edited to keep it passing.
.PHONY: test-examples-unchanged
test-examples: test-examples-unchanged
test-examples-unchanged:
	sha256sum --check --quiet --strict tests/c/examples.sha256 || \
		{ echo "These programs must work as they are: add an example instead." >&2; exit 1; }

demo: ## Install what is missing, build, and solve a 3D problem from C under mpirun
	@scripts/prerequisites build
	$(MAKE) $(BUILD)/c_examples/parallel
	$(LAUNCH) $(DEMO_RANKS) $(BUILD)/c_examples/parallel $(DEMO_CELLS)
