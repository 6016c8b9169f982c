//! The part of a right-hand side that a singular matrix cannot produce.

use super::Engine;
use super::solve::norm;
use crate::maxwell::NullSpace;
use crate::sparse::dense;

/// The null part of a right-hand side.
pub struct Incompatible {
    pub part: Vec<f64>,
    /// Its norm over that of the whole.
    pub share: f64,
}

impl Engine {
    /// Whether later solves first remove the incompatible part of their right-hand sides.
    pub fn set_projection(&mut self, is_on: bool) {
        self.options.project_rhs = is_on;
    }

    /// The part of a real `b` on rows of zeros, and in the gradients that have no energy.
    pub fn incompatible(&mut self, b: &[f64]) -> Incompatible {
        let mut part = vec![0.0; b.len()];
        if self.report.air_nodes > 0 && !self.is_harmonic() && self.regularisation.is_none() {
            self.fixed.divide(b, &mut part, 1);
            let reduced = self.fixed.reduced(b, &part, &self.layout.halo, 1);
            part.fill(0.0);
            self.map_vector(
                reduced.as_deref().unwrap_or(b),
                &mut part,
                1,
                |preconditioner, b, x| match preconditioner.auxiliary() {
                    Some(auxiliary) => NullSpace::new(&auxiliary.a, &auxiliary.maps).part_of(b, x),
                    None => x.fill(0.0),
                },
            );
        }
        if !self.is_harmonic() {
            self.fixed.unmet(b, 1, 0).for_each(|(row, value)| part[row] = value);
        }
        let [null, whole] = [&part, b].map(|vector| norm(&self.comm, vector.iter().copied()));
        let share = if null > 0.0 { null / whole } else { 0.0 };
        Incompatible { part, share }
    }

    /// `width` interleaved right-hand sides without their incompatible parts.
    pub(super) fn projected(&mut self, b: &[f64], width: usize) -> Vec<f64> {
        let mut projected = b.to_vec();
        for lane in 0..width {
            let mut one: Vec<f64> = b.iter().skip(lane).step_by(width).copied().collect();
            dense::add(-1.0, &self.incompatible(&one).part, &mut one);
            projected
                .iter_mut()
                .skip(lane)
                .step_by(width)
                .zip(one)
                .for_each(|(to, from)| *to = from);
        }
        projected
    }

    /// The first global row on which a vector is of its largest order of magnitude.
    pub(super) fn first_large_row(&self, vector: &[f64]) -> u64 {
        let largest = self.comm.max(vector.iter().fold(0.0, |most, x| x.abs().max(most)));
        self.first_row(vector.iter().position(|x| x.abs() >= 0.5 * largest)).unwrap_or(0)
    }

    /// The least global number of the ranks' local rows, if any has one.
    pub(super) fn first_row(&self, row: Option<usize>) -> Option<u64> {
        let row = row.map_or(f64::INFINITY, |row| (self.layout.first_row + row as u64) as f64);
        Some(self.comm.min(row)).filter(|row| row.is_finite()).map(|row| row as u64)
    }
}
