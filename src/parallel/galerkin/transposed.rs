//! The columns of an interpolation `P`: which of its rows have a weight in each.

use std::hint::select_unpredictable;

use crate::parallel::Interpolation;
use crate::sparse::csr::CountingSort;
use crate::sparse::simd::dispatch;
use crate::sparse::{Csr, Reader, RowAccess};

/// The pattern of `Pᵀ`, in which a byte stands for each weight.
pub struct TransposedPattern(Csr<Place>);

/// How many entries come before one in its row of `P`, up to 255.
#[derive(Clone, Copy, Default)]
pub struct Place(u8);

impl TransposedPattern {
    pub fn new<const B: usize>(p: &Interpolation<impl RowAccess<B>, B>) -> Self {
        Self::among(p, 0..p.rows.count())
    }

    /// Of some `rows` alone, which are numbered as they come.
    pub fn among<const B: usize, P: RowAccess<B>>(
        p: &Interpolation<P, B>,
        rows: impl Iterator<Item = usize> + Clone,
    ) -> Self {
        // The zeros that fill up rows go to one more column, which spares a branch.
        let (weights, extra) = (p.rows.reader(), p.halo.extended());
        let column = |(j, weight): (usize, [f64; B])| {
            select_unpredictable(P::BETWEEN_LEVELS && weight == [0.0; B], extra, j)
        };
        let mut columns = dispatch(
            #[inline(always)]
            || {
                let mut sort = CountingSort::new(extra + 1);
                for i in rows.clone() {
                    for entry in weights.row(i) {
                        sort.count(column(entry), 1);
                    }
                }
                let mut slots = sort.into_slots();
                for (number, i) in rows.enumerate() {
                    for (before, entry) in weights.row(i).enumerate() {
                        slots.put(column(entry), number as u32, Place(before.min(255) as u8));
                    }
                }
                slots.finish()
            },
        );
        columns.truncate(extra);
        Self(columns)
    }

    pub fn columns(&self) -> usize {
        self.0.rows()
    }

    /// The rows in column `v`.
    #[inline(always)]
    pub fn of(&self, v: usize) -> impl Iterator<Item = (usize, Place)> {
        self.0.row(v)
    }

    /// The rows in column `v` and all later ones, but for the first few.
    #[inline(always)]
    pub fn after(&self, v: usize, skipped: usize) -> &[u32] {
        self.0.columns.get(self.0.starts[v] as usize + skipped..).unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl Place {
    /// The weight that has this place in row `i`, and column `v`.
    #[inline(always)]
    pub fn weight<const B: usize, P: RowAccess<B>>(self, p: &P, i: usize, v: usize) -> [f64; B] {
        if P::SHORT || self.0 < u8::MAX { p.weight(i, self.0.into()) } else { search(p, i, v) }
    }
}

#[cold]
fn search<const B: usize>(p: &impl RowAccess<B>, i: usize, v: usize) -> [f64; B] {
    let mut rest = p.reader().row(i).skip(u8::MAX.into());
    rest.find(|entry| entry.0 == v).expect("it is in the support").1
}
