//! What a backward pass asks of the caches ahead of time.
//!
//! It meets each cell first as some later row's neighbour, in no order that the processor could
//! foresee. A forward pass has just written most of the cells that it needs.

use super::kernels::Triangle;
use crate::sparse::simd::{Cell, Stored, prefetch, prefetch_early};

/// The numbers in a cache line. A cell with as many is *wide*.
const LINE: usize = 8;

/// About as far as a row's neighbours lie, in numbers.
const REACH: usize = 40 << 10;

/// How early a pass asks for what it is sure to need: in entries, and in numbers.
const ENTRIES_AHEAD: usize = 40;
const NUMBERS_AHEAD: usize = 256;

impl<T: Stored, const L: usize, const V: usize, const K: usize> Triangle<'_, T, L, V, K> {
    /// From row `i`, brings near the vectors that are read at the `neighbours`, in their own order.
    /// The processor follows those that are read in the `own` row alone, unless cells are wide.
    #[inline(always)]
    pub(super) fn look_back<const N: usize>(
        &self,
        i: usize,
        neighbours: [&[Cell<V, K>]; 2],
        own: [&[Cell<V, K>]; N],
    ) {
        for_lines(neighbours, i, |numbers, at| prefetch_early(numbers, at.wrapping_sub(REACH)));
        if V * K >= LINE {
            for_lines(own, i, |numbers, at| prefetch(numbers, at.wrapping_sub(NUMBERS_AHEAD)));
        }
    }

    /// Row `i` of `L x`. It asks for the next rows' entries, and for the wide cells of `x` and `work`
    /// that they name. A loop of its own for that would cost a mispredicted branch.
    #[inline(always)]
    pub(super) fn gather_back(
        &self,
        i: usize,
        x: &[Cell<V, K>],
        work: &[Cell<V, K>],
    ) -> Cell<V, K> {
        if L == 1 && K < LINE {
            return self.row(i).gather(x);
        }
        let mut coming = (self.starts[i] as usize).saturating_sub(ENTRIES_AHEAD);
        prefetch(self.columns, coming.wrapping_sub(2 * ENTRIES_AHEAD));
        self.row(i).gather_while(
            x,
            #[inline(always)]
            || {
                prefetch(self.values, coming.wrapping_sub(ENTRIES_AHEAD));
                if V * K >= LINE {
                    for_lines([x, work], self.columns[coming] as usize, prefetch);
                }
                coming += 1;
            },
        )
    }
}

/// Visits each cache line of cell `i` in some vectors, as a place among their numbers.
#[inline(always)]
fn for_lines<const V: usize, const K: usize, const N: usize>(
    vectors: [&[Cell<V, K>]; N],
    i: usize,
    visit: impl Fn(&[f64], usize),
) {
    for line in (0..V * K).step_by(LINE) {
        for vector in vectors {
            visit(vector.as_flattened().as_flattened(), i * V * K + line);
        }
    }
}
