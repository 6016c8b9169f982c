# The two libraries that replace hypre's AMS, with their examples and their tests against hypre.
#
# HYPRE_INCLUDE is the header folder of the hypre that the overlay is for. HYPRE_INDICES is the
# build of hypre that libauxmax_hypre stands in for: int, mixedint or bigint.

HYPRE_INDICES ?= int
HYPRE_INCLUDE ?= $(shell MPICC='$(MPICC)' scripts/find-hypre)
override HYPRE_INCLUDE := $(abspath $(HYPRE_INCLUDE))

ifneq ($(MPI),off)
export HYPRE_INCLUDE
CARGO_FLAGS += $(if $(filter-out int,$(HYPRE_INDICES)),--features auxmax-hypre/$(HYPRE_INDICES))
HYPRE_HEADERS := $(patsubst %,$(STAGE)/%,$(wildcard include/hypre/*.h))
HYPRE_LIBRARIES := $(STAGE)/lib/libauxmax_hypre.so $(if $(HYPRE_INCLUDE),$(STAGE)/lib/libauxmax_overlay.so)
HYPRE_EXAMPLES := $(BUILD)/hypre/hypre_style_c $(BUILD)/hypre/hypre_style_fortran

.PHONY: test-hypre lint-hypre
build: $(HYPRE_HEADERS) $(HYPRE_LIBRARIES)
test: test-hypre
lint: lint-hypre

# Written each time, since make cannot tell when HYPRE_INDICES has changed.
$(STAGE)/include/hypre/HYPRE_config.h: include/hypre/HYPRE_config.h cargo $(STAGE_STAMP)
	@mkdir -p $(@D)
	@sed 's|/\* #undef \(HYPRE_$(HYPRE_INDICES)\) \*/|#define \1 1|I' $< > $@

$(BUILD)/hypre/%_c: c_examples/%.c $(HYPRE_HEADERS) $(HYPRE_LIBRARIES)
	@mkdir -p $(@D)
	$(COMPILE_C) -I$(STAGE)/include/hypre $< -o $@ $(LINK) -lauxmax_hypre -lm

$(BUILD)/hypre/%_fortran: c_examples/%.f90 $(HYPRE_HEADERS) $(HYPRE_LIBRARIES)
	@mkdir -p $(@D)
	$(COMPILE_FORTRAN) -I$(STAGE)/include/hypre $< -o $@ $(LINK) -lauxmax_hypre

test-hypre: $(HYPRE_EXAMPLES) ## Run hypre's clients on both libraries, beside the system's hypre
	for example in $(HYPRE_EXAMPLES); do $(LAUNCH) 3 $$example || exit; done
	@[ -n "$(HYPRE_INCLUDE)" ] || { echo "These tests need libhypre-dev: run 'make prerequisites'." >&2; exit 1; }
	AUXMAX_LIBRARIES=$(STAGE)/lib $(CARGO) test $(CARGO_FLAGS) --test hypre_clients

lint-hypre: $(MPI_STAMP)
	$(CARGO) clippy $(COMMON_FLAGS) --workspace --test hypre_clients -- -D warnings
	$(CARGO) clippy $(COMMON_FLAGS) --workspace --features auxmax-hypre/mixedint -- -D warnings
	$(CARGO) clippy $(COMMON_FLAGS) --workspace --features auxmax-hypre/bigint -- -D warnings
endif
