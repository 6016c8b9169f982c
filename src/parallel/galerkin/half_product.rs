//! The rows of `W = PᵀH P`, one at a time. Neither `PᵀH` nor `H P` is ever stored.

use super::{Symmetrisation, TransposedPattern};
use crate::comm::{Comm, Ghosts, Id};
use crate::parallel::{Interpolation, Symmetric};
use crate::sparse::simd::{Stored, each, prefetch, rows, stay_rolled};
use crate::sparse::{Accumulator, Adder, Csr, FULL_ROW, Reader, RowAccess, View};

/// The rows of `H` are read out of order, so each is asked for this many rows early.
const AHEAD: usize = 6;

pub struct HalfProduct<'a, T, P, const A: usize, const B: usize, const L: usize> {
    a: &'a Symmetric,
    lower: View<'a, T, A>,
    p: &'a P,
    transposed: &'a TransposedPattern,
    /// Among the entries of the ghost block of `A`.
    off_diagonal_transposed: TransposedPattern,
    /// The rows of `P` for the ghosts of `A`.
    ghost_rows: Csr<[f64; B]>,
    /// A row of `PᵀH`.
    partial: Accumulator<L>,
}

impl<'a, T: Stored, P: RowAccess<B>, const A: usize, const B: usize, const L: usize>
    HalfProduct<'a, T, P, A, B, L>
{
    /// Adds to `columns` the coarse ghosts that the neighbours' rows of `P` name. Collective.
    pub fn new(
        a: &'a Symmetric,
        lower: View<'a, T, A>,
        p: &'a Interpolation<P, B>,
        transposed: &'a TransposedPattern,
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
        let coupled_rows = a.off_diagonal.places.iter().map(|&[i, _]| i as usize);
        Self {
            a,
            lower,
            p: &p.rows,
            transposed,
            off_diagonal_transposed: TransposedPattern::among(p, coupled_rows),
            ghost_rows,
            partial: Accumulator::new(if P::SHORT { 0 } else { a.rows() }),
        }
    }

    pub fn comm(&self) -> &'a Comm {
        self.a.comm()
    }

    /// The rows that this rank has a part of: its own, and then those of the ghosts of `P`.
    pub fn rows(&self) -> usize {
        self.transposed.columns()
    }

    /// Adds this rank's part of row `v` of `W` to `row`.
    #[inline(always)]
    pub fn add_row<F: Symmetrisation<L>>(&mut self, v: usize, row: &mut Accumulator<L>) {
        let (lower, p) = (self.lower, self.p.reader());
        let diagonal = &rows::<_, A>(&self.a.diagonal)[..self.a.rows()];
        let (row, mut partial) = (&mut row.open(), self.partial.open());
        let mut coming = self.transposed.after(v, AHEAD).windows(AHEAD + 1);
        for (i, place) in self.transposed.of(v) {
            if let Some(&[near, .., far]) = coming.next() {
                let (near, far) = (near as usize, far as usize);
                lower.prefetch(near, far);
                self.p.prefetch(near, far);
                prefetch(diagonal, near);
                if !P::SHORT {
                    partial.prefetch(near);
                }
            }
            let weight = place.weight(self.p, i, v);
            let weight: [f64; L] = each(|l| weight[l % B]);
            let own = times(times(weight, [0.5]), diagonal[i]);
            let weight = times(weight, [lower.scale()]);
            if P::SHORT {
                spread::<F, B, L>(own, p.row(i), row);
                for (j, aij) in lower.stored_row(i) {
                    spread::<F, B, L>(times(weight, aij), p.row(j), row);
                }
            } else {
                partial.add(i, own);
                for (j, aij) in lower.stored_row(i) {
                    partial.add(j, times(weight, aij));
                }
            }
        }
        drop(partial);
        self.partial.drain(
            #[inline(always)]
            |j, value| match p.row(j) {
                // The usual length has a copy of the loop, which is unrolled.
                full if P::BETWEEN_LEVELS && full.size_hint().0 == FULL_ROW => {
                    spread::<F, B, L>(value, full.take(FULL_ROW), row);
                }
                other => spread::<F, B, L>(value, other, row),
            },
        );
        let (places, values) =
            (&self.a.off_diagonal.places, rows::<_, A>(&self.a.off_diagonal.values));
        for (k, place) in self.off_diagonal_transposed.of(v) {
            let [i, ghost] = places[k].map(|index| index as usize);
            let half = times([0.5; L], place.weight(self.p, i, v));
            spread::<F, B, L>(times(half, values[k]), self.ghost_rows.row(ghost), row);
        }
    }
}

#[inline(always)]
fn times<const L: usize, const M: usize>(x: [f64; L], y: [f64; M]) -> [f64; L] {
    each(|l| x[l] * y[l % M])
}

/// `row += value · row_of_p`.
#[inline(always)]
fn spread<F: Symmetrisation<L>, const B: usize, const L: usize>(
    value: [f64; L],
    row_of_p: impl Iterator<Item = (usize, [f64; B])>,
    row: &mut Adder<'_, L>,
) {
    for (j, weight) in row_of_p {
        F::add(row, j, times(value, weight));
        stay_rolled();
    }
}
