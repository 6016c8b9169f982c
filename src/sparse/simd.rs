//! Short vectors, and the choice of instruction set at run time.
//!
//! Each row of a vector is a [`Cell`] of `V × K` numbers. Its `V` *lanes* belong to matrices that
//! share a pattern, with one value each in every entry; its *width* `K` counts right-hand sides.
//! Kernels are plain loops over cells, which the compiler turns into vector instructions. None
//! fuses a multiply with an add, so all machines give the same bits.

pub type Cell<const V: usize, const K: usize> = [[f64; K]; V];

/// The lanes of a vector for `live` matrices. Two or three are stored as four, to fill a register,
/// and a narrow vector follows them. In a wide one each lane fills a register by itself.
pub fn vector_lanes(live: usize, width: usize) -> usize {
    if live > 1 && width < 4 { 4 } else { live }
}

/// Runs an inlined kernel, compiled for AVX2 if this processor has it. Debug builds compile each
/// kernel only once.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: the processor has just reported AVX2.
        return unsafe { with_avx2(kernel) };
    }
    #[inline(never)]
    fn plain<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    plain(kernel)
}

/// Runs `$kernel` through [`dispatch`] with the listed constants set to the matching case.
macro_rules! specialise {
    ($value:expr, [$($case:literal),*], |$N:ident| $kernel:expr) => {
        match $value {
            $($case => {
                const $N: usize = $case;
                $crate::sparse::simd::dispatch(#[inline(always)] || $kernel)
            })*
            other => unreachable!("no kernel takes {other} numbers a row"),
        }
    };
}
pub(crate) use specialise;

/// As [`specialise`], for the cells of two or three `live` matrices.
macro_rules! with_lanes {
    ($live:expr, $width:expr, |$V:ident, $K:ident| $kernel:expr) => {
        match $crate::sparse::simd::vector_lanes($live, $width) {
            2 => {
                const $V: usize = 2;
                $crate::sparse::simd::specialise!($width, [4, 8], |$K| $kernel)
            }
            3 => {
                const $V: usize = 3;
                $crate::sparse::simd::specialise!($width, [4, 8], |$K| $kernel)
            }
            _ => {
                const $V: usize = 4;
                $crate::sparse::simd::specialise!($width, [1, 2], |$K| $kernel)
            }
        }
    };
}
pub(crate) use with_lanes;

/// As [`specialise`], for a single matrix that acts alike on all numbers of a cell.
macro_rules! with_flat_cells {
    ($width:expr, |$K:ident| $kernel:expr) => {
        $crate::sparse::simd::specialise!($width, [1, 2, 4, 8, 12, 16, 24], |$K| $kernel)
    };
}
pub(crate) use with_flat_cells;

/// Either of those, where the matrices are stored as `$L` lanes.
macro_rules! with_cells {
    ($live:expr, $width:expr, |$L:ident, $V:ident, $K:ident| $kernel:expr) => {
        if $live == 1 {
            const $L: usize = 1;
            const $V: usize = 1;
            $crate::sparse::simd::with_flat_cells!($width, |$K| $kernel)
        } else {
            const $L: usize = 4;
            $crate::sparse::simd::with_lanes!($live, $width, |$V, $K| $kernel)
        }
    };
}
pub(crate) use with_cells;

/// A type that matrices are stored in. Arithmetic is always in `f64`, so narrow storage perturbs
/// a preconditioner's matrices but leaves it linear and symmetric.
pub trait Stored: Copy + Default + Into<f64> + Send + Sync {}
impl Stored for f32 {}
impl Stored for f64 {}

/// `[f(0), …, f(N − 1)]`, in a form that always inlines.
#[inline(always)]
pub fn each<const N: usize>(f: impl Fn(usize) -> f64) -> [f64; N] {
    let mut result = [0.0; N];
    for (n, result) in result.iter_mut().enumerate() {
        *result = f(n);
    }
    result
}

#[inline(always)]
pub fn widen<T: Stored, const L: usize>(value: &[T; L]) -> [f64; L] {
    each(|l| value[l].into())
}

/// The `f32` in three of four words, and a zero.
///
/// The compiler is not shown the zero, or it would handle the other lanes one by one.
#[inline(always)]
pub fn first_three(words: &[u32; 4]) -> [f32; 4] {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: it reads the 16 bytes of `words`, with instructions that every such processor has.
    // The assembly holds none, and any bits make four `f32`.
    unsafe {
        use std::arch::x86_64::{_mm_and_si128, _mm_loadu_si128, _mm_setr_epi32};
        let all = _mm_loadu_si128(words.as_ptr().cast());
        let mut lanes = _mm_and_si128(all, _mm_setr_epi32(-1, -1, -1, 0));
        std::arch::asm!("/* {} */", inout(xmm_reg) lanes, options(pure, nomem, nostack, preserves_flags));
        std::mem::transmute(lanes)
    }
    #[cfg(not(target_arch = "x86_64"))]
    [words[0], words[1], words[2], 0].map(f32::from_bits)
}

/// The sum of one lane or four, in the order that takes the fewest vector instructions.
#[inline(always)]
pub fn total<const L: usize>(lanes: [f64; L]) -> f64 {
    match lanes[..] {
        [only] => only,
        [a, b, c, d] => (a + c) + (b + d),
        _ => unreachable!("there are one or four lanes"),
    }
}

/// 1 or 0, looked up: a conversion would be compiled to a branch.
#[inline(always)]
pub fn indicator(holds: bool) -> f64 {
    static VALUES: [f64; 2] = [0.0, 1.0];
    VALUES[usize::from(holds)]
}

/// A product in which zero annihilates even a NaN.
#[inline(always)]
pub fn times_or_zero(scalar: f64, entry: f64) -> f64 {
    let mask = if scalar == 0.0 { 0 } else { u64::MAX };
    f64::from_bits((scalar * entry).to_bits() & mask)
}

/// `sum + a x`, where a single `a` serves for all.
#[inline(always)]
pub fn plus<const L: usize, const N: usize>(sum: [f64; N], a: [f64; L], x: [f64; N]) -> [f64; N] {
    each(|n| sum[n] + a[n % L] * x[n])
}

/// The cell of `f(lane, right-hand side)`.
#[inline(always)]
pub fn cell<const V: usize, const K: usize>(f: impl Fn(usize, usize) -> f64) -> Cell<V, K> {
    let mut result = [[0.0; K]; V];
    for (l, lane) in result.iter_mut().enumerate() {
        *lane = each(|k| f(l, k));
    }
    result
}

/// `sum += a x`, lane by lane, as far as the cells have lanes.
#[inline(always)]
pub fn add_scaled<const L: usize, const V: usize, const K: usize>(
    sum: &mut Cell<V, K>,
    a: [f64; L],
    x: &Cell<V, K>,
) {
    *sum = cell(|l, k| sum[l][k] + a[l] * x[l][k]);
}

/// A vector as its cells.
#[inline(always)]
pub fn cells<const V: usize, const K: usize>(vector: &[f64]) -> &[Cell<V, K>] {
    rows(rows(vector))
}

#[inline(always)]
pub fn cells_mut<const V: usize, const K: usize>(vector: &mut [f64]) -> &mut [Cell<V, K>] {
    rows_mut(rows_mut(vector))
}

/// A vector as its rows.
#[inline(always)]
pub fn rows<T, const N: usize>(vector: &[T]) -> &[[T; N]] {
    vector.as_chunks().0
}

#[inline(always)]
pub fn rows_mut<T, const N: usize>(vector: &mut [T]) -> &mut [[T; N]] {
    vector.as_chunks_mut().0
}

/// Hints that `items[at]` will soon be read. `at` may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    fetch_into::<3, T>(items, at);
}

/// Hints at an item that is needed later, and so can wait in an outer cache.
#[inline(always)]
pub fn prefetch_early<T>(items: &[T], at: usize) {
    fetch_into::<1, T>(items, at);
}

/// A `NEARNESS` of 3 stands for the first cache, and 1 for the third.
#[inline(always)]
fn fetch_into<const NEARNESS: i32, T>(items: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch accesses nothing, and is allowed for any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<NEARNESS>(items.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, at);
}

/// Keeps the loop around it from being unrolled. On rows as short as a mesh's, the remainder of an
/// unrolled loop costs a mispredicted branch, which is more than unrolling saves.
#[inline(always)]
pub fn stay_rolled() {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: it holds no instruction.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
