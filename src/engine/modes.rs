//! Eigenmodes, with the preconditioner that was set up for the matrix.

use super::Engine;
use super::layout::symmetry;
use super::method::Basis;
use super::problem::check_square;
use super::room;
use super::solve::Listener;
use super::subdomain::Subdomain;
use crate::eigen::{self, Goal, Pencil};
use crate::error::fail;
use crate::hcurl::{GradientProjector, spurious_gradients};
use crate::krylov::{Observer, Outcome, Stop};
use crate::linear::Shape;
use crate::options::Device;
use crate::parallel::{Distributed, import};
use crate::sparse::memory;
use crate::{Error, ErrorKind, Result};

/// Beside the block, the batches and the cycles on them take as much memory as so many vectors.
const SCRATCH_VECTORS: usize = 100;

impl Engine {
    /// Finds the lowest non-zero eigenvalues of `A u = λ M u`, and how each has converged. The eigenvectors
    /// are orthonormal in `M` and zero on the Dirichlet rows of `A`. After an error nothing is written.
    pub fn modes(
        &mut self,
        mass: &Distributed<'_>,
        goal: Goal<'_>,
        vectors: &mut [f64],
        listener: &mut Listener<'_>,
    ) -> Result<(Vec<f64>, Vec<Outcome>)> {
        self.check_eigenproblem(mass, goal.count)?;
        let (numbering, is_singular) = (&self.layout.numbering, self.report.air_nodes > 0);
        let ghost_ids = numbering.ghost_ids(mass.halo());
        let masses = self.team.map(|comm| import(comm, mass, numbering, &ghost_ids));
        if symmetry(mass, masses.iter()).1.is_some() {
            fail!(Unsymmetric, "the mass matrix is not symmetric; pass both triangles");
        }
        let rows = masses
            .iter()
            .enumerate()
            .flat_map(|(t, mass)| numbering.subdomain_rows(t).iter().zip(&mass.matrix.diagonal));
        if let Some(row) =
            self.layout.first_of(rows.filter(|row| *row.1 <= 0.0).map(|row| *row.0 as usize).min())
        {
            fail!(
                Indefinite,
                "the mass matrix is not positive definite: its row {row} has no positive diagonal, and is no Dirichlet row of the matrix"
            );
        }

        let listeners = [Some(listener)].into_iter().chain(std::iter::repeat_with(|| None));
        let (subdomains, options) =
            (self.subdomains.iter_mut().zip(masses).zip(listeners), self.options.gradient_amg);
        let mut found = self.team.map_with(subdomains, |_, ((subdomain, mass), listener)| {
            let (noise, mass) = (subdomain.noise(), std::sync::Arc::new(mass.matrix));
            let Subdomain { matrix: a, preconditioner, .. } = subdomain;
            let (maps, _) = preconditioner.nodes().expect("the method was checked");
            let gradient = spurious_gradients(a, maps, noise, is_singular);
            let gradients = GradientProjector::new(gradient, Some(mass.clone()), options);
            let pencil =
                Pencil { a, mass, preconditioner: &mut **preconditioner, gradients, noise };
            eigen::lowest_modes(
                pencil,
                goal,
                listener.map(|listener| listener as &mut Observer<'_>),
            )
        });
        let (count, outcomes) = (found[0].values.len(), &found[0].outcomes);
        if outcomes.iter().any(|outcome| outcome.stop == Stop::NotFinite) {
            fail!(NotFinite, "the iteration met NaN or overflowed; rescale the two matrices");
        } else if count < goal.count {
            fail!(
                InvalidValue,
                "{} modes were asked for, and only {count} have been found on this mesh; ask for fewer",
                goal.count
            );
        }
        vectors.fill(0.0);
        for (mode, vector) in vectors.chunks_exact_mut(self.rows().max(1)).enumerate() {
            for (thread, local) in found.iter().enumerate() {
                numbering.scatter(
                    thread,
                    local.vector(mode),
                    memory::shared(vector),
                    Shape::ONE_REAL,
                );
            }
        }
        let first = found.swap_remove(0);
        Ok((first.values, first.outcomes))
    }

    fn check_eigenproblem(&self, mass: &Distributed<'_>, count: usize) -> Result<()> {
        if let Some(obstacle) = &self.report.obstacle {
            return Err(obstacle.clone());
        } else if self.kind.basis != Basis::Itself
            || self.subdomains[0].preconditioner.nodes().is_none()
        {
            fail!(
                InvalidValue,
                "eigenmodes need a real semidefinite matrix on edge elements, set up by method=ams without a companion"
            );
        } else if self.options.device != Device::Cpu {
            fail!(InvalidValue, "eigenmodes cannot be found on a device; set device=cpu");
        } else if count == 0 || count as u64 > self.report.matrix.rows {
            fail!(
                InvalidValue,
                "{count} modes were asked for; ask for at least one, and for fewer than the matrix has free rows"
            );
        }
        let (rows, own) =
            (&mass.rows, self.layout.first_row..self.layout.first_row + self.rows() as u64);
        let check = || {
            if *rows != own && !(rows.is_empty() && own.is_empty()) {
                fail!(
                    SizeMismatch,
                    "a rank owns the rows {rows:?} of the mass matrix but {own:?} of the matrix; divide both alike"
                );
            }
            check_square(mass, "the mass matrix")?;
            let vectors = eigen::vectors_for(count);
            let numbers =
                (vectors + SCRATCH_VECTORS).saturating_mul(self.rows()) + 16 * vectors * vectors;
            room::check(
                numbers.saturating_mul(size_of::<f64>()) + 24 * mass.entries(),
                "for the eigenmodes",
            )
        };
        self.comm.agree(check())
    }
}

/// The failure, if any, that the outcome for a mode means.
pub fn mode_failure(mode: usize, outcome: &Outcome) -> Option<Error> {
    let Outcome { residual, iterations, .. } = outcome;
    let reached = format!(
        "the relative residual of mode {mode} is {residual:.1e} after {iterations} iterations"
    );
    let (kind, sentence) = match outcome.stop {
        Stop::Converged => return None,
        Stop::Interrupted => {
            (ErrorKind::Interrupted, format!("the search was interrupted, and {reached}"))
        }
        Stop::IterationLimit => (
            ErrorKind::IterationLimit,
            format!("{reached}, which is the limit; raise max_iterations"),
        ),
        _ => (
            ErrorKind::RoundingFloor,
            format!(
                "{reached}, and falls no further; ask for a tolerance above that, and check that the matrix has \
                 no mass term but a multiple of the mass matrix"
            ),
        ),
    };
    Some(Error::new(kind, sentence))
}
