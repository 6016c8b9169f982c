//! Folds the rows of `W`, as they come, into the half storage of `W + Wᵀ`.

use std::sync::Arc;

use super::send_to_row_owners;
use crate::comm::{Comm, Ghosts};
use crate::parallel::{Border, Symmetric};
use crate::sparse::simd::each;
use crate::sparse::{Accumulator, Csr, Lower};

const END: u32 = u32::MAX;

/// An entry right of the diagonal waits in a list until the row of its column comes up. In a
/// banded ordering few wait at a time, and their slots are used again.
pub struct Fold<const L: usize> {
    lower: Csr<[f64; L]>,
    diagonal: Vec<[f64; L]>,
    first_waiting: Vec<u32>,
    slots: Vec<Waiting<L>>,
    first_free: u32,
    /// Entries of `W` in ghost columns.
    crossing: Vec<(usize, usize, [f64; L])>,
}

#[derive(Clone, Copy)]
struct Waiting<const L: usize> {
    value: [f64; L],
    column: u32,
    next: u32,
}

impl<const L: usize> Fold<L> {
    /// `entries` is a guess.
    pub fn new(rows: usize, entries: usize) -> Self {
        Self {
            lower: Csr::with_capacity(rows, entries),
            diagonal: Vec::with_capacity(rows),
            first_waiting: vec![END; rows],
            slots: Vec::new(),
            first_free: END,
            crossing: Vec::new(),
        }
    }

    /// Takes row `v` of `W`. Rows come in order.
    #[inline(always)]
    pub fn take_row(&mut self, v: usize, row: &mut Accumulator<L>) {
        let mut at = self.first_waiting[v];
        while at != END {
            let slot = &mut self.slots[at as usize];
            row.add(slot.column as usize, slot.value);
            at = std::mem::replace(&mut slot.next, std::mem::replace(&mut self.first_free, at));
        }
        let mut diagonal = [0.0; L];
        row.drain(
            #[inline(always)]
            |j, value| match j {
                _ if j < v => self.lower.push(j as u32, value),
                _ if j == v => diagonal = each(|l| 2.0 * value[l]),
                _ if j < self.first_waiting.len() => self.defer(j, v, value),
                _ => self.crossing.push((v, j, value)),
            },
        );
        self.lower.end_row();
        self.diagonal.push(diagonal);
    }

    #[inline(always)]
    fn defer(&mut self, row: usize, column: usize, value: [f64; L]) {
        let (column, next) = (column as u32, self.first_waiting[row]);
        let waiting = Waiting { value, column, next };
        if let Some(slot) = self.slots.get_mut(self.first_free as usize) {
            self.first_waiting[row] = self.first_free;
            self.first_free = std::mem::replace(slot, waiting).next;
        } else {
            self.first_waiting[row] = self.slots.len() as u32;
            self.slots.push(waiting);
        }
    }

    /// Makes the ghost block from this rank's crossing entries and the mirror images of its
    /// neighbours'. Collective.
    pub fn finish(self, comm: &Comm, columns: &Ghosts) -> Symmetric {
        let own = self.crossing.iter().map(|&(v, j, value)| (v, columns.id(j), value));
        let mirrored = own.clone().map(|(v, j, value)| (j, columns.id(v), value));
        let mut entries = send_to_row_owners(comm, mirrored);
        entries.extend(own);
        entries.sort_by_key(|entry| (entry.0, entry.1));
        let mut ghosts = Ghosts::new(comm, columns.owned());
        let mut border = Border::default();
        for run in entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ghost = ghosts.number(run[0].1) - columns.owned() as u32;
            border.places.push([run[0].0 as u32, ghost]);
            border.values.extend(each::<L>(|l| run.iter().map(|entry| entry.2[l]).sum()));
        }
        let Csr { starts, columns, values } = self.lower;
        let lower = Lower::new(starts, columns, values.into_flattened(), L);
        let halo = Arc::new(ghosts.into_halo(comm));
        Symmetric::new(lower, self.diagonal.into_flattened(), border, halo)
    }
}
