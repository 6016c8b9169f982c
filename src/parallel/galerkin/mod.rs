//! The Galerkin product `PᵀA P`, from half storage to half storage.
//!
//! Write `A = H + Hᵀ`, where `H` is the lower triangle with half the diagonal and half the ghost
//! block. Then `PᵀA P = W + Wᵀ` with `W = PᵀH P`, which is half the work of the full product.
//!
//! A first product finds the pattern as it sums the values, and leaves a [`Blueprint`]. With that,
//! a product of new values on the same patterns does nothing but the arithmetic.

mod crossing;
mod discovery;
mod half_product;
mod replay;
mod supports;

use std::sync::Arc;

use super::{Border, Interpolation, Symmetric};
use crate::comm::{Ghosts, Halo};
use crate::sparse::simd::{Stored, dispatch, each};
use crate::sparse::{
    Accumulator, Adder, Batch, Filling, Lanes, Lower, Numbers, Pattern, Rows, View,
};
use crossing::{Crossing, GhostBlock, send_to_row_owners};
use discovery::Discovery;
use half_product::HalfProduct;
use replay::{Replay, Seating};
use supports::Supports;

/// Rows are stored this many at a time.
const BATCH: usize = 32;

/// The pattern work of one product. It serves again with the same `P`.
pub struct Blueprint {
    /// The digest of the pattern of `A`.
    fine: u64,
    /// The pattern of the result's triangle, and the places of `W` in ghost columns.
    pub left: Arc<Pattern>,
    crossing: Vec<[u32; 2]>,
    /// Of the result.
    halo: Arc<Halo>,
    supports: Supports,
    /// Made when the blueprint first serves again, since a first product has no use for it.
    seating: Option<Seating>,
}

impl Blueprint {
    /// The bytes that it does not share with the result.
    pub fn bytes(&self) -> usize {
        let seating = self.seating.as_ref().map_or(0, Seating::bytes);
        size_of_val(&*self.crossing) + self.supports.bytes() + seating
    }

    fn matrix(&self, Filling { lanes, mut numbers }: Filling, border: Border) -> Symmetric {
        numbers.triangle.shrink_to_fit();
        let lower = Lower::on(self.left.clone(), numbers.triangle, lanes.count());
        let lower = lower.with_live_lanes(lanes.live());
        Symmetric::new(lower, numbers.diagonal, border, self.halo.clone())
    }
}

