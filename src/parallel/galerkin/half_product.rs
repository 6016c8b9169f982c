//! The rows of `W = PᵀH P`, one at a time. Neither `PᵀH` nor `H P` is ever stored.

use super::Columns;
use crate::comm::{Comm, Ghosts, Id};
use crate::parallel::{Interpolation, Symmetric};
use crate::sparse::simd::{Stored, each, indicator, prefetch, rows};
use crate::sparse::{Accumulator, Adder, Csr, Reader, Rows, View, csr};

/// The rows of `H` are read out of order, so each is asked for this many rows early.
const AHEAD: usize = 6;

/// The pattern of `Pᵀ`.
pub fn supports<const B: usize, P: Rows<B>>(p: &Interpolation<P, B>) -> Csr<()> {
    let is_entry = |(_, weight): &(usize, [f64; B])| !P::BETWEEN_LEVELS || *weight != [0.0; B];
    let weights = p.rows.reader();
    let row = |i: usize| weights.row(i).filter(is_entry).map(|(j, _)| (j, ()));
    Csr::transpose_of([p.rows.count(), p.halo.extended()], row)
}

pub struct HalfProduct<'a, T, P, const A: usize, const B: usize, const L: usize> {
    a: &'a Symmetric,
    lower: View<'a, T, A>,
    p: &'a P,
    supports: &'a Csr<()>,
    /// The rows of `P` for the ghosts of `A`, as columns and weights.
    ghost_rows: Csr<[f64; B]>,
    /// Where each row's entries start in the ghost block; empty if that is.
    border_starts: Vec<u32>,
    /// A row of `PᵀH`.
    partial: Accumulator<L>,
}

impl<'a, T: Stored, P: Rows<B>, const A: usize, const B: usize, const L: usize>
    HalfProduct<'a, T, P, A, B, L>
{
    /// Adds to `columns` the coarse ghosts that the neighbours' rows of `P` name. Collective.
    pub fn new(
        a: &'a Symmetric,
        lower: View<'a, T, A>,
        p: &'a Interpolation<P, B>,
        supports: &'a Csr<()>,
        columns: &mut Ghosts,
    ) -> Self {
        let records = a.halo.fetch_records(|i, words| {
            for (j, weight) in p.rows.reader().row(i) {
                words.push(p.halo.id(j).0);
                words.extend(weight.map(f64::to_bits));
            }
        });
        let mut ghost_rows = Csr::default();
        for record in records {
            for words in record.chunks_exact(1 + B) {
                ghost_rows
                    .push(columns.number(Id(words[0])), each(|l| f64::from_bits(words[1 + l])));
            }
            ghost_rows.end_row();
        }
        let border_rows = || a.border.places.iter().map(|&[i, _]| (i as usize, 0, ()));
        Self {
            a,
            lower,
            p: &p.rows,
            supports,
            ghost_rows,
            border_starts: match a.border.places.is_empty() {
                true => Vec::new(),
                false => Csr::from_entries(a.rows(), border_rows).starts,
            },
            partial: Accumulator::new(if P::SHORT { 0 } else { a.rows() }),
        }
    }

    pub fn comm(&self) -> &'a Comm {
        self.a.comm()
    }

    /// The rows that this rank has a part of: its own, and then those of the ghosts of `P`.
    pub fn rows(&self) -> usize {
        self.supports.rows()
    }

    /// Adds this rank's part of row `v` of `W` to `row`.
    #[inline(always)]
    pub fn add_row<C: Columns>(&mut self, v: usize, row: &mut Accumulator<L>) {
        let (a, lower, p, queue) =
            (self.a, self.lower, self.p.reader(), &self.supports.columns[..]);
        let (diagonal, border) = (rows::<_, A>(&a.diagonal), rows::<_, A>(&a.border.values));
        let (row, mut partial) = (&mut row.open(), self.partial.open());
        for place in self.supports.span(v) {
            if let Some(&far) = queue.get(place + 2 * AHEAD) {
                let near = queue[place + AHEAD] as usize;
                lower.prefetch(near, far as usize);
                self.p.prefetch(near);
                prefetch(diagonal, near);
            }
            let (i, mut weight) = (queue[place] as usize, [0.0; L]);
            for (j, w) in p.row(i) {
                let is_v = indicator(j == v);
                weight = each(|l| weight[l] + is_v * w[l % B]);
            }
            let half = times(weight, [0.5]);
            if P::SHORT {
                spread::<C, B, L>(times(half, diagonal[i]), p.row(i), row);
                for (j, aij) in lower.row(i) {
                    spread::<C, B, L>(times(weight, aij), p.row(j), row);
                }
            } else {
                partial.add(i, times(half, diagonal[i]));
                for (j, aij) in lower.row(i) {
                    partial.add(j, times(weight, aij));
                }
            }
            if !self.border_starts.is_empty() {
                for k in csr::span(&self.border_starts, i) {
                    let ghost_row = self.ghost_rows.row(a.border.places[k][1] as usize);
                    spread::<C, B, L>(times(half, border[k]), ghost_row, row);
                }
            }
        }
        drop(partial);
        self.partial.drain(
            #[inline(always)]
            |j, value| spread::<C, B, L>(value, p.row(j), row),
        );
    }
}

#[inline(always)]
fn times<const L: usize, const M: usize>(x: [f64; L], y: [f64; M]) -> [f64; L] {
    each(|l| x[l] * y[l % M])
}

/// `row += value · row_of_p`.
#[inline(always)]
fn spread<C: Columns, const B: usize, const L: usize>(
    value: [f64; L],
    row_of_p: impl Iterator<Item = (usize, [f64; B])>,
    row: &mut Adder<'_, L>,
) {
    for (j, weight) in row_of_p {
        C::add(row, j, times(value, weight));
    }
}
