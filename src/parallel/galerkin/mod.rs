//! The Galerkin product `PᵀA P`, from half storage to half storage.
//!
//! Write `A = H + Hᵀ`, where `H` is the lower triangle with half the diagonal and half the ghost
//! block. Then `PᵀA P = W + Wᵀ` with `W = PᵀH P`, which is half the work of the full product.
//!
//! A first product finds the pattern as it sums the values, and leaves a [`Blueprint`]. With that,
//! a product of new values on the same patterns does nothing but the arithmetic.

mod columns;
mod fold;
mod half_product;

use std::sync::Arc;

use super::{Border, Interpolation, Symmetric};
use crate::comm::{Comm, Ghosts, Halo, Id, Parcel};
use crate::sparse::simd::{Stored, dispatch, each};
use crate::sparse::{Accumulator, Csr, Lower, Pattern, Rows, Values, View, with_view};
use columns::{Columns, Discovery, Replay};
use fold::Fold;
use half_product::HalfProduct;

/// The pattern work of one product. It serves again with the same `P`.
pub struct Blueprint {
    /// The digest of the pattern of `A`.
    fine: u64,
    /// The pattern of `Pᵀ`.
    supports: Csr<()>,
    /// The pattern of the result, and that of `W` right of the diagonal, ghosts included.
    pub left: Arc<Pattern>,
    right: Csr<()>,
    /// Of the result.
    pub halo: Arc<Halo>,
}

impl Blueprint {
    /// The bytes that it does not share with the result.
    pub fn bytes(&self) -> usize {
        self.supports.bytes() + self.right.bytes()
    }
}

/// A product without the values of its triangle, which the caller has been given row by row.
pub struct Outline<const L: usize> {
    pub diagonal: Vec<[f64; L]>,
    pub border: Border,
    pub blueprint: Blueprint,
}

/// Takes the number, the columns and the values of each row of a triangle, in order.
pub type Sink<'a, const L: usize> = &'a mut dyn FnMut(usize, &[u32], &[[f64; L]]);

/// `PᵀA P` for a single lane. Collective.
pub fn galerkin(a: &Symmetric, p: &Interpolation<impl Rows<1>>) -> Symmetric {
    stored(a, a.lower.view::<1>(), p, None).0
}

/// `PᵀA P` for each lane. `earlier` is used if `A` has the pattern that it had then. Collective.
pub fn galerkin_after(
    earlier: Option<Blueprint>,
    a: &Symmetric,
    p: &Interpolation<impl Rows<1>>,
) -> (Symmetric, Blueprint) {
    with_view!(a.lower, |view| stored(a, view, p, earlier))
}

fn stored<const L: usize>(
    a: &Symmetric,
    view: View<'_, impl Stored, L>,
    p: &Interpolation<impl Rows<1>>,
    earlier: Option<Blueprint>,
) -> (Symmetric, Blueprint) {
    let mut values = Vec::with_capacity(L * entries_expected(a, p.halo.owned()));
    let sink: Sink<'_, L> = &mut |_, _, row| values.extend_from_slice(row.as_flattened());
    let Outline { diagonal, border, blueprint } = product(a, view, p, earlier, sink);
    let lower = Lower::on(blueprint.left.clone(), Values::Double(values), L);
    (Symmetric::new(lower, diagonal.into_flattened(), border, blueprint.halo.clone()), blueprint)
}

/// A generous guess at the entries in a coarse triangle. Room that stays unused costs nothing.
pub fn entries_expected(a: &Symmetric, coarse_rows: usize) -> usize {
    a.lower.entries().min(64 * coarse_rows)
}

