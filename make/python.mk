# The Python package. Its tests use the extension that the workspace's one run of cargo has built,
# laid out with the package's files in $(PYTHON_STAGE); pip builds the same from pyproject.toml.

PYTHON ?= python3
VENV := $(abspath $(CARGO_TARGET_DIR))/python-tools
PYTHON_STAGE := $(abspath $(BUILD))/python
IN_PYTHON := PYTHONPATH=$(PYTHON_STAGE) PYTHONPYCACHEPREFIX=$(VENV)/bytecode
EXTENSION := $(PYTHON_STAGE)/auxmax/_core.abi3.so

.PHONY: python test-python lint-python test-pip test-frameworks bench-python
test: test-python lint-python
lint: lint-python

$(VENV)/installed: python/requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --no-compile --requirement $<
	touch $@

python: $(VENV)/installed $(ARTIFACTS)/libauxmax_python.so
	$(if $(filter off,$(MPI)),$(CARGO) build $(CARGO_FLAGS) -p auxmax-python)
	rm -rf $(PYTHON_STAGE)
	install -D -m 644 -t $(dir $(EXTENSION)) python/auxmax/*.py python/auxmax/*.pyi
	ln -s $(ARTIFACTS)/libauxmax_python.so $(EXTENSION)

test-python: python ## Test the Python package, alone and on 2 ranks
	$(IN_PYTHON) $(VENV)/bin/python -m pytest --quiet python/tests/serial
ifneq ($(MPI),off)
	$(IN_PYTHON) $(LAUNCH) 2 $(VENV)/bin/python -m pytest --quiet --exitfirst python/tests/ranks
endif

lint-python: $(VENV)/installed
	$(VENV)/bin/ruff format --check python
	$(VENV)/bin/ruff check python
	$(VENV)/bin/mypy

test-pip: ## Install the Python package from git, and from a source distribution's wheel: two builds
	packaging/check-pip $(abspath $(BUILD))/pip

test-frameworks: ## Install FEniCSx, petsc4py and NGSolve, and check their fields: one build
	python/tests/frameworks/run $(abspath $(BUILD))/frameworks

bench-python: python $(NATIVE) ## Time a solve of a million unknowns from Python and from C
	$(COMPILE_C) python/benches/call.c -o $(BUILD)/call $(LINK) -lauxmax
	PYTHONPATH=$(PYTHON_STAGE):python/tests $(VENV)/bin/python -B python/benches/call.py $(BUILD)/call
