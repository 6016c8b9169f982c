// A stand-in for libcuda on a machine with no device. It runs the kernels' own source on the host.
//
// It is stricter than a device. New memory holds NaN, a copy must lie within one allocation, each kernel
// must be in the program that NVRTC has made, and the threads run forwards and backwards in turn.
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>
#include <string>

#define __device__
#define __global__

struct Dimension {
  unsigned x;
};
static thread_local Dimension blockIdx, blockDim, threadIdx;

#include "../../src/cuda/kernels.cu"

enum Status { SUCCESS = 0, INVALID_VALUE = 1, OUT_OF_MEMORY = 2, INVALID_CONTEXT = 201, NOT_FOUND = 500 };

static std::mutex turn;
static std::map<u64, size_t> allocations;
static size_t allocated, capacity = -1;
static std::string program;
static thread_local void *current;
static std::atomic<u64> crossed;

static bool is_allocated(u64 address, size_t bytes) {
  std::lock_guard<std::mutex> lock(turn);
  auto next = allocations.upper_bound(address);
  return current && next != allocations.begin() && address + bytes <= std::prev(next)->first + std::prev(next)->second;
}

static Status copy(void *to, const void *from, size_t bytes, bool is_valid) {
  if (is_valid)
    std::memcpy(to, from, bytes);
  return is_valid ? SUCCESS : INVALID_VALUE;
}

template <class T> static T *at(u64 address) { return reinterpret_cast<T *>(address); }

using Kernel = void (*)(void *parameter);
#define KERNEL(name, Parameter) {#name, [](void *parameter) { name(*static_cast<Parameter *>(parameter)); }}
static const std::map<std::string, Kernel> kernels = {
    KERNEL(multiply, Pass<double>),  KERNEL(multiply_complex, Pass<Complex>),
    KERNEL(relax, Pass<double>),     KERNEL(relax_complex, Pass<Complex>),
    KERNEL(combine, Combination),    KERNEL(copy_strided, StridedCopy),
    KERNEL(sum_products, Summation), KERNEL(sum_partials, Summation)};

extern "C" {

Status cuInit(unsigned) { return SUCCESS; }
Status cuDeviceGetCount(int *count) { return *count = 1, SUCCESS; }
Status cuDeviceGet(int *device, int) { return *device = 0, SUCCESS; }
Status cuDeviceGetName(char *name, int room, int) { return std::snprintf(name, room, "the emulator"), SUCCESS; }
Status cuDevicePrimaryCtxRetain(void **context, int) { return *context = &turn, SUCCESS; }
Status cuCtxGetCurrent(void **context) { return *context = current, SUCCESS; }
Status cuCtxSetCurrent(void *context) { return current = context, SUCCESS; }
Status cuCtxGetDevice(int *device) { return *device = 0, SUCCESS; }
Status cuCtxSynchronize() { return current ? SUCCESS : INVALID_CONTEXT; }
Status cuModuleLoadData(void **module, const char *text) { return *module = &(program = text), SUCCESS; }

Status cuModuleGetFunction(Kernel *kernel, void *, const char *name) {
  if (!kernels.count(name) || program.find(std::string(".entry ") + name + "(") == std::string::npos)
    return NOT_FOUND;
  return *kernel = kernels.at(name), SUCCESS;
}

Status cuLaunchKernel(Kernel kernel, unsigned blocks, unsigned, unsigned, unsigned threads, unsigned, unsigned,
                      unsigned, void *, void **parameters, void **) {
  static std::atomic<unsigned> launches;
  u64 count = (u64)blocks * threads, is_reversed = launches++ % 2;
  blockDim.x = threads;
  for (u64 k = 0; k < count; k++) {
    u64 thread = is_reversed ? count - 1 - k : k;
    blockIdx.x = thread / threads, threadIdx.x = thread % threads;
    kernel(parameters[0]);
  }
  return !current ? INVALID_CONTEXT : count ? SUCCESS : INVALID_VALUE;
}

Status cuMemAlloc_v2(u64 *address, size_t bytes) {
  std::lock_guard<std::mutex> lock(turn);
  if (bytes == 0 || allocated + bytes > capacity)
    return bytes ? OUT_OF_MEMORY : INVALID_VALUE;
  *address = reinterpret_cast<u64>(std::memset(std::malloc(bytes), 0xff, bytes));
  allocated += allocations[*address] = bytes;
  return SUCCESS;
}

Status cuMemFree_v2(u64 address) {
  std::lock_guard<std::mutex> lock(turn);
  allocated -= allocations.at(address);
  allocations.erase(address);
  std::free(at<void>(address));
  return SUCCESS;
}

Status cuMemsetD8_v2(u64 address, unsigned char value, size_t bytes) {
  return is_allocated(address, bytes) ? (std::memset(at<void>(address), value, bytes), SUCCESS) : INVALID_VALUE;
}

Status cuMemcpyHtoD_v2(u64 to, const void *from, size_t bytes) {
  return crossed += bytes, copy(at<void>(to), from, bytes, is_allocated(to, bytes));
}

Status cuMemcpyDtoH_v2(void *to, u64 from, size_t bytes) {
  return crossed += bytes, copy(to, at<void>(from), bytes, is_allocated(from, bytes));
}

Status cuMemcpyDtoD_v2(u64 to, u64 from, size_t bytes) {
  return copy(at<void>(to), at<void>(from), bytes, is_allocated(to, bytes) && is_allocated(from, bytes));
}

Status cuPointerGetAttribute(unsigned *kind, int, u64 address) {
  return is_allocated(address, 1) ? (*kind = 2, SUCCESS) : INVALID_VALUE;
}

// For the tests: leaves so many bytes free, and tells how many are in use.
size_t emulator_leave_free(size_t bytes) {
  std::lock_guard<std::mutex> lock(turn);
  capacity = allocated + bytes;
  return allocated;
}

// For the tests: the bytes that have crossed between the host and the device.
u64 emulator_crossed() { return crossed; }
}
