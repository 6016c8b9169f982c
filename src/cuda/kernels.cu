// The device's kernels. Each takes one structure, which has a twin in Rust.
//
// Every thread gathers into numbers that it alone writes, and none waits for another. So no sum depends on
// the order in which the threads run, and the tests can run this file on the host, one thread at a time.

typedef unsigned int u32;
typedef unsigned long long u64;

const u32 NONE = 0xffffffff;
const u32 SLICE = 32;
const u32 PLACES = 8;

__device__ inline u64 thread_number() { return blockIdx.x * (u64)blockDim.x + threadIdx.x; }

// Zero annihilates even a NaN.
__device__ inline double times(double a, double x) { return a == 0 ? 0 : a * x; }

struct Complex {
  double re, im;
};

__device__ inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
__device__ inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
__device__ inline Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
__device__ inline Complex times(double a, Complex x) { return {times(a, x.re), times(a, x.im)}; }

// Some slices of a matrix, and the vectors that it works on. A slice holds the first entries of its rows
// side by side, then their second entries, and so on, which a warp reads in whole cache lines.
template <class T> struct Pass {
  const u32 *rows;
  const u64 *starts;
  const u32 *columns;
  const T *values, *x, *ghosts, *b, *inverse;
  T *y;
  u64 first_slice, slices;
  double keep, factor;
  // A row of x has `inputs` numbers and one of y `outputs`, of which `width` belong to each lane.
  u32 owned, lanes, width, inputs, outputs;
};

// One number of A x, and its place in y.
template <class T> struct Element {
  u64 row = NONE, at = 0;
  u32 lane = 0;
  T sum = T();

  // A matrix of several lanes joins each lane of x to the same of y, or all of one to the only lane of the other.
  __device__ explicit Element(const Pass<T> &p) {
    u64 warp = thread_number() / SLICE, slice = p.first_slice + warp / p.outputs;
    u32 slot = thread_number() % SLICE, k = warp % p.outputs;
    if (slice >= p.first_slice + p.slices)
      return;
    row = p.rows[slice * SLICE + slot], at = row * p.outputs + k, lane = k / p.width;
    u32 end = p.inputs > p.outputs || lane >= p.lanes ? p.lanes : lane + 1;
    for (u32 l = lane; l < end; l++) {
      u32 input = k % p.width + (p.inputs > p.width ? l * p.width : 0);
      for (u64 entry = p.starts[slice]; entry < p.starts[slice + 1]; entry++) {
        u64 j = p.columns[entry * SLICE + slot];
        if (j != NONE) {
          const T *x = j < p.owned ? p.x + j * p.inputs : p.ghosts + (j - p.owned) * p.inputs;
          sum = sum + p.values[(entry * p.lanes + l) * SLICE + slot] * x[input];
        }
      }
    }
  }
};

// y = keep b + factor A x, in 12 bytes for each real entry.
template <class T> __device__ void multiply_rows(const Pass<T> &p) {
  Element<T> e(p);
  if (e.row != NONE)
    p.y[e.at] = (p.keep == 0 ? T() : times(p.keep, p.b[e.at])) + times(p.factor, e.sum);
}

// x += M^-1 (b - A x), on rows that are not coupled to each other. Here y is x.
template <class T> __device__ void relax_rows(const Pass<T> &p) {
  Element<T> e(p);
  if (e.row != NONE && e.lane < p.lanes)
    p.y[e.at] = p.y[e.at] + p.inverse[e.row * p.lanes + e.lane] * (p.b[e.at] - e.sum);
}

extern "C" __global__ void multiply(Pass<double> p) { multiply_rows(p); }
extern "C" __global__ void multiply_complex(Pass<Complex> p) { multiply_rows(p); }
extern "C" __global__ void relax(Pass<double> p) { relax_rows(p); }
extern "C" __global__ void relax_complex(Pass<Complex> p) { relax_rows(p); }

// Each place has a factor on its own number, and one on the other number of its pair.
struct Combination {
  const double *x;
  double *y;
  u64 length;
  double a[2][PLACES], b[2][PLACES];
};

// y = a x + b y, a pair of numbers in each thread.
extern "C" __global__ void combine(Combination c) {
  u64 first = 2 * thread_number();
  double x[2] = {0, 0}, y[2] = {0, 0};
  for (u32 n = 0; n < 2 && first + n < c.length; n++)
    x[n] = c.x[first + n], y[n] = c.y[first + n];
  for (u32 n = 0; n < 2 && first + n < c.length; n++) {
    u32 k = (first + n) % PLACES;
    c.y[first + n] = (times(c.a[0][k], x[n]) + times(c.b[0][k], y[n])) +
                     (times(c.a[1][k], x[1 - n]) + times(c.b[1][k], y[1 - n]));
  }
}

struct StridedCopy {
  const double *from;
  double *to;
  u64 count, from_stride, to_stride;
};

extern "C" __global__ void copy_strided(StridedCopy c) {
  if (thread_number() < c.count)
    c.to[thread_number() * c.to_stride] = c.from[thread_number() * c.from_stride];
}

// A thread sums every `threads`-th number, all of which have one place.
struct Summation {
  const double *x, *y;
  double *sums;
  u64 length, threads;
  double factors[PLACES];
};

// Three sums for each thread: of (f x)(f y), of x times the other number of y's pair, and of the x that are not zero.
extern "C" __global__ void sum_products(Summation s) {
  u64 thread = thread_number();
  if (thread >= s.threads)
    return;
  double f = s.factors[thread % PLACES], direct = 0, crossed = 0, count = 0;
  for (u64 i = thread; i < s.length; i += s.threads) {
    direct += (f * s.x[i]) * (f * s.y[i]);
    crossed += (i ^ 1) < s.length ? s.x[i] * s.y[i ^ 1] : 0;
    count += s.x[i] != 0;
  }
  s.sums[thread] = direct, s.sums[s.threads + thread] = crossed, s.sums[2 * s.threads + thread] = count;
}

// Shortens each of the three lists of sums in x from `length` numbers to `threads`.
extern "C" __global__ void sum_partials(Summation s) {
  u64 list = thread_number() / s.threads;
  if (list >= 3)
    return;
  double sum = 0;
  for (u64 i = thread_number() % s.threads; i < s.length; i += s.threads)
    sum += s.x[list * s.length + i];
  s.sums[thread_number()] = sum;
}
