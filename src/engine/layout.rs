//! Takes the caller's matrix apart into the threads' shares.

use super::Engine;
use super::diagnosis::Asymmetry;
use crate::Result;
use crate::comm::{Comm, Halo, Id};
use crate::parallel::{Matrix, Plan, Renumbering, Symmetric, algebra, import};

/// Where the caller's rows and columns are in the team.
pub struct Layout {
    pub first_row: u64,
    pub numbering: Renumbering,
    /// Of the matrix's columns, over the ranks.
    pub halo: Halo,
    pub ghost_columns: Vec<u64>,
    pub ghost_ids: Vec<Id>,
}

impl Layout {
    pub fn new(a: &Matrix<'_>, numbering: Renumbering, halo: Halo) -> Self {
        Self {
            first_row: a.rows.start,
            ghost_columns: a.ghost_columns.clone(),
            ghost_ids: numbering.ghost_ids(&halo),
            numbering,
            halo,
        }
    }
}

/// Checks a matrix's columns, and plans their exchange between the ranks. Collective.
pub fn column_halo(comm: &Comm, a: &Matrix<'_>, name: &str) -> Result<Halo> {
    Ok(Halo::new(comm, a.column_count(), algebra::locate_ghosts(comm, a, name)?))
}

impl Engine {
    /// The threads' shares of the free rows of `a`, or of its symmetric part if that differs.
    /// They take over the memory of the `earlier` ones.
    pub(super) fn import(
        &mut self,
        a: &Matrix<'_>,
        earlier: Vec<Option<Symmetric>>,
    ) -> Result<(Vec<Symmetric>, Option<Asymmetry>)> {
        let (comm, Layout { numbering, halo, ghost_ids, .. }) = (&self.comm, &self.layout);
        let mut shares = self
            .team
            .map_with(earlier, |comm, earlier| import(comm, a, numbering, ghost_ids, earlier));
        let left_out: Vec<_> =
            shares.iter_mut().flat_map(|share| share.left_out.drain(..)).collect();
        let asymmetry =
            Asymmetry::among(comm, a, shares.iter().flat_map(|share| &share.asymmetries));
        let mut apart =
            left_out.iter().map(|entry| entry.2).chain(self.fixed.rows.iter().map(|row| row.1));
        if comm.any(asymmetry.is_some() || !apart.all(f64::is_finite)) {
            comm.agree(a.check_finite("the matrix"))?;
        }
        self.fixed.couple(left_out, halo);
        self.general = None;
        if asymmetry.is_some() {
            drop(shares);
            let halves =
                algebra::triplets(a).flat_map(|(i, j, a)| [(i, j, a / 2.0), (j, i, a / 2.0)]);
            let symmetric = algebra::assemble(comm, a.rows.clone(), a.columns.clone(), halves)?;
            let ghost_ids = numbering.ghost_ids(&column_halo(comm, &symmetric, "the matrix")?);
            shares = self.team.map(|comm| import(comm, &symmetric, numbering, &ghost_ids, None));
            self.general = Some((a.clone().into_owned(), Plan::new(comm, a, "the matrix")?));
        }
        Ok((shares.into_iter().map(|share| share.matrix).collect(), asymmetry))
    }
}
