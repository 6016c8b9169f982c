# The benchmarks. BENCH chooses among them and sets their sizes; BENCH=help lists the words.

ifneq ($(MPI),off)
HYPRE_LINK ?= -lHYPRE
BENCH_FOLDER := $(abspath $(BUILD))/bench

.PHONY: bench lint-bench
lint: lint-bench

$(BENCH_FOLDER)/client-hypre: benches/speed/client.c benches/speed/client.h
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(HYPRE_INCLUDE) $< -o $@ $(HYPRE_LINK)

$(BENCH_FOLDER)/client-harmonic: benches/speed/harmonic.c benches/speed/client.h
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(HYPRE_INCLUDE) $< -o $@ $(HYPRE_LINK)

$(BENCH_FOLDER)/client-auxmax: benches/speed/client.c benches/speed/client.h build
	@mkdir -p $(@D)
	$(COMPILE_C) -I$(STAGE)/include/hypre $< -o $@ $(LINK) -lauxmax_hypre

$(BENCH_FOLDER)/client-overlay: benches/speed/client.c benches/speed/client.h build
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(HYPRE_INCLUDE) $< -o $@ $(LINK) -lauxmax_overlay $(HYPRE_LINK)

$(BENCH_FOLDER)/client-transient-hypre: benches/speed/transient.c benches/speed/client.h
	@mkdir -p $(@D)
	$(COMPILE_C) -isystem $(HYPRE_INCLUDE) $< -o $@ $(HYPRE_LINK) -lm

$(BENCH_FOLDER)/client-transient-auxmax: benches/speed/transient.c benches/speed/client.h build
	@mkdir -p $(@D)
	$(COMPILE_C) -I$(STAGE)/include/hypre $< -o $@ $(LINK) -lauxmax_hypre -lm

CLIENTS := hypre harmonic auxmax overlay transient-hypre transient-auxmax
bench: $(addprefix $(BENCH_FOLDER)/client-,$(CLIENTS)) ## Time auxmax beside hypre
	$(CARGO) bench $(CARGO_FLAGS) --bench speed -- folder=$(BENCH_FOLDER) $(BENCH)

lint-bench:
	$(COMPILE_C) -Iinclude/hypre -fsyntax-only benches/speed/client.c benches/speed/transient.c
	$(COMPILE_C) -isystem $(HYPRE_INCLUDE) -fsyntax-only benches/speed/harmonic.c
endif
