# Installation, which copies the stage since no file there names its own place, and the archive.

ARCHIVE := dist/auxmax-$(VERSION).tar.gz
PACKAGE_FILES := pkgconfig/auxmax.pc cmake/auxmax/auxmaxConfig.cmake cmake/auxmax/auxmaxConfigVersion.cmake
# What libauxmax.a needs: MPI, and Rust's standard library's own dependencies.
SYSTEM_LIBRARIES = $(filter -L% -l%,$(shell cat $(MPI_STAMP))) -lpthread -ldl -lrt -lm

.PHONY: install dist prerequisites test-install test-make test-release
build: $(addprefix $(STAGE)/lib/,libauxmax.so libauxmax.a $(PACKAGE_FILES))
build: $(addprefix $(STAGE)/include/,auxmax.h auxmax.hpp)
test: test-install test-make

$(PACKAGE_FILES:%=$(STAGE)/lib/%): $(wildcard packaging/*) Cargo.toml $(MPI_STAMP) $(if $(HAS_FORTRAN),$(MODULE))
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

test-release: dist ## Install from the archive, from git, on MPICH and without MPI: five builds
	@scripts/prerequisites release
	tests/installed/release $(abspath $(ARCHIVE))
