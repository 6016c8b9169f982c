//! The entries of `W` that join two ranks.

use crate::comm::{Comm, Ghosts, Id, Message};
use crate::parallel::OffDiagonal;
use crate::sparse::Lanes;
use crate::sparse::simd::each;

/// The entries in this rank's rows, with columns in the extended numbering.
#[derive(Default)]
pub struct OffProcess<const L: usize> {
    pub places: Vec<[u32; 2]>,
    values: Vec<[f64; L]>,
}

/// The ghost block of `W + Wᵀ`, with places as in an [`OffDiagonal`].
pub struct GhostBlock<const L: usize>(OffProcess<L>);

impl<const L: usize> OffProcess<L> {
    pub fn push(&mut self, place: [u32; 2], value: [f64; L]) {
        self.places.push(place);
        self.values.push(value);
    }

    /// These entries plus the mirror images of the neighbours', and the ghosts that the sum has.
    /// Collective.
    pub fn ghost_block(&self, comm: &Comm, columns: &Ghosts) -> (GhostBlock<L>, Ghosts) {
        let own = (self.places.iter().zip(&self.values))
            .map(|(&[v, j], &value)| (v as usize, columns.id(j as usize), value));
        let mirrored = own.clone().map(|(v, j, value)| (j, columns.id(v), value));
        let mut entries = send_to_row_owners(comm, mirrored);
        entries.extend(own);
        entries.sort_by_key(|entry| (entry.0, entry.1));
        let (mut sum, mut ghosts) = (Self::default(), Ghosts::new(comm, columns.owned()));
        for run in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ghost = ghosts.number(run[0].1) - columns.owned() as u32;
            sum.push([run[0].0 as u32, ghost], each(|l| run.iter().map(|entry| entry.2[l]).sum()));
        }
        (GhostBlock(sum), ghosts)
    }
}

impl<const L: usize> GhostBlock<L> {
    pub fn off_diagonal(&self, lanes: Lanes) -> OffDiagonal {
        let mut values = Vec::new();
        lanes.append(&self.0.values, &mut values);
        OffDiagonal { places: self.0.places.clone(), values }
    }
}

/// Delivers `(row, column, value)` entries, and returns those that arrive, sorted by row.
/// Collective.
pub fn send_to_row_owners<const L: usize>(
    comm: &Comm,
    entries: impl IntoIterator<Item = (Id, Id, [f64; L])>,
) -> Vec<(usize, Id, [f64; L])> {
    let records = entries.into_iter().map(|(row, column, value)| {
        (row.owner(), [row.0, column.0].into_iter().chain(value.map(f64::to_bits)))
    });
    let messages = comm.deliver(Message::pack(records));
    let records = messages.iter().flat_map(|message| message.words.chunks_exact(2 + L));
    let entry = |r: &[u64]| (Id(r[0]).index(), Id(r[1]), each(|l| f64::from_bits(r[2 + l])));
    let mut arrived: Vec<_> = records.map(entry).collect();
    arrived.sort_by_key(|entry| entry.0);
    arrived
}
