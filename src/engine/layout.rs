//! Takes the caller's matrices apart into the threads' shares.

use std::sync::Arc;

use num_complex::Complex64;

use super::dirichlet::Coupling;
use super::problem::Problem;
use crate::comm::{Comm, Halo, Team};
use crate::hcurl::Shift;
use crate::linear::Operator;
use crate::parallel::{
    Distributed, General, Imported, Interpolation, NOISE, Renumbering, Selection, Symmetric, import,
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

/// What a preconditioner is built on in place of the system's matrix.
#[derive(Clone, Copy)]
pub enum Substitute<'a> {
    None,
    Companion(&'a Distributed<'a>),
    /// The system's matrix in complex numbers, with a shift if it has a negative mass term.
    Complex(Option<&'a Shift>),
}

/// One thread's share of the free rows.
pub struct LocalMatrices {
    pub operator: Box<dyn Operator + Send>,
    /// The operator's symmetric part, in half storage.
    pub system: Arc<Symmetric>,
    /// The matrix that is smoothed: the system's, a companion, or a shifted complex one.
    pub smoothed: Arc<Symmetric>,
    /// The smoothed matrix without its shift.
    pub unshifted: Arc<Symmetric>,
    /// Whether the smoothed matrix is the operator itself.
    pub is_shared: bool,
    /// The bytes beside those of `smoothed`.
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
            pattern: a.pattern_digest(team),
            selections,
        }
    }

    /// The layout for a matrix with the same rows: this one, unless its pattern differs.
    pub fn renewed(self, team: &Team, a: &Distributed<'_>) -> Self {
        if a.comm().any(a.pattern_digest(team) != self.pattern) {
            Self::new(team, a, self.numbering)
        } else {
            self
        }
    }

    /// Reads a system, and makes the matrix to build its preconditioner on.
    pub fn read(
        &self,
        team: &Team,
        problem: &Problem<'_>,
        substitute: Substitute<'_>,
    ) -> Result<(Vec<LocalMatrices>, Findings)> {
        let (a, parts) =
            (problem.matrix, Vec::from_iter([problem.matrix].into_iter().chain(problem.imaginary)));
        let read = |comm: &Comm, selection: &Selection| {
            Vec::from_iter(parts.iter().map(|part| selection.read(comm, part, &self.numbering)))
        };
        let mut imported = team.map_with(&self.selections, read);
        imported.iter_mut().for_each(|imported| weigh_asymmetries(&parts, imported));
        let (is_symmetric, asymmetry) = symmetry(a, imported.iter().flatten());
        let mut findings =
            Findings { couplings: Vec::new(), loose_rows: Vec::new(), is_symmetric, asymmetry };
        for parts in &imported {
            findings.loose_rows.extend(&parts[0].loose_rows);
            for (part, unit) in parts.iter().zip([Complex64::ONE, Complex64::I]) {
                findings
                    .couplings
                    .extend(part.left_out.iter().map(|&(i, j, value)| (i, j, unit * value)));
            }
        }
        let systems = match is_symmetric {
            true => team
                .map_with(imported, |_, parts| joined(parts.into_iter().map(|part| part.matrix))),
            false => self.symmetric_part(team, &parts)?,
        };
        let unshifted = match substitute {
            Substitute::Companion(companion) => self.symmetric_part(team, &[companion])?,
            Substitute::Complex(_) if problem.imaginary.is_none() => {
                team.map_with(&systems, |_, real| Arc::new(real.with_imaginary(None)))
            }
            _ => systems.clone(),
        };

        let names = if is_symmetric { Vec::new() } else { self.numbering.ids(a.halo()) };
        let local =
            team.map_with(systems.into_iter().zip(unshifted), |comm, (system, unshifted)| {
                let subdomain_rows = self.numbering.subdomain_rows(comm.rank());
                let smoothed = match substitute {
                    Substitute::Complex(Some(Shift { factor, diagonal })) => {
                        let diagonal = Vec::from_iter(
                            subdomain_rows.iter().map(|&row| diagonal[row as usize]),
                        );
                        Arc::new(unshifted.shifted(*factor, &diagonal))
                    }
                    _ => unshifted.clone(),
                };
                let apart =
                    if let Substitute::Companion(_) = substitute { system.bytes() } else { 0 };
                let (operator, bytes): (Box<dyn Operator + Send>, _) = if is_symmetric {
                    (Box::new(system.clone()), apart)
                } else {
                    let rows = || subdomain_rows.iter().map(|&row| Some(row as usize));
                    let part = |part: &&Distributed<'_>| {
                        Interpolation::import(comm, part, rows(), (&names, subdomain_rows.len()))
                    };
                    let general = General::new(parts.iter().map(part).collect());
                    let bytes = general.bytes();
                    (Box::new(general), bytes)
                };
                LocalMatrices {
                    operator,
                    is_shared: is_symmetric && Arc::ptr_eq(&system, &smoothed),
                    system,
                    unshifted,
                    smoothed,
                    bytes,
                }
            });
        Ok((local, findings))
    }

    /// The threads' shares of the symmetric part of a matrix with the system's rows, which has these `parts`.
    fn symmetric_part(
        &self,
        team: &Team,
        parts: &[&Distributed<'_>],
    ) -> Result<Vec<Arc<Symmetric>>> {
        let import_all = |parts: &[&Distributed<'_>]| {
            let ghost_ids = self.numbering.ghost_ids(parts[0].halo());
            team.map(|comm| {
                Vec::from_iter(parts.iter().map(|a| import(comm, a, &self.numbering, &ghost_ids)))
            })
        };
        let mut imported = import_all(parts);
        if !symmetry(parts[0], imported.iter().flatten()).0 {
            let parts: Vec<_> = parts.iter().map(|a| a.symmetric_part()).collect::<Result<_>>()?;
            imported = import_all(&Vec::from_iter(&parts));
        }
        Ok(team.map_with(imported, |_, parts| joined(parts.into_iter().map(|part| part.matrix))))
    }

    /// The caller's free rows that have entries outside their thread's triangle.
    pub fn outer_rows(&self) -> impl Iterator<Item = u32> {
        self.selections.iter().enumerate().flat_map(move |(thread, selection)| {
            selection
                .outer_rows
                .iter()
                .map(move |&i| self.numbering.subdomain_rows(thread)[i as usize])
        })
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

/// The matrix with these parts. Collective.
fn joined(mut parts: impl Iterator<Item = Symmetric>) -> Arc<Symmetric> {
    let real = parts.next().expect("a matrix has a real part");
    Arc::new(match parts.next() {
        Some(imaginary) => real.with_imaginary(Some(&imaginary)),
        None => real,
    })
}

/// Measures the asymmetry of each part against the whole row. The real part of a gradient's row, in a
/// hierarchical basis, may be nothing but rounding.
fn weigh_asymmetries(parts: &[&Distributed<'_>], imported: &mut [Imported]) {
    let largest = |a: &Distributed<'_>, row: u32| {
        a.row(row as usize).fold(0.0, |most, (_, a)| a.abs().max(most))
    };
    for (own, local) in parts.iter().zip(imported).filter(|_| parts.len() > 1) {
        local.asymmetries.retain_mut(|(row, size)| {
            let whole =
                parts.iter().map(|part| largest(part, *row)).fold(f64::MIN_POSITIVE, f64::max);
            *size *= largest(own, *row).max(f64::MIN_POSITIVE) / whole;
            size.is_nan() || *size > NOISE
        });
    }
}

/// Whether `a` is symmetric to rounding, and the error if it is too far from that for CG. Collective.
pub fn symmetry<'a>(
    a: &Distributed<'_>,
    imported: impl Iterator<Item = &'a Imported>,
) -> (bool, Option<Error>) {
    let mut worst = [f64::NEG_INFINITY, 0.0];
    for &(row, size) in imported.flat_map(|local| &local.asymmetries) {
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
