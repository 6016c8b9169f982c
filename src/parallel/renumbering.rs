//! The solver's own order of a rank's unknowns, and their division among its threads.

use std::ops::Range;

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::comm::{Comm, Halo, Id, Team};
use crate::sparse::Shape;
use crate::sparse::simd::{prefetch, rows, rows_mut, specialise};

/// The position of an unknown that the solver leaves out.
pub const LEFT_OUT: u32 = u32::MAX;

/// Gives the caller's unknowns *positions*; each thread owns a run of them.
#[derive(Clone)]
pub struct Renumbering {
    /// The caller's local numbers of each thread's unknowns.
    subdomains: Vec<Vec<u32>>,
    /// The position of each local number.
    positions: Vec<u32>,
    /// Where each thread's run starts, and the end of the last.
    cuts: Vec<usize>,
    /// The team rank of this rank's first thread.
    first_rank: usize,
}

impl Renumbering {
    /// The `subdomains` list some of the local numbers below `count`. `comm` is that of the whole rank.
    pub fn new(team: &Team, comm: &Comm, count: usize, subdomains: Vec<Vec<u32>>) -> Self {
        let ends = subdomains.iter().scan(0, |end, subdomain_rows| {
            *end += subdomain_rows.len();
            Some(*end)
        });
        let cuts = Vec::from_iter([0].into_iter().chain(ends));
        let positions = Vec::from_iter((0..count).map(|_| AtomicU32::new(LEFT_OUT)));
        team.map_with(subdomains.iter().zip(&cuts), |_, (subdomain_rows, &first)| {
            for (&number, position) in subdomain_rows.iter().zip(first as u32..) {
                positions[number as usize].store(position, Relaxed);
            }
        });
        let positions = positions.into_iter().map(AtomicU32::into_inner).collect();
        Self { first_rank: comm.rank() * subdomains.len(), subdomains, positions, cuts }
    }

    /// `order` lists some of the local numbers below `count`, for equal runs.
    #[cfg(test)]
    pub fn even(comm: &Comm, count: usize, order: Vec<u32>, threads: usize) -> Self {
        let cut = |thread: usize| order.len() * thread / threads;
        let subdomains = (0..threads).map(|t| order[cut(t)..cut(t + 1)].to_vec()).collect();
        Self::new(&Team::new(&Comm::serial(), threads).unwrap(), comm, count, subdomains)
    }

    /// All numbers in their own order, in equal runs.
    pub fn natural(comm: &Comm, count: usize, threads: usize) -> Self {
        let cuts = Vec::from_iter((0..=threads).map(|thread| count * thread / threads));
        let subdomains =
            cuts.windows(2).map(|run| (run[0] as u32..run[1] as u32).collect()).collect();
        Self {
            subdomains,
            positions: (0..count as u32).collect(),
            cuts,
            first_rank: comm.rank() * threads,
        }
    }

    /// Numbers the columns of a matrix whose `rows` have been numbered. A column goes to the first thread
    /// whose rows name it, in the order in which they do. Of `count`, only so many are `named` at all, and
    /// those from there on are ghosts.
    pub fn following<'r>(
        (team, comm): (&Team, &Comm),
        [count, named]: [usize; 2],
        rows: &Self,
        columns_of: impl Fn(usize) -> &'r [u32] + Sync,
    ) -> Self {
        const PLACED: u32 = u32::MAX;
        let last = team.threads() - 1;
        let owners = Vec::from_iter((0..count).map(|_| AtomicU32::new(last as u32)));
        let own_columns = |thread: usize| {
            let columns =
                rows.subdomain_rows(thread).iter().flat_map(|&row| columns_of(row as usize));
            columns.copied().filter(|&column| (column as usize) < named)
        };
        team.map_with(0..=last, |_, thread| {
            for column in (thread < last).then(|| own_columns(thread)).into_iter().flatten() {
                if owners[column as usize].load(Relaxed) > thread as u32 {
                    owners[column as usize].fetch_min(thread as u32, Relaxed);
                }
            }
        });
        let subdomains = team.map_with(0..=last, |_, thread| {
            let (mut subdomain_rows, unnamed) =
                (Vec::new(), 0..if thread == last { count as u32 } else { 0 });
            own_columns(thread).chain(unnamed).for_each(|column| {
                if owners[column as usize].load(Relaxed) == thread as u32 {
                    owners[column as usize].store(PLACED, Relaxed);
                    subdomain_rows.push(column);
                }
            });
            subdomain_rows
        });
        Self::new(team, comm, count, subdomains)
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
    pub fn subdomain_rows(&self, thread: usize) -> &[u32] {
        &self.subdomains[thread % self.threads()]
    }

    /// The name in the team of one of the caller's local numbers.
    #[inline]
    pub fn id(&self, number: usize) -> Id {
        if self.positions[number] == LEFT_OUT {
            return Id::NONE;
        }
        let (thread, place) = self.locate(self.positions[number]);
        Id::new(self.first_rank + thread, place)
    }

    /// The thread of this rank that owns a position, and the place of that in its run.
    #[inline]
    pub fn locate(&self, position: u32) -> (usize, usize) {
        let thread = self.cuts.partition_point(|&cut| cut <= position as usize) - 1;
        (thread, position as usize - self.cuts[thread])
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
        let subdomain_rows = self.subdomain_rows(thread);
        specialise!(shape.field.parts(), [1, 2], |PARTS| {
            let columns = rows::<_, PARTS>(from).chunks_exact(self.positions.len().max(1));
            let to = &mut rows_mut::<_, PARTS>(to)[..subdomain_rows.len() * shape.columns];
            if columns.len() < shape.columns {
                to.fill([0.0; PARTS]);
            }
            for (k, column) in columns.enumerate() {
                for (row, &number) in to.chunks_exact_mut(shape.columns).zip(subdomain_rows) {
                    row[k] = column[number as usize];
                }
            }
        });
    }

    /// Copies a thread's share back, to as many columns as the caller has.
    pub fn scatter(&self, thread: usize, from: &[f64], to: &[AtomicU64], shape: Shape) {
        let subdomain_rows = self.subdomain_rows(thread);
        specialise!(shape.field.parts(), [1, 2], |PARTS| {
            for (k, column) in
                rows::<_, PARTS>(to).chunks_exact(self.positions.len().max(1)).enumerate()
            {
                let from = rows::<_, PARTS>(from).chunks_exact(shape.columns);
                for (i, (row, &number)) in from.zip(subdomain_rows).enumerate() {
                    prefetch(column, subdomain_rows.get(i + 16).map_or(0, |&ahead| ahead as usize));
                    for (to, from) in column[number as usize].iter().zip(row[k]) {
                        to.store(from.to_bits(), Relaxed);
                    }
                }
            }
        });
    }

    pub fn bytes(&self) -> usize {
        size_of::<u32>() * (self.cuts[self.threads()] + self.positions.len())
    }
}
