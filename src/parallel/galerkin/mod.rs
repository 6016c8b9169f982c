//! The Galerkin product `PᵀA P`, from half storage to half storage.
//!
//! Write `A = H + Hᵀ`, where `H` is the lower triangle with half the diagonal and half the ghost
//! block. Then `PᵀA P = W + Wᵀ` with `W = PᵀH P`, which is half the work of the full product.
//!
//! A first product finds the pattern as it sums the values, and leaves a [`SymbolicProduct`]. With that,
//! a product of new values on the same patterns does nothing but the arithmetic.

mod half_product;
mod numeric;
mod off_process;
mod symbolic;
mod transposed;

use std::sync::Arc;

use super::{Interpolation, OffDiagonal, Symmetric};
use crate::comm::{Ghosts, Halo};
use crate::sparse::simd::{Stored, dispatch, each};
use crate::sparse::{Accumulator, Adder, Batch, Filling, Lanes, Lower, Pattern, RowAccess, View};
use half_product::HalfProduct;
use numeric::{NumericPhase, Offsets};
use off_process::{GhostBlock, OffProcess, send_to_row_owners};
use symbolic::SymbolicPhase;
use transposed::TransposedPattern;

/// Rows are stored this many at a time.
const BATCH: usize = 32;

/// The pattern work of one product. It serves again with the same `P`.
pub struct SymbolicProduct {
    /// The digest of the pattern of `A`.
    fine: u64,
    /// The pattern of the result's triangle, and the places of `W` in ghost columns.
    pub left: Arc<Pattern>,
    off_process: Vec<[u32; 2]>,
    /// Of the result.
    halo: Arc<Halo>,
    transposed: TransposedPattern,
    /// They are made by the first update, since a first product has no use for it.
    offsets: Option<Offsets>,
}

impl SymbolicProduct {
    /// The bytes that it does not share with the result.
    pub fn bytes(&self) -> usize {
        let offsets = self.offsets.as_ref().map_or(0, Offsets::bytes);
        size_of_val(&*self.off_process) + self.transposed.bytes() + offsets
    }

    fn matrix(&self, mut filling: Filling, off_diagonal: OffDiagonal) -> Symmetric {
        filling.triangle.shrink_to_fit();
        let lower = Lower::on(self.left.clone(), filling.triangle, filling.lanes.count());
        let lower = lower.with_live_lanes(filling.lanes.live());
        Symmetric::new(lower, filling.diagonal, off_diagonal, self.halo.clone())
    }
}

