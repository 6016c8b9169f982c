# Builds, tests and installs auxmax. `make help` lists the targets, docs/install.md the variables.
#
# One run of cargo serves every target. `build` lays its results out in $(STAGE) as they will be
# installed; tests and examples use that tree as a user would, and `install` copies it. Each topic
# has its rules in make/, and adds itself to the prerequisites of `build`, `test` or `lint`.

# These names have other meanings in many environments, so they count only on the command line.
FOREIGN_PREFIX := $(if $(filter environment,$(origin PREFIX)),$(PREFIX))
PREFIX := $(or $(CONDA_PREFIX),/usr/local)
BUILD := build
PROFILE := release
MPI ?= on
CUDA := off
CARGO ?= cargo
CARGO_TARGET_DIR ?= target
MPICC ?= mpicc
MPI_COMMANDS := $(shell scripts/mpi-commands '$(MPICC)')
MPICXX ?= $(word 1,$(MPI_COMMANDS))
MPIFC ?= $(word 2,$(MPI_COMMANDS))
MPIRUN ?= $(word 3,$(MPI_COMMANDS))
CFLAGS ?= -O2 -g
CXXFLAGS ?= -O2 -g
FFLAGS ?= -O2 -g
export CARGO_TARGET_DIR MPICC MPICXX MPIFC MPIRUN

# The bindings' generator does not look in a conda environment by itself.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/lib/libclang.so*)),)
export LIBCLANG_PATH ?= $(CONDA_PREFIX)/lib
endif

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
MAJOR := $(firstword $(subst ., ,$(VERSION)))
HOST_ARTIFACTS := $(abspath $(CARGO_TARGET_DIR))/$(if $(filter dev,$(PROFILE)),debug,$(PROFILE))
MPI_STAMP := $(HOST_ARTIFACTS)/mpi.used
# A link to the folder of cargo's results, which is another if it has been given a target triple.
ARTIFACTS := $(abspath $(BUILD))/cargo-$(PROFILE)
STAGE := $(abspath $(BUILD))/stage
STAGE_STAMP := $(STAGE).holds
WITHOUT_MPI := -p auxmax -p auxmax-cli --no-default-features
PACKAGES := $(if $(filter off,$(MPI)),$(WITHOUT_MPI),--workspace)
COMMON_FLAGS := --locked --profile $(PROFILE)
CARGO_FLAGS := $(COMMON_FLAGS) $(PACKAGES) $(if $(filter on,$(CUDA)),--features auxmax/cuda)

# For the project's own programs.
WARNINGS := -Wall -Wextra -pedantic -Werror
C_COMPILER = $(MPICC)
COMPILE_C = $(C_COMPILER) -std=c11 $(WARNINGS) $(CFLAGS) -I$(STAGE)/include
COMPILE_CXX = $(MPICXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -I$(STAGE)/include -DOMPI_SKIP_MPICXX
COMPILE_FORTRAN = $(MPIFC) -std=f2008 $(WARNINGS) $(FFLAGS) -I$(STAGE)/include -J$(@D)
LINK = -L$(STAGE)/lib -Wl,-rpath,$(STAGE)/lib
LAUNCH := $(CURDIR)/scripts/launch

.DEFAULT_GOAL := build
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: build test lint cargo clean help FORCE

build: ## Build the libraries and the command
test: ## Install what is missing and run every test, those under MPI included
lint: ## Run the formatters' checks and the linters

# The MPI bindings are generated for one MPI, and cargo does not notice when that changes.
$(MPI_STAMP): FORCE
	@mkdir -p $(@D)
	@$(MPI_FLAGS) > $@.new || \
		{ echo "No MPI: run 'make prerequisites', or set MPICC, MPI_PKG_CONFIG or MPI=off." >&2; exit 1; }
	@[ -f $@ ] || cp $@.new $@
	@cmp -s $@.new $@ || { $(CARGO) clean --profile $(PROFILE) -p mpi-sys -p auxmax && cp $@.new $@; }

# `install` copies the whole stage, so it is emptied of what a build with other settings left there.
$(STAGE_STAMP): $(MPI_STAMP) FORCE
	@mkdir -p $(@D)
	@echo '$(VERSION) $(PROFILE) $(HYPRE_INCLUDE) $(HAS_FORTRAN)' | cat - $< > $@.new
	@cmp -s $@.new $@ || { rm -rf $(STAGE) && cp $@.new $@; }

cargo: $(MPI_STAMP)
	@mkdir -p $(BUILD)
	$(CARGO) build $(CARGO_FLAGS) --message-format=json-render-diagnostics > $(ARTIFACTS).json
	@ln -sfn "$$(sed -n 's|.*"\([^"]*\)/libauxmax\.a".*|\1|p' $(ARTIFACTS).json)" $(ARTIFACTS)

# The empty recipe has make look at the file's time after cargo has run.
.PRECIOUS: $(ARTIFACTS)/%
$(ARTIFACTS)/%: cargo ;

$(STAGE)/lib/%.so: $(ARTIFACTS)/%.so $(STAGE_STAMP)
	install -D -m 755 $< $@.$(VERSION)
	ln -sf $(@F).$(VERSION) $@.$(MAJOR)
	ln -sf $(@F).$(MAJOR) $@

$(STAGE)/lib/%.a: $(ARTIFACTS)/%.a $(STAGE_STAMP)
	install -D -m 644 $< $@

$(STAGE)/bin/%: $(ARTIFACTS)/% $(STAGE_STAMP)
	install -D -m 755 $< $@

$(STAGE)/include/%: include/% $(STAGE_STAMP)
	install -D -m 644 $< $@

clean: ## Remove all that was built
	$(CARGO) clean
	rm -rf $(BUILD) dist

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' $(MAKEFILE_LIST) | expand -t 20

# What follows looks for MPI, hypre and a Fortran compiler as it is read, so these must come first.
ifneq ($(filter test,$(MAKECMDGOALS)),)
$(shell MPICC='$(MPICC)' MPIRUN='$(MPIRUN)' HYPRE_INCLUDE='$(HYPRE_INCLUDE)' scripts/prerequisites test >&2)
$(if $(filter 0,$(.SHELLSTATUS)),,$(error The tests cannot run without these))
endif

# The bindings prefer pkg-config's MPI to MPICC's. That is wanted only where MPICC cannot show its
# flags, as Cray's cannot.
ifeq ($(MPI),off)
MPI_FLAGS := echo none
else ifeq ($(shell $(MPICC) -show >/dev/null 2>&1 && echo shown),shown)
MPI_FLAGS := $(MPICC) -show
unexport MPI_PKG_CONFIG CRAY_MPICH_DIR
else
MPI_PACKAGE := $(or $(MPI_PKG_CONFIG),$(CRAY_MPICH_DIR:%=%/lib/pkgconfig/mpich.pc))
MPI_FLAGS := $(if $(MPI_PACKAGE),pkg-config --cflags --libs $(MPI_PACKAGE),false)
endif

include $(sort $(wildcard make/*.mk))

# It comes last, since cargo must build the library again after a build with another feature.
test: test-emulated