/// A way from the rows of `W` to those of the triangle of `W + Wᵀ`. An entry right of the diagonal
/// has to wait until the row of its column comes up.
trait Fold<const L: usize> {
    /// Adds to the row being summed.
    fn add(row: &mut Adder<'_, L>, column: usize, value: [f64; L]);

    /// Asks for what [`Fold::take_row`] will read, as far as that is known.
    #[inline(always)]
    fn prefetch(&self, _v: usize, _row: &Adder<'_, L>) {}

    /// Takes all but the diagonal out of row `v` of `W`, and appends row `v` of the triangle to
    /// `values`. Rows come in order.
    fn take_row(
        &mut self,
        v: usize,
        row: &mut Accumulator<L>,
        values: &mut Vec<[f64; L]>,
        crossing: &mut Crossing<L>,
    );

    /// The starts and the columns of the triangle, as far as it has come.
    fn pattern(&self) -> [&[u32]; 2];
}

/// `PᵀA P` for a single lane. Collective.
pub fn galerkin(a: &Symmetric, p: &Interpolation<impl Rows<1>>) -> Symmetric {
    let filling = Filling::new(Lanes::One(0), None, Numbers::default());
    product::<1, 1, 1>(a, a.lower.view(), p, None, vec![filling]).0.remove(0)
}

/// `PᵀA P` for each lane, stored as `A` is, in the `spare` memory. `earlier` is used if `A` has the
/// pattern that it had then. Collective.
pub fn galerkin_after(
    earlier: Option<Blueprint>,
    spare: Numbers,
    a: &Symmetric,
    p: &Interpolation<impl Rows<1>>,
) -> (Symmetric, Blueprint) {
    let lanes = if a.lanes() == 1 { Lanes::One(0) } else { Lanes::First(a.lower.live_lanes()) };
    let narrow = a.lower.narrow_view();
    let filling = vec![Filling::new(lanes, narrow.map(View::unit), spare)];
    let (mut matrices, blueprint) = match (narrow, a.lanes()) {
        (Some(view), _) => product::<4, 1, 4>(a, view, p, earlier, filling),
        (None, 1) => product::<1, 1, 1>(a, a.lower.view(), p, earlier, filling),
        (None, _) => product::<4, 1, 4>(a, a.lower.view(), p, earlier, filling),
    };
    (matrices.remove(0), blueprint)
}

/// `PᵀA P` lane by lane, where `A` has `A` lanes, `P` has `B`, and the result `L`; a single lane
/// serves for all. `view` is that of `a`. Each of the `fillings` becomes a matrix. Collective.
pub fn product<const A: usize, const B: usize, const L: usize>(
    a: &Symmetric,
    view: View<'_, impl Stored, A>,
    p: &Interpolation<impl Rows<B>, B>,
    earlier: Option<Blueprint>,
    mut fillings: Vec<Filling>,
) -> (Vec<Symmetric>, Blueprint) {
    let (comm, fine, rows) = (a.comm(), a.pattern_digest(), p.halo.owned());
    let has_changed = comm.any(earlier.as_ref().is_none_or(|earlier| earlier.fine != fine));
    let earlier = earlier.filter(|_| !has_changed);
    // A first product makes a generous guess, and gives back what it has not used.
    let entries = earlier.as_ref().map_or(a.lower.entries().min(64 * rows), |e| e.left.entries());
    fillings.iter_mut().for_each(|filling| filling.reserve(rows, entries));

    let mut numbering = p.halo.numbering();
    let (blueprint, block): (_, GhostBlock<L>) = if let Some(mut blueprint) = earlier {
        let Blueprint { left, crossing, supports, seating, .. } = &mut blueprint;
        let seating = seating.get_or_insert_with(|| Seating::of(left));
        let w = HalfProduct::new(a, view, p, supports, &mut numbering);
        let crossing = sum_rows(
            w,
            &mut Replay::new::<L>(left, seating, crossing),
            &mut numbering,
            &mut fillings,
        );
        (blueprint, crossing.ghost_block(comm, &numbering).0)
    } else {
        let supports = Supports::new(p);
        let w = HalfProduct::new(a, view, p, &supports, &mut numbering);
        let mut found = Discovery::new(rows, entries);
        let crossing = sum_rows(w, &mut found, &mut numbering, &mut fillings);
        let left = Arc::new(found.into_pattern());
        let (block, ghosts) = crossing.ghost_block(comm, &numbering);
        let (crossing, halo) = (crossing.places, Arc::new(ghosts.into_halo(comm)));
        (Blueprint { fine, left, crossing, halo, supports, seating: None }, block)
    };
    let matrix = |filling: Filling| {
        let border = block.border(filling.lanes);
        blueprint.matrix(filling, border)
    };
    (fillings.into_iter().map(matrix).collect(), blueprint)
}

/// Forms each row of `W` and folds it into the `fillings`. Collective.
fn sum_rows<const A: usize, const B: usize, const L: usize, F: Fold<L>>(
    mut w: HalfProduct<'_, impl Stored, impl Rows<B>, A, B, L>,
    fold: &mut F,
    numbering: &mut Ghosts,
    fillings: &mut [Filling],
) -> Crossing<L> {
    let mut arrived = exchange_rows(&mut w, numbering).into_iter().peekable();
    let (mut row, mut crossing) = (Accumulator::new(numbering.extended()), Crossing::default());
    let (mut values, mut diagonal) = (Vec::new(), Vec::new());
    for first in (0..numbering.owned()).step_by(BATCH) {
        dispatch(
            #[inline(always)]
            || {
                for v in first..numbering.owned().min(first + BATCH) {
                    while let Some((_, j, value)) = arrived.next_if(|entry| entry.0 == v) {
                        F::add(&mut row.open(), j, value);
                    }
                    fold.prefetch(v, &row.open());
                    w.add_row::<F>(v, &mut row);
                    fold.take_row(v, &mut row, &mut values, &mut crossing);
                    let half = row.take(v);
                    diagonal.push(each(|l| 2.0 * half[l]));
                }
            },
        );
        let [starts, columns] = fold.pattern();
        let batch = Batch { starts, columns, values: &values, diagonal: &diagonal };
        fillings.iter_mut().for_each(|filling| filling.take(&batch));
        values.clear();
        diagonal.clear();
    }
    crossing
}

/// Sends this rank's parts of other ranks' rows of `W` there. Returns the `(row, column, value)`
/// that arrive, sorted by row. Collective.
fn exchange_rows<const A: usize, const B: usize, const L: usize>(
    w: &mut HalfProduct<'_, impl Stored, impl Rows<B>, A, B, L>,
    numbering: &mut Ghosts,
) -> Vec<(usize, usize, [f64; L])> {
    let (rows, mut leaving) = (numbering.owned()..w.rows(), Vec::new());
    let mut row = Accumulator::new(if rows.is_empty() { 0 } else { numbering.extended() });
    for v in rows {
        w.add_row::<Discovery<L>>(v, &mut row);
        row.drain(|j, value| leaving.push((numbering.id(v), numbering.id(j), value)));
    }
    let arrived = send_to_row_owners(w.comm(), leaving).into_iter();
    arrived.map(|(v, j, value)| (v, numbering.number(j) as usize, value)).collect()
}
