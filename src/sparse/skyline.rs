//! Skyline Cholesky: the factors of small banded blocks, stored one after another.

use std::ops::Range;

use super::{Csr, Scalar, dense};

/// The rows of all factors. A row runs from its first nonzero to the diagonal, which is inverted.
pub struct Skyline<T = f64> {
    starts: Vec<usize>,
    values: Vec<T>,
}

impl<T> Default for Skyline<T> {
    fn default() -> Self {
        Self { starts: vec![0], values: Vec::new() }
    }
}

impl<T: Scalar> Skyline<T> {
    /// Appends the factor of a symmetric block, of which the lower triangle is read. A singular
    /// block, in which a pivot is below the share `singular` of its diagonal, is made definite.
    /// The unknown of an empty row stays zero.
    pub fn push(&mut self, block: &Csr<T>, singular: f64) {
        let first_row = self.starts.len() - 1;
        for i in 0..block.rows() {
            let first = block.neighbours(i).fold(i, usize::min);
            let start = self.values.len();
            self.values.resize(start + i + 1 - first, T::default());
            let (earlier, row) = self.values.split_at_mut(start);
            block.row(i).filter(|&(j, _)| j <= i).for_each(|(j, a)| row[j - first] += a);
            for j in first..i {
                let other = &earlier[self.starts[first_row + j]..self.starts[first_row + j + 1]];
                let (inverse, other) = other.split_last().expect("a row has a diagonal");
                row[j - first] =
                    (row[j - first] - dot_of_ends(&row[..j - first], other)) * *inverse;
            }
            let (diagonal, row) = row.split_last_mut().expect("a row has a diagonal");
            let pivot = *diagonal - dot_of_ends(row, row);
            let is_regular = pivot.size() > singular * diagonal.size();
            if diagonal.size() != 0.0 {
                *diagonal = if is_regular { pivot } else { *diagonal }.root().inverse();
            }
            self.starts.push(self.values.len());
        }
    }

    /// `x ← (L Lᵀ)⁻¹ x` with the factor in the given rows.
    pub fn solve(&self, rows: Range<usize>, x: &mut [T]) {
        let row = |i: usize| {
            let row = &self.values[self.starts[rows.start + i]..self.starts[rows.start + i + 1]];
            row.split_last().expect("a row has a diagonal")
        };
        for i in 0..rows.len() {
            let (inverse, row) = row(i);
            x[i] = (x[i] - dot_of_ends(&x[..i], row)) * *inverse;
        }
        for i in (0..rows.len()).rev() {
            let (inverse, row) = row(i);
            x[i] = x[i] * *inverse;
            dense::add(-x[i], row, &mut x[i - row.len()..i]);
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.values)
    }
}

/// The dot product of two slices that are aligned at their ends.
#[inline]
fn dot_of_ends<T: Scalar>(a: &[T], b: &[T]) -> T {
    let n = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) =
        (a[a.len() - n..].as_chunks::<4>(), b[b.len() - n..].as_chunks::<4>());
    let mut sums = [T::default(); 4];
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|k| sums[k] += a[k] * b[k]));
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(&a, &b)| a * b)).sum()
}

/// The reverse Cuthill-McKee order of a small graph, which keeps its skyline low.
pub fn banded_order<T>(graph: &Csr<T>) -> Vec<usize> {
    let search = |seeds: &mut dyn Iterator<Item = usize>| {
        let (mut order, mut is_seen, mut next) = (Vec::new(), vec![false; graph.rows()], 0);
        let mut reach = |i: usize, order: &mut Vec<usize>| {
            if !std::mem::replace(&mut is_seen[i], true) {
                order.push(i);
            }
        };
        for seed in seeds {
            reach(seed, &mut order);
            while let Some(&i) = order.get(next) {
                graph.neighbours(i).for_each(|j| reach(j, &mut order));
                next += 1;
            }
        }
        order.reverse();
        order
    };
    // The first search ends at a far end, from which the second starts.
    search(&mut search(&mut (0..graph.rows())).into_iter())
}