/// A way from the rows of `W` to those of the triangle of `W + Wᵀ`. An entry right of the diagonal
/// has to wait until the row of its column comes up.
trait Symmetrisation<const L: usize> {
    /// Adds to the row being summed.
    fn add(row: &mut Adder<'_, L>, column: usize, value: [f64; L]);

    /// Asks for what [`Symmetrisation::take_row`] will read, as far as that is known.
    #[inline(always)]
    fn prefetch(&self, _v: usize, _row: &Adder<'_, L>) {}

    /// Takes all but the diagonal out of row `v` of `W`, and appends row `v` of the triangle to
    /// `values`. Rows come in order.
    fn take_row(
        &mut self,
        v: usize,
        row: &mut Accumulator<L>,
        values: &mut Vec<[f64; L]>,
        off_process: &mut OffProcess<L>,
    );

    /// The starts and the columns of the triangle, as far as it has come.
    fn pattern(&self) -> [&[u32]; 2];
}

/// `PᵀA P` for a single lane. Collective.
pub fn galerkin(a: &Symmetric, p: &Interpolation<impl RowAccess<1>>) -> Symmetric {
    let filling = Filling::new(Lanes::One(0), None);
    product::<1, 1, 1>(a, a.lower.view(), p, None, vec![filling]).0.remove(0)
}

/// `PᵀA P` for each lane, stored as `A` is. `earlier` is used if `A` has the
/// pattern that it had then. Collective.
pub fn galerkin_after(
    earlier: Option<SymbolicProduct>,
    a: &Symmetric,
    p: &Interpolation<impl RowAccess<1>>,
) -> (Symmetric, SymbolicProduct) {
    let lanes = if a.lanes() == 1 { Lanes::One(0) } else { Lanes::First(a.lower.live_lanes()) };
    let narrow = a.lower.narrow_view();
    let filling = vec![Filling::new(lanes, narrow.map(View::unit))];
    let (mut matrices, symbolic) = match (narrow, a.lanes()) {
        (Some(view), _) => product::<4, 1, 4>(a, view, p, earlier, filling),
        (None, 1) => product::<1, 1, 1>(a, a.lower.view(), p, earlier, filling),
        (None, _) => product::<4, 1, 4>(a, a.lower.view(), p, earlier, filling),
    };
    (matrices.remove(0), symbolic)
}

/// `PᵀA P` lane by lane, where `A` has `A` lanes, `P` has `B`, and the result `L`; a single lane
/// serves for all. `view` is that of `a`. Each of the `fillings` becomes a matrix. Collective.
pub fn product<const A: usize, const B: usize, const L: usize>(
    a: &Symmetric,
    view: View<'_, impl Stored, A>,
    p: &Interpolation<impl RowAccess<B>, B>,
    earlier: Option<SymbolicProduct>,
    fillings: Vec<Filling>,
) -> (Vec<Symmetric>, SymbolicProduct) {
    let (mut matrices, symbolic) = real_product::<A, B, L>(a, view, p, earlier, fillings.clone());
    let Some(a) = &a.imaginary else {
        return (matrices, symbolic);
    };
    let (parts, symbolic) = real_product::<A, B, L>(a, a.lower.view(), p, Some(symbolic), fillings);
    matrices.iter_mut().zip(parts).for_each(|(matrix, part)| matrix.imaginary = Some(part.into()));
    (matrices, symbolic)
}

/// Forms the product of a real matrix, or of one part of a complex one.
fn real_product<const A: usize, const B: usize, const L: usize>(
    a: &Symmetric,
    view: View<'_, impl Stored, A>,
    p: &Interpolation<impl RowAccess<B>, B>,
    earlier: Option<SymbolicProduct>,
    mut fillings: Vec<Filling>,
) -> (Vec<Symmetric>, SymbolicProduct) {
    let (comm, fine, rows) = (a.comm(), a.pattern_digest(), p.halo.owned());
    let has_changed = comm.any(earlier.as_ref().is_none_or(|earlier| earlier.fine != fine));
    let earlier = earlier.filter(|_| !has_changed);
    // A first product makes a generous guess, and gives back what it has not used.
    let entries = earlier.as_ref().map_or(a.lower.entries().min(64 * rows), |e| e.left.entries());
    fillings.iter_mut().for_each(|filling| filling.reserve(rows, entries));

    let mut numbering = p.halo.numbering();
    let (symbolic, block): (_, GhostBlock<L>) = if let Some(mut symbolic) = earlier {
        let SymbolicProduct { left, off_process, transposed, offsets, .. } = &mut symbolic;
        let offsets = offsets.get_or_insert_with(|| Offsets::of(left));
        let w = HalfProduct::new(a, view, p, transposed, &mut numbering);
        let off_process = sum_rows(
            w,
            &mut NumericPhase::new::<L>(left, offsets, off_process),
            &mut numbering,
            &mut fillings,
        );
        (symbolic, off_process.ghost_block(comm, &numbering).0)
    } else {
        let transposed = TransposedPattern::new(p);
        let w = HalfProduct::new(a, view, p, &transposed, &mut numbering);
        let mut found = SymbolicPhase::new(rows, entries);
        let off_process = sum_rows(w, &mut found, &mut numbering, &mut fillings);
        let left = Arc::new(found.into_pattern());
        let (block, ghosts) = off_process.ghost_block(comm, &numbering);
        let (off_process, halo) = (off_process.places, Arc::new(ghosts.into_halo(comm)));
        (SymbolicProduct { fine, left, off_process, halo, transposed, offsets: None }, block)
    };
    let matrix = |filling: Filling| {
        let off_diagonal = block.off_diagonal(filling.lanes);
        symbolic.matrix(filling, off_diagonal)
    };
    (fillings.into_iter().map(matrix).collect(), symbolic)
}

/// Forms each row of `W` and symmetrises it into the `fillings`. Collective.
fn sum_rows<const A: usize, const B: usize, const L: usize, F: Symmetrisation<L>>(
    mut w: HalfProduct<'_, impl Stored, impl RowAccess<B>, A, B, L>,
    phase: &mut F,
    numbering: &mut Ghosts,
    fillings: &mut [Filling],
) -> OffProcess<L> {
    let mut arrived = exchange_rows(&mut w, numbering).into_iter().peekable();
    let (mut row, mut off_process) =
        (Accumulator::new(numbering.extended()), OffProcess::default());
    let (mut values, mut diagonal) = (Vec::new(), Vec::new());
    for first in (0..numbering.owned()).step_by(BATCH) {
        dispatch(
            #[inline(always)]
            || {
                for v in first..numbering.owned().min(first + BATCH) {
                    while let Some((_, j, value)) = arrived.next_if(|entry| entry.0 == v) {
                        F::add(&mut row.open(), j, value);
                    }
                    phase.prefetch(v, &row.open());
                    w.add_row::<F>(v, &mut row);
                    phase.take_row(v, &mut row, &mut values, &mut off_process);
                    let half = row.take(v);
                    diagonal.push(each(|l| 2.0 * half[l]));
                }
            },
        );
        let [starts, columns] = phase.pattern();
        let batch = Batch { starts, columns, values: &values, diagonal: &diagonal };
        fillings.iter_mut().for_each(|filling| filling.take(&batch));
        values.clear();
        diagonal.clear();
    }
    off_process
}

/// Sends this rank's parts of other ranks' rows of `W` there. Returns the `(row, column, value)`
/// that arrive, sorted by row. Collective.
fn exchange_rows<const A: usize, const B: usize, const L: usize>(
    w: &mut HalfProduct<'_, impl Stored, impl RowAccess<B>, A, B, L>,
    numbering: &mut Ghosts,
) -> Vec<(usize, usize, [f64; L])> {
    let (rows, mut leaving) = (numbering.owned()..w.rows(), Vec::new());
    let mut row = Accumulator::new(if rows.is_empty() { 0 } else { numbering.extended() });
    for v in rows {
        w.add_row::<SymbolicPhase<L>>(v, &mut row);
        row.drain(|j, value| leaving.push((numbering.id(v), numbering.id(j), value)));
    }
    let arrived = send_to_row_owners(w.comm(), leaving).into_iter();
    arrived.map(|(v, j, value)| (v, numbering.number(j) as usize, value)).collect()
}
