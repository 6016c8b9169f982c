//! Interpolation from the coarse points. Each kind reproduces constants wherever they are null.

pub mod classical;
pub mod mean;
pub mod multipass;
pub mod smoothed;

use super::AmgOptions;
use crate::sparse::{Accumulator, Csr, FULL_ROW};

/// An interpolation that will have so many rows.
fn room_for(rows: usize) -> Csr<f32> {
    let mut p = Csr::with_capacity(rows, FULL_ROW * rows);
    p.expect(FULL_ROW * rows);
    p
}

/// Ends a row of an interpolation.
fn end_row(p: &mut Csr<f32>) {
    let start = p.starts[p.rows()] as usize;
    if let Some(&column) = p.columns.get(start) {
        (p.entries() - start..FULL_ROW).for_each(|_| p.push(column, 0.0));
    }
    p.end_row();
}

/// Writes the rows of an interpolation, keeping only their large weights and their sums.
pub struct Truncation {
    max_entries: usize,
    threshold: f64,
    row: Vec<(u32, f64)>,
}

impl Truncation {
    pub fn new(options: &AmgOptions) -> Self {
        Self {
            max_entries: if options.max_entries == 0 { usize::MAX } else { options.max_entries },
            threshold: options.truncation,
            row: Vec::new(),
        }
    }

    /// Ends a row of `p` with the positive `weights`, scaled to add up to `sum`.
    #[inline]
    fn write(&mut self, weights: &mut Accumulator<1>, sum: f64, p: &mut Csr<f32>) {
        self.push(weights, sum, p);
        end_row(p);
    }

    /// As [`Truncation::write`], but leaves the row open.
    #[inline]
    fn push(&mut self, weights: &mut Accumulator<1>, sum: f64, p: &mut Csr<f32>) {
        let row = &mut self.row;
        weights.drain(|column, [weight]| row.push((column as u32, weight)));
        if self.threshold > 0.0 {
            let least = self.threshold * row.iter().fold(0.0, |most, entry| entry.1.max(most));
            row.retain(|entry| entry.1 >= least);
        }
        while row.len() > self.max_entries {
            let lesser = |least: usize, k: usize| if row[k].1 <= row[least].1 { k } else { least };
            let least = (1..row.len()).fold(0, lesser);
            row.swap_remove(least);
        }
        let scale = sum / row.iter().map(|entry| entry.1).sum::<f64>();
        for (column, weight) in row.drain(..).filter(|_| scale.is_finite()) {
            p.push(column, (scale * weight) as f32);
        }
    }
}
