# The Cargo feature `cuda`. `make test` runs its tests on an emulator, after NVRTC has compiled the kernels for
# a device. NVRTC comes from PyPI.

NVRTC := $(abspath $(CARGO_TARGET_DIR))/nvrtc
NVRTC_LIBRARIES := $(NVRTC)/wheel/nvidia/cuda_nvrtc/lib
EMULATOR := $(abspath $(BUILD))/emulator/libcuda.so
DEVICE_FLAGS = $(LIBRARY_FLAGS) --features cuda

.PHONY: test-gpu test-emulated bench-gpu lint-gpu
lint: lint-gpu

$(NVRTC_LIBRARIES):
	$(PYTHON) -m venv $(NVRTC)
	$(NVRTC)/bin/pip install --quiet --target $(NVRTC)/wheel nvidia-cuda-nvrtc-cu12==12.2.140

$(EMULATOR): tests/device/emulator.cpp src/cuda/kernels.cu
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(WARNINGS) $(CXXFLAGS) -shared -fPIC -Wl,-Bsymbolic $< -o $@

test-emulated: $(MPI_STAMP) $(EMULATOR) | $(NVRTC_LIBRARIES)
	LD_LIBRARY_PATH=$(dir $(EMULATOR)):$(NVRTC_LIBRARIES):$$LD_LIBRARY_PATH $(CARGO) test $(DEVICE_FLAGS) --test device $(CHECKED)

test-gpu: $(MPI_STAMP) | $(NVRTC_LIBRARIES) ## Check the kernels and whole solves on a CUDA device
	LD_LIBRARY_PATH=$$LD_LIBRARY_PATH:$(NVRTC_LIBRARIES) $(CARGO) test $(DEVICE_FLAGS) --test device -- --skip emulated::

bench-gpu: $(MPI_STAMP) | $(NVRTC_LIBRARIES) ## Time a CUDA device beside all cores; BENCH is the number of unknowns
	LD_LIBRARY_PATH=$$LD_LIBRARY_PATH:$(NVRTC_LIBRARIES) $(CARGO) bench $(DEVICE_FLAGS) --bench device -- $(BENCH)

lint-gpu: $(MPI_STAMP)
	$(CARGO) clippy $(DEVICE_FLAGS) --lib --test device --bench device -- -D warnings
