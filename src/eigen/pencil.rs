//! The two matrices, and all that acts on a batch of interleaved vectors.

use std::sync::Arc;

use crate::comm::{Comm, Id};
use crate::hcurl::GradientProjector;
use crate::linear::{Field, PerColumn, Preconditioner, Shape, Vector};
use crate::parallel::{Noise, Symmetric};
use crate::sparse::random;

/// The vectors that share a pass over a matrix. Eight would be no faster, and need twice the scratch.
pub const BATCH: usize = 4;
/// A projection leaves this share of the gradients. What gathers from that is removed when it matters.
const PROJECTED: f64 = 1e-3;
/// A projection that leaves less than this share of a vector is repeated, as its error may dominate.
const SHRUNK: f64 = 0.05;
/// A vector that shrinks so much in each of so many projections was nothing but a gradient.
const ROUNDS: usize = 4;

/// One thread's part of an eigenproblem. Every method is collective.
pub struct Pencil<'a> {
    pub a: &'a Symmetric,
    pub mass: Arc<Symmetric>,
    /// It approximates the inverse of `A`, which may be singular.
    pub preconditioner: &'a mut dyn Preconditioner,
    /// It is orthogonal in `M`.
    pub gradients: GradientProjector,
    pub noise: Noise,
}

impl Pencil<'_> {
    pub fn comm(&self) -> &Comm {
        self.a.comm()
    }

    /// The inner products of each column of some pairs of batches, in one reduction.
    pub fn dots<const N: usize>(
        &self,
        pairs: [(&[f64], &[f64]); N],
        width: usize,
    ) -> [PerColumn; N] {
        let mut sums = pairs.map(|(x, y)| x.dots(y, shape(width)));
        self.comm().sum_each(sums.as_flattened_mut());
        sums
    }

    /// Takes the gradients out of a batch.
    pub fn project(&mut self, x: &mut [f64], width: usize) {
        let ([mut before], mut is_left) = (self.dots([(x, x)], width), PerColumn::default());
        for _ in 0..ROUNDS {
            self.gradients.reduce(x, width, PROJECTED);
            let [after] = self.dots([(x, x)], width);
            for k in (0..width).filter(|&k| after[k] >= SHRUNK * SHRUNK * before[k]) {
                is_left[k] = 1.0;
            }
            if !is_left[..width].contains(&0.0) {
                return;
            }
            before = after;
        }
        x.scale(&is_left, shape(width));
    }

    /// The eigenvalue that the gradients have: zero, or `c` if `A` is a curl-curl matrix plus `c M`.
    pub fn gradients_eigenvalue(&self) -> f64 {
        let key = |node: usize| Id::new(self.comm().rank(), node).0;
        let potential = Vec::from_iter((0..self.gradients.nodes()).map(|node| random(key(node))));
        let (field, mut product) = (self.gradients.gradient(&potential), vec![0.0; self.a.rows()]);
        let [energy, mass] = [self.a, &self.mass].map(|matrix| {
            matrix.multiply(&field, &mut product, 1);
            self.comm().dot(&field, &product)
        });
        if mass > 0.0 { energy / mass } else { 0.0 }
    }
}

pub fn shape(width: usize) -> Shape {
    Shape { field: Field::Real, columns: width }
}
