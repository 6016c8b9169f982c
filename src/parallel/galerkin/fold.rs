//! Folds the rows of `W`, as they come, into the half storage of `W + Wᵀ`.

use super::{Columns, Sink, send_to_row_owners};
use crate::comm::{Comm, Ghosts};
use crate::parallel::Border;
use crate::sparse::simd::each;
use crate::sparse::{Accumulator, memory};

const END: u32 = u32::MAX;

/// An entry right of the diagonal waits in a list until the row of its column comes up. In a
/// banded ordering few wait at a time, and their slots are used again.
pub struct Fold<const L: usize> {
    diagonal: Vec<[f64; L]>,
    first_waiting: Vec<u32>,
    /// Each slot's link, and apart from that its value, so that following a list touches little memory.
    links: Vec<Link>,
    waiting: Vec<[f64; L]>,
    first_free: u32,
    /// The places of the entries of `W` in ghost columns, and their values.
    crossing: Vec<[u32; 2]>,
    crossing_values: Vec<[f64; L]>,
    /// The values of the row that is being handed over.
    finished: Vec<[f64; L]>,
}

/// What is left when the last row has been handed over.
pub struct Folded<const L: usize> {
    pub diagonal: Vec<[f64; L]>,
    pub border: Border,
    /// Of the border.
    pub ghosts: Ghosts,
    pub crossing: Vec<[u32; 2]>,
}

#[derive(Clone, Copy)]
struct Link {
    column: u32,
    next: u32,
}

impl<const L: usize> Fold<L> {
    pub fn new(rows: usize) -> Self {
        Self {
            diagonal: memory::room(rows),
            first_waiting: vec![END; rows],
            links: Vec::new(),
            waiting: Vec::new(),
            first_free: END,
            crossing: Vec::new(),
            crossing_values: Vec::new(),
            finished: Vec::new(),
        }
    }

    /// Takes row `v` of `W`, and gives row `v` of the triangle to `sink`. Rows come in order.
    #[inline(always)]
    pub fn take_row<C: Columns>(
        &mut self,
        v: usize,
        row: &mut Accumulator<L>,
        columns: &mut C,
        sink: Sink<'_, L>,
    ) {
        let (mut at, mut free, mut adder) = (self.first_waiting[v], self.first_free, row.open());
        let (links, waiting) = (&mut self.links[..], &self.waiting[..]);
        while at != END {
            let link = &mut links[at as usize];
            C::add(&mut adder, link.column as usize, waiting[at as usize]);
            (at, link.next, free) = (link.next, free, at);
        }
        self.first_free = free;
        drop(adder);
        let [left, right] = columns.of_row(v, row);
        for &j in right {
            let value = row.take(j as usize);
            if (j as usize) < self.first_waiting.len() {
                self.defer(j as usize, v, value);
            } else {
                self.crossing.push([v as u32, j]);
                self.crossing_values.push(value);
            }
        }
        let half = row.take(v);
        self.diagonal.push(each(|l| 2.0 * half[l]));
        if self.finished.len() < left.len() {
            self.finished.resize(left.len(), [0.0; L]);
        }
        let finished = &mut self.finished[..left.len()];
        for (value, &j) in finished.iter_mut().zip(left) {
            *value = row.take(j as usize);
        }
        sink(v, left, finished);
    }

    #[inline(always)]
    fn defer(&mut self, row: usize, column: usize, value: [f64; L]) {
        if self.first_free == END {
            self.first_free = self.links.len() as u32;
            self.links.push(Link { column: 0, next: END });
            self.waiting.push(value);
        }
        let at = self.first_free;
        let next = std::mem::replace(&mut self.first_waiting[row], at);
        let link = Link { column: column as u32, next };
        self.first_free = std::mem::replace(&mut self.links[at as usize], link).next;
        self.waiting[at as usize] = value;
    }

    /// The ghost block is this rank's crossing entries plus the mirror images of its neighbours'.
    /// Collective.
    pub fn finish(self, comm: &Comm, columns: &Ghosts) -> Folded<L> {
        drop((self.links, self.waiting));
        let own = (self.crossing.iter().zip(&self.crossing_values))
            .map(|(&[v, j], &value)| (v as usize, columns.id(j as usize), value));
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
        Folded { diagonal: self.diagonal, border, ghosts, crossing: self.crossing }
    }
}
