//! The off-diagonal entries of a level, read from half storage as whole rows.

use crate::parallel::FlooredMatrix;
use crate::parallel::Symmetric;
use crate::sparse::csr::CountingSort;
use crate::sparse::simd::{Stored, total};
use crate::sparse::{Csr, View};

/// The numbers `−aᵢⱼ`, summed over the lanes. Only those between active rows of one function count;
/// the others read as zero.
pub struct Couplings<'a, T, const L: usize> {
    a: &'a Symmetric,
    lower: View<'a, T, L>,
    /// Each row's function, or [`INACTIVE`], in the extended numbering.
    class: Vec<u32>,
}

const INACTIVE: u32 = u32::MAX;

impl<'a, T: Stored, const L: usize> Couplings<'a, T, L> {
    /// The rows count as inactive whose `diagonal` is zero.
    pub fn new(operator: &'a FlooredMatrix, lower: View<'a, T, L>, diagonal: &[f64]) -> Self {
        let function = |i: usize| operator.functions.as_ref().map_or(0, |functions| functions[i]);
        let class = |(i, &d): (usize, &f64)| if d > 0.0 { function(i) } else { INACTIVE };
        let mut class = diagonal.iter().enumerate().map(class).collect();
        operator.a.halo.extend(&mut class);
        Self { a: &operator.a, lower, class }
    }

    fn active_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.a.rows()).filter(|&i| self.class[i] != INACTIVE)
    }

    #[inline(always)]
    fn coupling(&self, class: u32, j: usize, value: f64) -> f64 {
        if self.class[j] == class { value } else { 0.0 }
    }

    /// The couplings of an active row to the rows before it.
    #[inline(always)]
    fn left(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (class, scale) = (self.class[i], -self.lower.scale());
        let row = self.lower.stored_row(i);
        row.map(move |(j, lanes)| (j, self.coupling(class, j, scale * total(lanes))))
    }

    fn to_ghosts(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entries = self.a.off_diagonal_entries().filter(|entry| self.class[entry.0] != INACTIVE);
        entries.map(|(i, j, lanes)| {
            (i, j, self.coupling(self.class[i], j, -lanes.iter().sum::<f64>()))
        })
    }

    /// Each row's largest coupling, or zero, and the sum of its couplings.
    pub fn maxima_and_sums(&self) -> Vec<[f64; 2]> {
        let mut rows = vec![[0.0; 2]; self.a.rows()];
        for i in self.active_rows() {
            let mut own = [0.0; 2];
            for (j, w) in self.left(i) {
                (own, rows[j]) = (with(own, w), with(rows[j], w));
            }
            rows[i] = own;
        }
        self.to_ghosts().for_each(|(i, _, w)| rows[i] = with(rows[i], w));
        rows
    }

    /// The couplings that reach their row's `cut`, relative to its `diagonal`.
    pub fn at_least(&self, cut: &[f64], diagonal: &[f64]) -> Csr<f32> {
        let mut sort = CountingSort::new(cut.len());
        for i in self.active_rows() {
            let mut own = 0;
            for (j, w) in self.left(i) {
                own += u32::from(w >= cut[i]);
                sort.count(j, u32::from(w >= cut[j]));
            }
            sort.count(i, own);
        }
        let to_ghosts = || self.to_ghosts().filter(|&(i, _, w)| w >= cut[i]);
        to_ghosts().for_each(|(i, _, _)| sort.count(i, 1));

        // Sifting a row before placing it spares a branch that nothing can predict.
        let (mut slots, mut sifted) = (sort.into_slots(), Vec::new());
        let inverse = Vec::from_iter(diagonal.iter().map(|d| d.recip()));
        for i in self.active_rows() {
            let (left, mut kept) = (self.left(i), 0);
            sifted.resize(sifted.len().max(2 * left.len()), (0, 0, 0.0));
            for (j, w) in left {
                for (row, column) in [(i, j), (j, i)] {
                    sifted[kept] = (row as u32, column as u32, w);
                    kept += usize::from(w >= cut[row]);
                }
            }
            for &(row, column, w) in &sifted[..kept] {
                slots.put(row as usize, column, (w * inverse[row as usize]) as f32);
            }
        }
        to_ghosts().for_each(|(i, j, w)| slots.put(i, j as u32, (w * inverse[i]) as f32));
        slots.finish()
    }
}

/// The largest of some couplings and their sum, with one more.
#[inline(always)]
fn with([most, sum]: [f64; 2], w: f64) -> [f64; 2] {
    [if w > most { w } else { most }, sum + w]
}
