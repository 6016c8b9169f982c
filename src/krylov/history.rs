//! A first guess from the solutions of earlier systems, after Fischer (1998).
//!
//! The guess is the Galerkin projection of the new solution on the span of the old ones, so no vector of
//! that span has a smaller error in energy. The solutions of a sequence are nearly dependent. Their span
//! therefore has an orthonormal basis `W`, which stays valid when the matrix changes.

use std::ops::Range;

use faer::Mat;

use crate::linear::{Shape, Vector};
use crate::parallel::{Symmetric, small};
use crate::sparse::dense::{self, PseudoInverse};
use crate::sparse::memory;

/// The rows of all basis vectors that are worked on together, so that they stay in the cache.
const CHUNK: usize = 2048;
/// The basis vectors that share a pass over a new matrix.
const BLOCK: usize = 4;
/// The part of a solution outside the span is rounding if it is below this share.
const ROUNDING: f64 = 1e-13;
/// A solution with more than this share outside the span owes little to the earlier ones.
const UNRELATED: f64 = 0.5;
/// After so many of those in a row the systems are no sequence, and the basis is given up.
const PATIENCE: usize = 4;
/// A solution's weight fades by this factor with each later one.
const FADING: f64 = 0.9;

/// One rank's part of the basis. Every method that takes a matrix is collective.
#[derive(Default)]
pub struct History {
    basis: Vec<Vec<f64>>,
    /// The rows of `WᵀA W` that are known for the present matrix.
    energies: Vec<Vec<f64>>,
    /// The weighted coordinates of the solutions, compressed to as many columns as they have rows.
    solutions: Vec<Vec<f64>>,
    unrelated: usize,
    /// The mean diagonal entry of the matrix on the last solution.
    diagonal: f64,
}

impl History {
    /// Takes note that the matrix has changed.
    pub fn forget_matrix(&mut self) {
        self.energies.clear();
    }

    /// Adds a solution to the span, which keeps at most `limit` dimensions.
    pub fn remember(&mut self, a: &Symmetric, x: &[f64], limit: usize) {
        if self.unrelated >= PATIENCE || self.basis.len() > limit {
            *self = Self::default();
        }
        let largest = a.comm().max(x.iter().fold(0.0, |most, x| x.abs().max(most)));
        if !largest.is_normal() {
            return;
        }
        let mut new = memory::collect(x.iter().map(|x| x / largest));
        let terms = a.comm().sum(new.iter().zip(&a.diagonal).map(|(x, d)| d * x * x).sum());
        let mut coordinates = self.orthogonalise(a, &mut new);
        let outside = a.comm().dot(&new, &new).sqrt();
        let length = coordinates.iter().copied().fold(outside, f64::hypot);
        self.diagonal = terms / (length * length);
        self.unrelated = if outside > UNRELATED * length { self.unrelated + 1 } else { 0 };
        if outside > ROUNDING * length {
            new.iter_mut().for_each(|entry| *entry /= outside);
            coordinates.push(outside);
            self.basis.push(new);
        }
        self.solutions.push(coordinates.iter().map(|c| c / length).collect());
        self.compress(a, limit);
    }

    /// Replaces the part of the guess `x` that lies in the span by the best one. `b` holds the
    /// right-hand side, and `noise` is that of the matrix.
    pub fn improve(&mut self, a: &Symmetric, noise: f64, b: &mut [f64], x: &mut [f64]) {
        let count = self.basis.len();
        self.complete_energies(a);
        let mut in_span = vec![0.0; count];
        if a.comm().any(!x.is_zero()) {
            let mut product = memory::zeros(x.len());
            a.multiply(x, &mut product, 1);
            dense::add(-1.0, &product, b);
            in_span = self.coordinates(a, x);
        }
        let (load, shift) = (self.coordinates(a, b), noise * self.diagonal);
        let energy = |i: usize, j: usize| self.energies[i.max(j)][i.min(j)];
        let shifted = (0..count * count)
            .map(|k| energy(k / count, k % count) + shift * f64::from(k % (count + 1) == 0));
        let inverse = PseudoInverse::new(shifted.collect(), &vec![0.0; count]);
        // Of two guesses with one energy the shift prefers the shorter, so no null vector builds up.
        let (mut pulled, mut change) = (load.clone(), vec![0.0; count]);
        dense::add(-shift, &in_span, &mut pulled);
        inverse.solve(&pulled, &mut change);
        // That would spoil a guess which is better than the noise. Then only the correction is kept short.
        let gain = |i: usize| {
            change[i] * (2.0 * load[i] - (0..count).map(|j| energy(i, j) * change[j]).sum::<f64>())
        };
        if (0..count).map(gain).sum::<f64>() < 0.0 {
            inverse.solve(&load, &mut change);
        }
        if dense::all_finite(&change) {
            chunks(x.len()).for_each(|rows| self.add_to(&change, rows, x));
        }
    }

    /// Takes the span's part out of `x` by Gram and Schmidt's process, twice, and returns its coordinates.
    fn orthogonalise(&self, a: &Symmetric, x: &mut [f64]) -> Vec<f64> {
        let negated = |coordinates: &[f64]| Vec::from_iter(coordinates.iter().map(|c| -c));
        let (mut first, mut second) = (self.coordinates(a, x), vec![0.0; self.basis.len()]);
        let less = negated(&first);
        for rows in chunks(x.len()) {
            self.add_to(&less, rows.clone(), x);
            self.add_products(rows.clone(), &x[rows], &mut second);
        }
        a.comm().sum_each(&mut second);
        let less = negated(&second);
        chunks(x.len()).for_each(|rows| self.add_to(&less, rows, x));
        dense::add(1.0, &second, &mut first);
        first
    }