/// `PᵀA P` lane by lane, where `A` has `A` lanes, `P` has `B`, and the result `L`; a single lane
/// serves for all. `view` is that of `a`. Collective.
pub fn product<const A: usize, const B: usize, const L: usize>(
    a: &Symmetric,
    view: View<'_, impl Stored, A>,
    p: &Interpolation<impl Rows<B>, B>,
    earlier: Option<Blueprint>,
    sink: Sink<'_, L>,
) -> Outline<L> {
    let (comm, fine) = (a.comm(), a.pattern_digest());
    let has_changed = comm.any(earlier.as_ref().is_none_or(|earlier| earlier.fine != fine));
    let mut numbering = p.halo.numbering();
    if let Some(blueprint) = earlier.filter(|_| !has_changed) {
        let w = HalfProduct::new(a, view, p, &blueprint.supports, &mut numbering);
        let columns = &mut Replay { left: &blueprint.left, right: &blueprint.right };
        let (diagonal, border, _) = sum_rows(w, columns, numbering, sink);
        return Outline { diagonal, border, blueprint };
    }
    let supports = half_product::supports(p);
    let w = HalfProduct::new(a, view, p, &supports, &mut numbering);
    let mut found = Discovery::new(p.halo.owned(), entries_expected(a, p.halo.owned()));
    let (diagonal, border, ghosts) = sum_rows(w, &mut found, numbering, sink);
    let (left, halo) = (Arc::new(Pattern::of(found.left)), Arc::new(ghosts.into_halo(comm)));
    let blueprint = Blueprint { fine, supports, left, right: found.right, halo };
    Outline { diagonal, border, blueprint }
}

/// Forms each row of `W` and folds it. Returns the diagonal, the ghost block and its ghosts.
fn sum_rows<const A: usize, const B: usize, const L: usize, C: Columns>(
    mut w: HalfProduct<'_, impl Stored, impl Rows<B>, A, B, L>,
    columns: &mut C,
    mut numbering: Ghosts,
    sink: Sink<'_, L>,
) -> (Vec<[f64; L]>, Border, Ghosts) {
    let (comm, owned) = (w.comm(), numbering.owned());

    // Rows of W that belong to other ranks go there first.
    let mut row = Accumulator::new(numbering.extended());
    let mut leaving = Vec::new();
    for v in owned..w.rows() {
        w.add_row::<Discovery>(v, &mut row);
        row.drain(|j, value| leaving.push((numbering.id(v), numbering.id(j), value)));
    }
    let arrived = send_to_row_owners(comm, leaving).into_iter();
    let arrived: Vec<_> = arrived.map(|(v, j, value)| (v, numbering.number(j), value)).collect();

    let (mut row, mut fold) = (Accumulator::new(numbering.extended()), Fold::new(owned));
    let mut arrived = arrived.into_iter().peekable();
    dispatch(
        #[inline(always)]
        || {
            for v in 0..owned {
                while let Some((_, j, value)) = arrived.next_if(|entry| entry.0 == v) {
                    C::add(&mut row.open(), j as usize, value);
                }
                w.add_row::<C>(v, &mut row);
                fold.take_row(v, &mut row, columns, sink);
            }
        },
    );
    fold.finish(comm, &numbering)
}

/// Delivers `(row, column, value)` entries, and returns those that arrive, sorted by row.
fn send_to_row_owners<const L: usize>(
    comm: &Comm,
    entries: impl IntoIterator<Item = (Id, Id, [f64; L])>,
) -> Vec<(usize, Id, [f64; L])> {
    let records = entries.into_iter().map(|(row, column, value)| {
        (row.owner(), [row.0, column.0].into_iter().chain(value.map(f64::to_bits)))
    });
    let parcels = comm.deliver(Parcel::pack(records));
    let records = parcels.iter().flat_map(|parcel| parcel.words.chunks_exact(2 + L));
    let entry = |r: &[u64]| (Id(r[0]).index(), Id(r[1]), each(|l| f64::from_bits(r[2 + l])));
    let mut arrived: Vec<_> = records.map(entry).collect();
    arrived.sort_by_key(|entry| entry.0);
    arrived
}
