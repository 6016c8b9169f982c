# Installation, which copies the stage since no file there names its own place, and the archive.

ARCHIVE := dist/auxmax-$(VERSION).tar.gz
PACKAGE_FILES := pkgconfig/auxmax.pc cmake/auxmax/auxmaxConfig.cmake cmake/auxmax/auxmaxConfigVersion.cmake
# What libauxmax.a needs: MPI with its run path, and Rust's standard library's own dependencies.
MPI_LINK = $(filter -L% -l%,$(shell cat $(MPI_STAMP)))
RUN_PATH := -Wl,-rpath,
SYSTEM_LIBRARIES = $(MPI_LINK) $(patsubst -L%,$(RUN_PATH)%,$(filter -L%,$(MPI_LINK))) -lpthread -ldl -lrt -lm

# Whoever exported PREFIX may or may not have meant it for this, and either guess could do harm.
ifeq ($(filter install,$(MAKECMDGOALS)) $(origin PREFIX),install file)
ifneq ($(filter-out $(PREFIX),$(FOREIGN_PREFIX)),)
$(error The environment has PREFIX=$(FOREIGN_PREFIX); say where to install with 'make install PREFIX=...')
endif
endif

.PHONY: install dist prerequisites test-install test-make test-release test-conda
build: $(addprefix $(STAGE)/lib/,libauxmax.so libauxmax.a $(PACKAGE_FILES))
build: $(addprefix $(STAGE)/include/,auxmax.h auxmax.hpp)
test: test-install test-make

$(PACKAGE_FILES:%=$(STAGE)/lib/%): $(wildcard packaging/*.in) $(STAGE_STAMP) $(if $(HAS_FORTRAN),$(MODULE))
	@mkdir -p $(@D)
	sed -e 's|@VERSION@|$(VERSION)|' -e 's|@MAJOR@|$(MAJOR)|' \
		-e 's|@SYSTEM_LIBRARIES@|$(SYSTEM_LIBRARIES)|' \
		-e 's|@MODULE_LIBRARY@|$(if $(HAS_FORTRAN),-lauxmax_fortran)|' packaging/$(@F).in > $@

install: build ## Install into PREFIX
	scripts/install $(STAGE) "$(DESTDIR)" "$(PREFIX)"

dist: ## Pack the last commit as dist/auxmax-VERSION.tar.gz
	@mkdir -p dist
	git archive --prefix=auxmax-$(VERSION)/ --output $(ARCHIVE) HEAD

prerequisites: ## Install the Debian packages that the build, the tests and the linters need
	@scripts/prerequisites all

test-install: build
	rm -rf $(BUILD)/installed
	$(MAKE) --old-file=cargo install DESTDIR= PREFIX=$(abspath $(BUILD))/installed
	tests/installed/check $(abspath $(BUILD))/installed

test-make:
	tests/installed/environment
	packaging/check-settings

test-release: dist ## Install from the archive, from git, on MPICH and without MPI: five builds
	@scripts/prerequisites release
	tests/installed/release $(abspath $(ARCHIVE))

test-conda: ## Build the conda recipe, and use its package in a new environment: one build
	packaging/conda/check $(abspath $(BUILD))/conda