    /// Fades the solutions, and drops the direction that they need least if the basis is too large.
    fn compress(&mut self, a: &Symmetric, limit: usize) {
        let (count, solutions) = (self.basis.len(), &self.solutions);
        let entry = |i: usize, j: usize| solutions[j].get(i).copied().unwrap_or(0.0);
        let all = Mat::from_fn(count, solutions.len(), entry);
        let (mut directions, weights) = small::left_singular_vectors(a.comm(), all.as_ref());
        if count > limit {
            // Householder's reflection turns that direction into the last basis vector.
            let mut normal = directions.pop().expect("the basis is not empty");
            normal[limit] += 1.0_f64.copysign(normal[limit]);
            let length = normal.iter().copied().fold(0.0, f64::hypot) / 2.0_f64.sqrt();
            normal.iter_mut().for_each(|entry| *entry /= length);
            directions.iter_mut().for_each(|direction| reflect(&normal, direction));
            self.reflect_basis(a, &normal);
        }
        let faded = |(direction, weight): (Vec<f64>, f64)| {
            direction.iter().take(limit).map(|c| FADING * weight * c).collect()
        };
        self.solutions = directions.into_iter().zip(weights).map(faded).collect();
    }

    /// Reflects the basis and its energies along a `normal` of length √2, and drops the last vector.
    fn reflect_basis(&mut self, a: &Symmetric, normal: &[f64]) {
        self.complete_energies(a);
        let (count, known) = (normal.len(), &self.energies);
        let row = |i: usize| Vec::from_iter((0..count).map(|j| known[i.max(j)][i.min(j)]));
        let mut rows = Vec::from_iter((0..count).map(row));
        rows.iter_mut().for_each(|row| reflect(normal, row));
        let column = |j: usize| Vec::from_iter(rows.iter().map(|row| row[j]));
        self.energies = (0..count - 1).map(column).collect();
        self.energies.iter_mut().for_each(|column| reflect(normal, column));

        let mut along = vec![0.0; CHUNK];
        for rows in chunks(a.rows()) {
            let along = &mut along[..rows.len()];
            along.fill(0.0);
            self.basis
                .iter()
                .zip(normal)
                .for_each(|(w, &n)| dense::add(n, &w[rows.clone()], along));
            for (w, &n) in self.basis.iter_mut().zip(normal).take(count - 1) {
                dense::add(-n, along, &mut w[rows.clone()]);
            }
        }
        self.basis.pop();
    }

    /// Forms the rows of `WᵀA W` that are missing: one for a new vector, and all for a new matrix.
    fn complete_energies(&mut self, a: &Symmetric) {
        let (count, mut scratch) = (self.basis.len(), [Vec::new(), Vec::new()]);
        while self.energies.len() < count {
            let missing = &self.basis[self.energies.len()..];
            let width = if missing.len() < BLOCK { 1 } else { BLOCK };
            let [block, product] = &mut scratch;
            block.clear();
            block.extend((0..a.rows()).flat_map(|i| missing[..width].iter().map(move |w| w[i])));
            product.resize(block.len(), 0.0);
            a.multiply(block, product, width);
            let (mut sums, mut column) = (vec![0.0; width * count], Vec::new());
            for rows in chunks(a.rows()) {
                for (k, sums) in sums.chunks_exact_mut(count).enumerate() {
                    column.clear();
                    column.extend(rows.clone().map(|i| product[i * width + k]));
                    self.add_products(rows.clone(), &column, &mut sums[..=self.energies.len() + k]);
                }
            }
            a.comm().sum_each(&mut sums);
            self.energies.extend(sums.chunks_exact(count).map(<[f64]>::to_vec));
        }
    }

    /// `Wᵀx`.
    fn coordinates(&self, a: &Symmetric, x: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.basis.len()];
        chunks(x.len()).for_each(|rows| self.add_products(rows.clone(), &x[rows], &mut sums));
        a.comm().sum_each(&mut sums);
        sums
    }

    /// Adds to `sums` the share of `Wᵀx` from some rows, which are all that `x` holds.
    fn add_products(&self, rows: Range<usize>, x: &[f64], sums: &mut [f64]) {
        for (sum, w) in sums.iter_mut().zip(&self.basis) {
            *sum += w[rows.clone()].dots(x, Shape::ONE_REAL)[0];
        }
    }

    /// `x += W c` on some rows.
    fn add_to(&self, c: &[f64], rows: Range<usize>, x: &mut [f64]) {
        for (&c, w) in c.iter().zip(&self.basis) {
            dense::add(c, &w[rows.clone()], &mut x[rows.clone()]);
        }
    }
}

fn chunks(rows: usize) -> impl Iterator<Item = Range<usize>> {
    (0..rows).step_by(CHUNK).map(move |first| first..rows.min(first + CHUNK))
}

/// `x −= n nᵀx`.
fn reflect(normal: &[f64], x: &mut [f64]) {
    dense::add(-normal.iter().zip(&*x).map(|(n, x)| n * x).sum::<f64>(), normal, x);
}
