//! What the sweeps ask of the caches ahead of time.
//!
//! A backward pass meets each cell first as some later row's neighbour, in no order that the
//! processor could foresee. A forward pass has just written most of the cells that it needs, and
//! wants help only where they are so wide that few stay near.

use super::triangle::Triangle;
use crate::sparse::simd::{Cell, Stored, prefetch, prefetch_early};

/// The numbers in a cache line. A cell with as many is *wide*.
const LINE: usize = 8;

/// About as far as a row's neighbours lie, in numbers.
const REACH: usize = 40 << 10;

/// How early a pass asks for what it is sure to need: in entries, and in numbers.
const ENTRIES_AHEAD: isize = 40;
const NUMBERS_AHEAD: isize = 256;

/// The way through the rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Forward = 1,
    Backward = -1,
}

impl Way {
    /// The place that lies a `distance` on, which may be outside the array.
    #[inline(always)]
    fn beyond(self, place: usize, distance: isize) -> usize {
        place.wrapping_add_signed(self as isize * distance)
    }
}

impl<T: Stored, const L: usize, const V: usize, const K: usize> Triangle<'_, T, L, V, K> {
    /// Asks for the cells that come after row `i`, in vectors that are read in their order. The
    /// processor follows narrow ones by itself.
    #[inline(always)]
    pub(super) fn look_along<const N: usize>(
        &self,
        way: Way,
        i: usize,
        vectors: [&[Cell<V, K>]; N],
    ) {
        if V * K >= LINE {
            for_lines(vectors, i, |numbers, at| prefetch(numbers, way.beyond(at, NUMBERS_AHEAD)));
        }
    }

    /// Row `i` of `L x`. It asks for the next rows' entries, and for the cells of `x` and `work` that
    /// they name. A loop of its own for that would cost a mispredicted branch.
    #[inline(always)]
    pub(super) fn gather_along(
        &self,
        way: Way,
        i: usize,
        [x, work]: [&[Cell<V, K>]; 2],
    ) -> Cell<V, K> {
        let is_wide = V * K >= LINE;
        if way == Way::Backward {
            for_lines([x, work], i, |numbers, at| prefetch_early(numbers, at.wrapping_sub(REACH)));
        }
        if !is_wide && (L == 1 || way == Way::Forward) {
            return self.row(i).gather(x);
        }
        let mut coming = way.beyond(self.starts[i] as usize, ENTRIES_AHEAD);
        prefetch(self.columns, way.beyond(coming, 2 * ENTRIES_AHEAD));
        self.row(i).gather_while(
            x,
            #[inline(always)]
            || {
                prefetch(self.values, way.beyond(coming, ENTRIES_AHEAD));
                if let (true, Some(&j)) = (is_wide, self.columns.get(coming)) {
                    for_lines([x, work], j as usize, prefetch);
                }
                coming = coming.wrapping_add(1);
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
