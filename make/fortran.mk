# The Fortran module, where there is a compiler. Its source is installed too, for other compilers.

MODULE_COMPILER := $(if $(filter off,$(MPI)),$(if $(filter f77,$(FC)),gfortran,$(FC)),$(MPIFC))
MODULE_FLAGS := $(FFLAGS) -fPIC $(if $(filter off,$(MPI)),-DAUXMAX_NO_MPI)
MODULE_SOURCES := include/auxmax.F90 include/auxmax_c.inc
MODULE := $(STAGE)/lib/libauxmax_fortran.a
HAS_FORTRAN := $(shell scripts/try-fortran $(if $(filter off,$(MPI)),iso_c_binding,mpi_f08) $(MODULE_COMPILER) && echo yes)

.PHONY: lint-fortran
build: $(MODULE_SOURCES:%=$(STAGE)/%) $(if $(HAS_FORTRAN),$(MODULE))
lint: lint-fortran

# Compilers differ in the flag for the module's folder, but all write it where they run.
$(MODULE): $(MODULE_SOURCES) $(STAGE_STAMP)
	@mkdir -p $(BUILD)/fortran $(@D)
	cd $(BUILD)/fortran && $(MODULE_COMPILER) $(MODULE_FLAGS) -c $(abspath $<) -o auxmax.o
	install -D -m 644 $(BUILD)/fortran/auxmax.mod $(STAGE)/include/auxmax.mod
	$(AR) rcs $@ $(BUILD)/fortran/auxmax.o

$(BUILD)/%: %.f90 $(MODULE) $(STAGE)/lib/libauxmax.so
	@mkdir -p $(@D)
	$(COMPILE_FORTRAN) $< -o $@ $(LINK) -lauxmax_fortran -lauxmax

lint-fortran:
	@mkdir -p $(BUILD)/lint
	$(MPIFC) -std=f2008 $(WARNINGS) -O2 -J$(BUILD)/lint -c include/auxmax.F90 -o $(BUILD)/lint/auxmax.o
