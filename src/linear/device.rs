//! Vectors in a device's memory. As on the host, each pass sees blocks of eight places.

use std::cell::RefCell;

use num_complex::Complex64;

use super::places::{EightNumbers, by_column, by_place, complex_sums, direct_and_crossed};
use super::vector::{MAX_WIDTH, PerColumn, Shape, Vector};
use crate::cuda::{self, DeviceBuffer, DeviceVector, Kernel};

/// The most threads that share a sum, and the partial sums that the host adds up. Both are multiples of eight.
const THREADS: usize = 1 << 17;
const PARTIALS: usize = 512;

thread_local! {
    static SUMS: RefCell<[DeviceBuffer; 2]> = RefCell::default();
}

/// This and the next two are the twins of the structures in `kernels.cu`.
#[repr(C)]
struct Combination {
    x: u64,
    y: u64,
    length: u64,
    factors: [[EightNumbers; 2]; 2],
}

#[repr(C)]
struct StridedCopy {
    from: u64,
    to: u64,
    count: u64,
    strides: [u64; 2],
}

#[repr(C)]
struct Summation {
    operands: [u64; 2],
    sums: u64,
    length: u64,
    threads: u64,
    factors: EightNumbers,
}

impl Vector for DeviceVector {
    type Storage = DeviceBuffer;

    fn within(storage: &mut DeviceBuffer, length: usize, _: bool) -> &mut Self {
        storage.at_least(length)
    }

    fn length(&self) -> usize {
        self.length()
    }

    fn prefix(&self, length: usize) -> &Self {
        self.first(length)
    }

    fn prefix_mut(&mut self, length: usize) -> &mut Self {
        self.first_mut(length)
    }

    fn is_zero(&self) -> bool {
        sums(self, self, [1.0; MAX_WIDTH])[2] == [0.0; MAX_WIDTH]
    }

    fn set_zero(&mut self) {
        self.clear();
    }

    fn copy_from(&mut self, other: &Self) {
        self.copy(other);
    }

    fn copy_strided(&mut self, stride: usize, other: &Self, its_stride: usize) {
        let count = (self.length() / stride).min(other.length() / its_stride);
        let strides = [its_stride as u64, stride as u64];
        let copy =
            StridedCopy { from: other.address(), to: self.address(), count: count as u64, strides };
        // SAFETY: both vectors have `count` strides.
        unsafe { cuda::launch(Kernel::CopyStrided, count, copy) };
    }

    fn add(&mut self, other: &Self) {
        let ones = &[Complex64::ONE; MAX_WIDTH];
        self.combine(ones, other, ones, Shape::ONE_REAL);
    }

    fn dots(&self, other: &Self, shape: Shape) -> PerColumn {
        by_column(sums(self, other, [1.0; MAX_WIDTH])[0], [1.0; 2], shape)
    }

    fn scaled_squares(&self, factors: &PerColumn, shape: Shape) -> PerColumn {
        by_column(sums(self, self, by_place(factors, shape))[0], [1.0; 2], shape)
    }

    fn products(&self, other: &Self, conjugate: bool, shape: Shape) -> PerColumn<Complex64> {
        let [direct, crossed, _] = sums(self, other, [1.0; MAX_WIDTH]);
        complex_sums(direct, || crossed, conjugate, shape)
    }

    fn combine(
        &mut self,
        a: &PerColumn<Complex64>,
        x: &Self,
        b: &PerColumn<Complex64>,
        shape: Shape,
    ) {
        let (x, length) = (x.first(self.length()).address(), self.length());
        let factors = [a, b].map(|factors| direct_and_crossed(factors, shape));
        let combination = Combination { x, y: self.address(), length: length as u64, factors };
        // SAFETY: both vectors have this length.
        unsafe { cuda::launch(Kernel::Combine, length.div_ceil(2), combination) };
    }

    fn scale(&mut self, factors: &PerColumn, shape: Shape) {
        let (none, length) = ([0.0; MAX_WIDTH], self.length());
        let factors = [[none; 2], [by_place(factors, shape), none]];
        let combination =
            Combination { x: self.address(), y: self.address(), length: length as u64, factors };
        // SAFETY: the vector has this length, and a thread reads its pair before it writes it.
        unsafe { cuda::launch(Kernel::Combine, length.div_ceil(2), combination) };
    }
}

/// For each place, the three sums of the kernel `sum_products`.
fn sums(x: &DeviceVector, y: &DeviceVector, factors: EightNumbers) -> [EightNumbers; 3] {
    let (length, mut partials) = (x.length(), [0.0; 3 * PARTIALS]);
    let threads = length.next_multiple_of(PARTIALS).min(THREADS);
    let summation = |operands, sums: &DeviceVector, length: usize, threads: usize| Summation {
        operands,
        sums: sums.address(),
        length: length as u64,
        threads: threads as u64,
        factors,
    };
    SUMS.with_borrow_mut(|[long, short]| {
        let (long, short) = (long.at_least(3 * threads), short.at_least(partials.len()));
        let operands = [x.address(), y.first(length).address()];
        // SAFETY: both operands have the length, and both lists have room for three sums of each thread.
        unsafe {
            cuda::launch(Kernel::SumProducts, threads, summation(operands, long, length, threads));
            cuda::launch(
                Kernel::SumPartials,
                partials.len(),
                summation([long.address(); 2], short, threads, PARTIALS),
            );
        }
        short.download(&mut partials);
    });
    [0, 1, 2].map(|list| {
        std::array::from_fn(|k| {
            partials[list * PARTIALS..][k..PARTIALS].iter().step_by(MAX_WIDTH).sum()
        })
    })
}
