//! The solver's own order of a rank's unknowns, and their division among its threads.

use std::ops::Range;

use crate::comm::{Comm, Halo, Id};
use crate::sparse::Shape;
use crate::sparse::simd::{prefetch, rows, rows_mut, specialise};

/// The position of an unknown that the solver leaves out.
pub const LEFT_OUT: u32 = u32::MAX;

/// Gives the caller's unknowns *positions*; each thread owns a run of them.
pub struct Renumbering {
    /// The caller's local number at each position.
    order: Vec<u32>,
    /// The position of each local number.
    positions: Vec<u32>,
    /// Where each thread's run starts, and the end of the last.
    cuts: Vec<usize>,
    /// The team rank of this rank's first thread.
    first_rank: usize,
}

impl Renumbering {
    /// `order` lists some of the local numbers below `count`. `comm` is that of the whole rank.
    pub fn new(comm: &Comm, count: usize, order: Vec<u32>, cuts: Vec<usize>) -> Self {
        let mut positions = vec![LEFT_OUT; count];
        for (position, &number) in order.iter().enumerate() {
            positions[number as usize] = position as u32;
        }
        Self { order, positions, first_rank: comm.rank() * (cuts.len() - 1), cuts }
    }

    /// As [`Renumbering::new`], in equal runs.
    pub fn even(comm: &Comm, count: usize, order: Vec<u32>, threads: usize) -> Self {
        let cuts = (0..=threads).map(|t| order.len() * t / threads).collect();
        Self::new(comm, count, order, cuts)
    }

    /// All numbers in their own order, in equal runs.
    pub fn natural(comm: &Comm, count: usize, threads: usize) -> Self {
        Self::even(comm, count, (0..count as u32).collect(), threads)
    }

    pub fn positions(&self) -> &[u32] {
        &self.positions
    }

    pub fn threads(&self) -> usize {
        self.cuts.len() - 1
    }

    /// The positions that a thread owns. Threads are counted within the rank or the team alike.
    pub fn run(&self, thread: usize) -> Range<usize> {
        let thread = thread % self.threads();
        self.cuts[thread]..self.cuts[thread + 1]
    }

    /// The caller's local numbers of a thread's unknowns.
    pub fn share(&self, thread: usize) -> &[u32] {
        &self.order[self.run(thread)]
    }

    /// The name in the team of one of the caller's local numbers.
    #[inline]
    pub fn id(&self, number: usize) -> Id {
        if self.positions[number] == LEFT_OUT {
            return Id::NONE;
        }
        let position = self.positions[number] as usize;
        let thread = self.cuts.partition_point(|&cut| cut <= position) - 1;
        Id::new(self.first_rank + thread, position - self.cuts[thread])
    }

    /// The names in the team of a halo's ghosts. Collective over the ranks.
    pub fn ghost_ids(&self, halo: &Halo) -> Vec<Id> {
        halo.fetched(|number| self.id(number))
    }

    /// The names in the team of all entries in a halo's extended numbering.
    pub fn ids(&self, halo: &Halo) -> Vec<Id> {
        (0..halo.owned()).map(|number| self.id(number)).chain(self.ghost_ids(halo)).collect()
    }

    /// Interleaves a thread's share of the caller's columns, which lie one after another. Where there are
    /// fewer than the `shape` has, the others are zero.
    pub fn gather(&self, thread: usize, from: &[f64], to: &mut [f64], shape: Shape) {
        let share = self.share(thread);
        specialise!(shape.field.parts(), [1, 2], |PARTS| {
            let columns = rows::<_, PARTS>(from).chunks_exact(self.positions.len().max(1));
            let to = &mut rows_mut::<_, PARTS>(to)[..share.len() * shape.columns];
            if columns.len() < shape.columns {
                to.fill([0.0; PARTS]);
            }
            for (k, column) in columns.enumerate() {
                for (row, &number) in to.chunks_exact_mut(shape.columns).zip(share) {
                    row[k] = column[number as usize];
                }
            }
        });
    }

    /// Copies a thread's share back, to as many columns as the caller has.
    pub fn scatter(&self, thread: usize, from: &[f64], to: &mut [f64], shape: Shape) {
        let share = self.share(thread);
        specialise!(shape.field.parts(), [1, 2], |PARTS| {
            let columns = rows_mut::<_, PARTS>(to).chunks_exact_mut(self.positions.len().max(1));
            for (k, column) in columns.enumerate() {
                let from = rows::<_, PARTS>(from).chunks_exact(shape.columns);
                for (i, (row, &number)) in from.zip(share).enumerate() {
                    prefetch(column, share.get(i + 16).map_or(0, |&ahead| ahead as usize));
                    column[number as usize] = row[k];
                }
            }
        });
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.order) + size_of_val(&*self.positions)
    }
}
