//! Takes the caller's matrices apart into the threads' shares.

use std::sync::Arc;

use num_complex::Complex64;

use super::dirichlet::Coupling;
use super::problem::Problem;
use crate::comm::{Comm, Halo, Team};
use crate::linear::Operator;
use crate::parallel::{
    Distributed, General, Imported, Interpolation, Renumbering, Selection, Symmetric, import,
};
use crate::{Error, ErrorKind, Result};

/// CG tolerates an asymmetry below this, which is what a file with few digits leaves.
const TOLERABLE_ASYMMETRY: f64 = 1e-6;

/// Where the caller's rows and columns are in the team.
pub struct Layout {
    pub first_row: u64,
    pub numbering: Renumbering,
    /// Of the matrix's columns, over the ranks.
    pub halo: Arc<Halo>,
    /// A digest of the pattern that the selections are for, and one of them for each thread.
    pattern: u64,
    selections: Vec<Selection>,
}

/// One thread's share of the free rows.
pub struct LocalMatrices {
    pub operator: Box<dyn Operator + Send>,
    /// The same in half storage, which is only its symmetric part if it is not symmetric.
    pub system: Arc<Symmetric>,
    /// What the preconditioner is built on.
    pub definite: Arc<Symmetric>,
    /// Whether all three are one matrix.
    pub is_shared: bool,
    /// The bytes beside those of `definite`.
    pub bytes: usize,
}

/// What reading a system has found beside its matrices.
pub struct Findings {
    /// The entries of free rows in Dirichlet columns.
    pub couplings: Vec<Coupling>,
    /// A few free rows, among which are all that may have become Dirichlet rows.
    pub loose_rows: Vec<u32>,
    pub is_symmetric: bool,
    /// The error, if it is too far from symmetric for CG.
    pub asymmetry: Option<Error>,
}

/// Every method is collective.
impl Layout {
    pub fn new(team: &Team, a: &Distributed<'_>, numbering: Renumbering) -> Self {
        let ghost_ids: Arc<[_]> = numbering.ghost_ids(a.halo()).into();
        let selections = team.map(|comm| Selection::new(comm, a, &numbering, ghost_ids.clone()));
        Self {
            first_row: a.rows.start,
            numbering,
            halo: a.halo().clone(),
            pattern: a.pattern_digest(),
            selections,
        }
    }

    /// The layout for a matrix with the same rows: this one, unless its pattern differs.
    pub fn renewed(self, team: &Team, a: &Distributed<'_>) -> Self {
        if a.comm().any(a.pattern_digest() != self.pattern) {
            Self::new(team, a, self.numbering)
        } else {
            self
        }
    }

    /// Reads a system, and the `companion` to build its preconditioner on if it has one.
    pub fn read(
        &self,
        team: &Team,
        problem: &Problem<'_>,
        companion: Option<&Distributed<'_>>,
    ) -> Result<(Vec<LocalMatrices>, Findings)> {
        let (a, parts) =
            (problem.matrix, Vec::from_iter([problem.matrix].into_iter().chain(problem.imaginary)));
        let read = |comm: &Comm, selection: &Selection| {
            Vec::from_iter(parts.iter().map(|part| selection.read(comm, part, &self.numbering)))
        };
        let imported = team.map_with(&self.selections, read);
        let (is_symmetric, asymmetry) = symmetry(a, imported.iter().flatten());
        let mut findings =
            Findings { couplings: Vec::new(), loose_rows: Vec::new(), is_symmetric, asymmetry };
        let mut in_half_storage = |parts: Vec<Imported>| {
            findings.loose_rows.extend(&parts[0].loose_rows);
            for (part, unit) in parts.iter().zip([Complex64::ONE, Complex64::I]) {
                findings
                    .couplings
                    .extend(part.left_out.iter().map(|&(i, j, value)| (i, j, unit * value)));
            }
            let mut parts = parts.into_iter().map(|part| part.matrix);
            let mut matrix = parts.next().expect("a matrix has a real part");
            matrix.imaginary = parts.next().map(Box::new);
            Arc::new(matrix)
        };
        let mut systems = Vec::from_iter(imported.into_iter().map(&mut in_half_storage));
        if !is_symmetric && problem.imaginary.is_none() {
            systems = self.symmetric_part(team, a)?;
        }
        let definite = companion.map_or_else(
            || Ok(systems.clone()),
            |companion| self.symmetric_part(team, companion),
        )?;

        let names = if is_symmetric { Vec::new() } else { self.numbering.ids(a.halo()) };
        let local = team.map_with(systems.into_iter().zip(definite), |comm, (system, definite)| {
            let apart = if Arc::ptr_eq(&system, &definite) { 0 } else { system.bytes() };
            let (operator, bytes): (Box<dyn Operator + Send>, _) = if is_symmetric {
                (Box::new(system.clone()), apart)
            } else {
                let share = self.numbering.share(comm.rank());
                let rows = || share.iter().map(|&row| Some(row as usize));
                let part = |part: &&Distributed<'_>| {
                    Interpolation::import(comm, part, rows(), (&names, share.len()))
                };
                let general = General::new(parts.iter().map(part).collect());
                let bytes = general.bytes();
                (Box::new(general), bytes)
            };
            LocalMatrices {
                operator,
                is_shared: is_symmetric && companion.is_none(),
                system,
                definite,
                bytes,
            }
        });
        Ok((local, findings))
    }

    /// The threads' shares of a real matrix with the system's rows, or of its symmetric part.
    fn symmetric_part(&self, team: &Team, a: &Distributed<'_>) -> Result<Vec<Arc<Symmetric>>> {
        let shares = |a: &Distributed<'_>| {
            let ghost_ids = self.numbering.ghost_ids(a.halo());
            team.map(|comm| import(comm, a, &self.numbering, &ghost_ids))
        };
        let mut imported = shares(a);
        if !symmetry(a, imported.iter()).0 {
            imported = shares(&a.symmetric_part()?);
        }
        Ok(imported.into_iter().map(|share| Arc::new(share.matrix)).collect())
    }

    /// The least global number of the ranks' local rows, if any has one.
    pub fn first_of(&self, row: Option<usize>) -> Option<u64> {
        let row = row.map_or(f64::INFINITY, |row| (self.first_row + row as u64) as f64);
        Some(self.halo.comm().min(row)).filter(|row| row.is_finite()).map(|row| row as u64)
    }

    pub fn bytes(&self) -> usize {
        self.numbering.bytes() + self.selections.iter().map(Selection::bytes).sum::<usize>()
    }
}

/// Whether `a` is symmetric to rounding, and the error if it is too far from that for CG. Collective.
pub fn symmetry<'a>(
    a: &Distributed<'_>,
    shares: impl Iterator<Item = &'a Imported>,
) -> (bool, Option<Error>) {
    let mut worst = [f64::NEG_INFINITY, 0.0];
    for &(row, size) in shares.flat_map(|share| &share.asymmetries) {
        let size = if size.is_nan() { f64::INFINITY } else { size };
        if size > TOLERABLE_ASYMMETRY {
            worst[0] = worst[0].max(-((a.rows.start + u64::from(row)) as f64));
        }
        worst[1] = worst[1].max(size);
    }
    a.comm().max_each(&mut worst);
    let (first_row, size) = (-worst[0], worst[1]);
    let sentence = format!(
        "the matrix is not symmetric: row {first_row} is the first that differs from its column, \
         and the largest relative difference is {size:.1e}; pass both triangles, or use krylov=gmres"
    );
    (size == 0.0, first_row.is_finite().then(|| Error::new(ErrorKind::Unsymmetric, sentence)))
}
