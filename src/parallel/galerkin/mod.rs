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
use crate::sparse::{Accumulator, Csr, Lower, Narrowing, Pattern, Rows, Values, View};
use columns::{Columns, Discovery, Replay};
use fold::{Fold, Folded};
use half_product::HalfProduct;

/// The pattern work of one product. It serves again with the same `P`.
pub struct Blueprint {
    /// The digest of the pattern of `A`.
    fine: u64,
    /// The pattern of the result's triangle, and the places of `W` in ghost columns.
    pub left: Arc<Pattern>,
    crossing: Vec<[u32; 2]>,
    /// Of the result.
    pub halo: Arc<Halo>,
    /// Made when it first serves again. Most solvers are never updated, and would hold a tenth more
    /// memory for nothing.
    transposes: Option<Transposes>,
}

/// The pattern of `Pᵀ`, and that of `W` right of the diagonal.
struct Transposes {
    supports: Csr<()>,
    right: Csr<()>,
}

impl Blueprint {
    /// The bytes that it does not share with the result.
    pub fn bytes(&self) -> usize {
        let transposes = self.transposes.iter().map(|t| t.supports.bytes() + t.right.bytes());
        size_of_val(&*self.crossing) + transposes.sum::<usize>()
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

/// `PᵀA P` for each lane, stored as `A` is. `earlier` is used if `A` has the pattern that it had
/// then. Collective.
pub fn galerkin_after(
    earlier: Option<Blueprint>,
    a: &Symmetric,
    p: &Interpolation<impl Rows<1>>,
) -> (Symmetric, Blueprint) {
    match (a.lower.narrow_view(), a.lanes()) {
        (Some(view), _) => narrowed(a, view, p, earlier),
        (None, 1) => stored(a, a.lower.view::<1>(), p, earlier),
        (None, _) => stored(a, a.lower.view::<4>(), p, earlier),
    }
}

fn narrowed(
    a: &Symmetric,
    view: View<'_, f32, 4>,
    p: &Interpolation<impl Rows<1>>,
    earlier: Option<Blueprint>,
) -> (Symmetric, Blueprint) {
    let room = Vec::with_capacity(4 * entries_expected(a, p.halo.owned()));
    let mut narrowing = Narrowing::new(room, view.unit(), p.halo.owned());
    let sink: Sink<'_, 4> = &mut |i, columns, row| narrowing.push(i, columns, row.iter().copied());
    let Outline { diagonal, border, blueprint } = product(a, view, p, earlier, sink);
    let mut diagonal = diagonal.into_flattened();
    let lower = Lower::on(blueprint.left.clone(), narrowing.finish(&mut diagonal), 4);
    (Symmetric::new(lower, diagonal, border, blueprint.halo.clone()), blueprint)
}

fn stored<const L: usize>(
    a: &Symmetric,
    view: View<'_, f64, L>,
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
    if let Some(mut blueprint) = earlier.filter(|_| !has_changed) {
        let Transposes { supports, right } =
            blueprint.transposes.get_or_insert_with(|| Transposes {
                supports: half_product::supports(p),
                right: columns::right_of(&blueprint.left, &blueprint.crossing),
            });
        let w = HalfProduct::new(a, view, p, supports, &mut numbering);
        let columns = &mut Replay { left: &blueprint.left, right };
        let Folded { diagonal, border, .. } = sum_rows(w, columns, numbering, sink);
        return Outline { diagonal, border, blueprint };
    }
    let supports = half_product::supports(p);
    let w = HalfProduct::new(a, view, p, &supports, &mut numbering);
    let mut found = Discovery::new(p.halo.owned(), entries_expected(a, p.halo.owned()));
    let Folded { diagonal, border, ghosts, crossing } = sum_rows(w, &mut found, numbering, sink);
    let (left, halo) = (Arc::new(Pattern::of(found.left)), Arc::new(ghosts.into_halo(comm)));
    let blueprint = Blueprint { fine, left, crossing, halo, transposes: None };
    Outline { diagonal, border, blueprint }
}

/// Forms each row of `W` and folds it.
fn sum_rows<const A: usize, const B: usize, const L: usize, C: Columns>(
    mut w: HalfProduct<'_, impl Stored, impl Rows<B>, A, B, L>,
    columns: &mut C,
    mut numbering: Ghosts,
    sink: Sink<'_, L>,
) -> Folded<L> {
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
    drop((w, row));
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
