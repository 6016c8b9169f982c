//! Takes the caller's matrix apart into the threads' shares.

use std::sync::Arc;

use super::Engine;
use super::diagnosis::Asymmetry;
use crate::Result;
use crate::comm::{Comm, Halo, Team};
use crate::parallel::{Imported, Matrix, Plan, Renumbering, Selection, Symmetric, algebra, import};

/// Where the caller's rows and columns are in the team.
pub struct Layout {
    pub first_row: u64,
    pub numbering: Renumbering,
    /// Of the matrix's columns, over the ranks.
    pub halo: Halo,
    /// A digest of the pattern that the selections are for, and one of them for each thread.
    pattern: u64,
    selections: Vec<Selection>,
}

impl Layout {
    /// Collective.
    pub fn new(team: &Team, a: &Matrix<'_>, numbering: Renumbering, halo: Halo) -> Self {
        let ghost_ids: Arc<[_]> = numbering.ghost_ids(&halo).into();
        let selections = team.map(|comm| Selection::new(comm, a, &numbering, ghost_ids.clone()));
        Self { first_row: a.rows.start, numbering, halo, pattern: a.pattern_digest(), selections }
    }

    /// The layout for a matrix with the same rows: this one, unless its pattern differs. Collective.
    pub fn renewed(self, team: &Team, a: &Matrix<'_>) -> Result<Self> {
        if !self.halo.comm().any(a.pattern_digest() != self.pattern) {
            return Ok(self);
        }
        let halo = column_halo(self.halo.comm(), a, "the matrix")?;
        Ok(Self::new(team, a, self.numbering, halo))
    }

    /// The threads' shares of the free rows, in the memory of the `earlier` ones. Collective.
    pub fn read(
        &self,
        team: &Team,
        a: &Matrix<'_>,
        earlier: Vec<Option<Symmetric>>,
    ) -> Vec<Imported> {
        team.map_with(self.selections.iter().zip(earlier), |comm, (selection, earlier)| {
            selection.read(comm, a, &self.numbering, earlier)
        })
    }

    pub fn bytes(&self) -> usize {
        self.numbering.bytes() + self.selections.iter().map(Selection::bytes).sum::<usize>()
    }
}

/// Checks a matrix's columns, and plans their exchange between the ranks. Collective.
pub fn column_halo(comm: &Comm, a: &Matrix<'_>, name: &str) -> Result<Halo> {
    Ok(Halo::new(comm, a.column_count(), algebra::locate_ghosts(comm, a, name)?))
}

impl Engine {
    /// Checks the threads' shares of `a`. Returns their matrices, or those of its symmetric part if
    /// that differs.
    pub(super) fn accept(
        &mut self,
        a: &Matrix<'_>,
        mut shares: Vec<Imported>,
    ) -> Result<(Vec<Symmetric>, Option<Asymmetry>)> {
        let (comm, Layout { numbering, halo, .. }) = (&self.comm, &self.layout);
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
            shares = self.team.map(|comm| import(comm, &symmetric, numbering, &ghost_ids));
            self.general = Some((a.clone().into_owned(), Plan::new(comm, a, "the matrix")?));
        }
        Ok((shares.into_iter().map(|share| share.matrix).collect(), asymmetry))
    }
}
