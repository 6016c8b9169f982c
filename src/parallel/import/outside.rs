//! The nonzeros in columns that are not this thread's.

use super::quartet::{Fate, Quartet};
use crate::comm::{Comm, Ghosts, Id};
use crate::parallel::{Matrix, OffDiagonal, Renumbering};

/// The caller's `(row, extended column, value)` in columns that no thread has.
pub type LeftOut = Vec<(u32, u32, f64)>;

pub struct Outside<'a> {
    a: &'a Matrix<'a>,
    numbering: &'a Renumbering,
    ghost_ids: &'a [Id],
    ghosts: Ghosts,
    off_diagonal: OffDiagonal,
    left_out: LeftOut,
}

impl<'a> Outside<'a> {
    pub fn new(
        comm: &Comm,
        a: &'a Matrix<'a>,
        numbering: &'a Renumbering,
        ghost_ids: &'a [Id],
    ) -> Self {
        let ghosts = Ghosts::new(comm, numbering.subdomain_rows(comm.rank()).len());
        Self {
            a,
            numbering,
            ghost_ids,
            ghosts,
            off_diagonal: OffDiagonal::default(),
            left_out: Vec::new(),
        }
    }

    /// The row is `i` for the thread and `row` for the caller.
    #[inline(never)]
    pub fn take_row(&mut self, i: u32, row: u32, fates: &[Quartet]) {
        let a = self.a;
        for (k, (j, value)) in a.local.row(row as usize).enumerate() {
            // Most are zeros that a boundary condition has left.
            if fates[k / 4].has(k % 4, Fate::Outside) & (value != 0.0) {
                self.take([i, row], j, value, self.numbering.id(j));
            }
        }
        for (j, value) in a.ghost.row(row as usize).filter(|entry| entry.1 != 0.0) {
            self.take([i, row], a.column_count() + j, value, self.ghost_ids[j]);
        }
    }

    /// The caller's extended `column` is `id` in the team.
    fn take(&mut self, [i, row]: [u32; 2], column: usize, value: f64, id: Id) {
        if id == Id::NONE {
            self.left_out.push((row, column as u32, value));
        } else {
            self.off_diagonal.places.push([i, self.ghosts.number(id) - self.ghosts.owned() as u32]);
            self.off_diagonal.values.push(value);
        }
    }

    pub fn finish(mut self) -> (Ghosts, OffDiagonal, LeftOut) {
        self.off_diagonal.places.shrink_to_fit();
        self.off_diagonal.values.shrink_to_fit();
        (self.ghosts, self.off_diagonal, self.left_out)
    }
}
