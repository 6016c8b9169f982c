//! The rows of `W = PᵀH P`, one at a time. Neither `PᵀH` nor `H P` is ever stored.

use crate::comm::{Ghosts, Id};
use crate::parallel::{Interpolation, Symmetric};
use crate::sparse::simd::{each, rows};
use crate::sparse::{Accumulator, Adder, Csr, Rows, csr};

pub struct HalfProduct<'a, const A: usize, const B: usize, const L: usize, P> {
    a: &'a Symmetric,
    p: &'a P,
    /// The pattern of `Pᵀ`.
    supports: Csr<()>,
    /// The rows of `P` for the ghosts of `A`, as columns and weights.
    ghost_rows: Vec<Vec<(usize, [f64; B])>>,
    /// Where each row's entries start in the ghost block; empty if that is.
    border_starts: Vec<u32>,
    /// A row of `PᵀH`.
    partial: Accumulator<L>,
}

impl<'a, const A: usize, const B: usize, const L: usize, P: Rows<B>> HalfProduct<'a, A, B, L, P> {
    /// Adds to `columns` the coarse ghosts that the neighbours' rows of `P` name. Collective.
    pub fn new(a: &'a Symmetric, p: &'a Interpolation<P, B>, columns: &mut Ghosts) -> Self {
        let records = a.halo.fetch_records(|i, words| {
            for (j, weight) in p.rows.row(i) {
                words.push(p.halo.id(j).0);
                words.extend(weight.map(f64::to_bits));
            }
        });
        let mut entry = |words: &[u64]| {
            let weight = each(|l| f64::from_bits(words[1 + l]));
            (columns.number(Id(words[0])) as usize, weight)
        };
        let ghost_rows = records.iter().map(|r| r.chunks_exact(1 + B).map(&mut entry).collect());
        let support = |i: usize| p.rows.row(i).map(move |(j, _)| (j, i as u32, ()));
        let border_rows = || a.border.places.iter().map(|&[i, _]| (i as usize, 0, ()));
        Self {
            a,
            p: &p.rows,
            supports: Csr::from_entries(p.halo.extended(), || (0..a.rows()).flat_map(support)),
            ghost_rows: ghost_rows.collect(),
            border_starts: match a.border.places.is_empty() {
                true => Vec::new(),
                false => Csr::from_entries(a.rows(), border_rows).starts,
            },
            partial: Accumulator::new(if P::SHORT { 0 } else { a.rows() }),
        }
    }

    /// Adds this rank's part of row `v` of `W` to `row`.
    #[inline(always)]
    pub fn add_row(&mut self, v: usize, row: &mut Accumulator<L>) {
        let (a, p) = (self.a, self.p);
        let (starts, columns, values) = a.lower.arrays::<A>();
        let (diagonal, border) = (rows::<_, A>(&a.diagonal), rows::<_, A>(&a.border.values));
        let (row, mut partial) = (&mut row.open(), self.partial.open());
        for i in self.supports.neighbours(v) {
            let pick = |found, (j, weight)| std::hint::select_unpredictable(j == v, weight, found);
            let weight: [f64; B] = p.row(i).fold([0.0; B], pick);
            let weight: [f64; L] = each(|l| weight[l % B]);
            let half = times(weight, [0.5]);
            if P::SHORT {
                spread(times(half, diagonal[i]), p.row(i), row);
                for (j, aij) in csr::entries(columns, values, csr::span(starts, i)) {
                    spread(times(weight, aij), p.row(j), row);
                }
            } else {
                partial.add(i, times(half, diagonal[i]));
                for (j, aij) in csr::entries(columns, values, csr::span(starts, i)) {
                    partial.add(j, times(weight, aij));
                }
            }
            if !self.border_starts.is_empty() {
                for k in csr::span(&self.border_starts, i) {
                    let ghost_row = &self.ghost_rows[a.border.places[k][1] as usize];
                    spread(times(half, border[k]), ghost_row.iter().copied(), row);
                }
            }
        }
        drop(partial);
        self.partial.drain(
            #[inline(always)]
            |j, value| spread(value, p.row(j), row),
        );
    }
}

#[inline(always)]
fn times<const L: usize, const M: usize>(x: [f64; L], y: [f64; M]) -> [f64; L] {
    each(|l| x[l] * y[l % M])
}

/// `row += value · row_of_p`.
#[inline(always)]
fn spread<const B: usize, const L: usize>(
    value: [f64; L],
    row_of_p: impl Iterator<Item = (usize, [f64; B])>,
    row: &mut Adder<'_, L>,
) {
    for (j, weight) in row_of_p {
        row.add(j, times(value, weight));
    }
}
