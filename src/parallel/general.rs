//! Matrices that half storage cannot hold, in the solver's order: rectangular or unsymmetric ones.

use std::sync::Arc;

use super::matrix::Matrix;
use super::transfer::{Interpolation, Transfer};
use crate::comm::{Comm, Ghosts, Id};
use crate::sparse::{Buffer, Csr, merge_repeats};

impl Interpolation<Csr> {
    /// Some of the caller's `rows`, of which those given as `None` stay empty. `names` has each extended
    /// column's name in the team `comm`, or none if it is left out, and this thread owns `owned` of
    /// them. Collective.
    pub fn import(
        comm: &Comm,
        a: &Matrix<'_>,
        rows: impl Iterator<Item = Option<usize>>,
        (names, owned): (&[Id], usize),
    ) -> Self {
        let (mut imported, mut columns) = (Csr::default(), Ghosts::new(comm, owned));
        for row in rows {
            for (j, value) in merge_repeats(row.into_iter().flat_map(|i| a.row(i))) {
                if names[j] != Id::NONE && value != 0.0 {
                    imported.push(columns.number(names[j]), value);
                }
            }
            imported.end_row();
        }
        Self { rows: imported, halo: Arc::new(columns.into_halo(comm)) }
    }
}

/// A square matrix in full rows.
pub struct General {
    /// The real part, and the imaginary part if there is one.
    parts: Vec<Interpolation<Csr>>,
    scratch: [Buffer; 2],
}

impl General {
    pub fn new(parts: Vec<Interpolation<Csr>>) -> Self {
        Self { parts, scratch: Default::default() }
    }

    /// `y = A x`. Collective.
    pub fn multiply(&mut self, x: &[f64], y: &mut [f64], width: usize) {
        let [extended, product] = &mut self.scratch;
        let mut multiply = |part: &Interpolation<Csr>, y: &mut [f64]| {
            let extended = extended.at_least(part.halo.extended() * width);
            extended[..x.len()].copy_from_slice(x);
            y.fill(0.0);
            part.prolong(extended, y, width);
        };
        multiply(&self.parts[0], y);
        if let Some(imaginary) = self.parts.get(1) {
            let product = product.at_least(y.len());
            multiply(imaginary, product);
            for (y, [re, im]) in y.as_chunks_mut::<2>().0.iter_mut().zip(product.as_chunks().0) {
                *y = [y[0] - im, y[1] + re];
            }
        }
    }

    /// The parts on the device. Collective.
    #[cfg(feature = "cuda")]
    pub fn upload_parts(&self) -> Vec<super::device::DeviceMap> {
        let field = [crate::sparse::Field::Real, crate::sparse::Field::Complex];
        self.parts.iter().enumerate().map(|(k, part)| part.upload_as(field[k], k)).collect()
    }

    pub fn bytes(&self) -> usize {
        self.parts.iter().map(|part| part.rows.bytes()).sum()
    }
}
