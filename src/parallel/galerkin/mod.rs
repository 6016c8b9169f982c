//! The Galerkin product `PᵀA P`, from half storage to half storage.
//!
//! Write `A = H + Hᵀ`, where `H` is the lower triangle with half the diagonal and half the ghost
//! block. Then `PᵀA P = W + Wᵀ` with `W = PᵀH P`, which is half the work of the full product.

mod fold;
mod half_product;

use super::{Interpolation, Symmetric};
use crate::comm::{Id, Parcel};
use crate::sparse::simd::{dispatch, each};
use crate::sparse::{Accumulator, Rows};
use fold::Fold;
use half_product::HalfProduct;

/// `PᵀA P`. Collective.
pub fn galerkin(a: &Symmetric, p: &Interpolation<impl Rows<1>>) -> Symmetric {
    match a.lanes() {
        1 => product::<1, 1, 1>(a, p),
        _ => product::<4, 1, 4>(a, p),
    }
}

/// `PᵀA P` lane by lane, where `A` has `A` lanes, `P` has `B`, and the result `L`; a single lane
/// serves for all. Collective.
pub fn product<const A: usize, const B: usize, const L: usize>(
    a: &Symmetric,
    p: &Interpolation<impl Rows<B>, B>,
) -> Symmetric {
    let (comm, owned) = (a.comm(), p.halo.owned());
    let mut columns = p.halo.numbering();
    let mut w = HalfProduct::<A, B, L, _>::new(a, p, &mut columns);

    // Rows of W that belong to other ranks go there first.
    let mut row = Accumulator::new(columns.extended());
    let mut leaving = Vec::new();
    for v in owned..p.halo.extended() {
        w.add_row(v, &mut row);
        row.drain(|j, value| leaving.push((columns.id(v), columns.id(j), value)));
    }
    let arrived = send_to_row_owners(comm, leaving).into_iter();
    let arrived: Vec<_> = arrived.map(|(v, j, value)| (v, columns.number(j), value)).collect();

    let mut row = Accumulator::new(columns.extended());
    let mut fold = Fold::new(owned, a.lower.entries().min(64 * owned));
    let mut arrived = arrived.into_iter().peekable();
    dispatch(
        #[inline(always)]
        || {
            for v in 0..owned {
                while let Some((_, j, value)) = arrived.next_if(|entry| entry.0 == v) {
                    row.add(j as usize, value);
                }
                w.add_row(v, &mut row);
                fold.take_row(v, &mut row);
            }
        },
    );
    drop((w, row));
    fold.finish(comm, &columns)
}

/// Delivers `(row, column, value)` entries, and returns those that arrive, sorted by row.
fn send_to_row_owners<const L: usize>(
    comm: &crate::Comm,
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
