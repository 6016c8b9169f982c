//! A setup that keeps the orderings and the patterns of the one before. Whether a coarsening is kept too
//! is for each hierarchy to decide.

use super::dirichlet::DirichletRows;
use super::method::Basis;
use super::setup::{Request, Stopwatch};
use super::subdomain::Subdomain;
use super::{Engine, diagnosis};
use crate::Result;

/// What may have changed in a problem since an earlier setup.
#[derive(Clone, Copy, PartialEq)]
pub enum Changes {
    Anything,
    /// The caller knows that only the matrix's values have.
    Values,
}

impl Engine {
    /// This engine for new values, unless more has changed or its method cannot follow.
    pub(super) fn updated(
        mut self,
        request: Request<'_>,
        changes: Changes,
    ) -> Result<Option<Self>> {
        let (Request { problem, options, .. }, mut clock) = (request, Stopwatch::start());
        let (a, comm) = (problem.matrix, problem.matrix.comm());
        let is_alike = options.sets_up_like(&self.options)
            && (request.basis == Basis::Shifted) == (self.kind.basis == Basis::Shifted)
            && (a.rows.start, a.row_count()) == (self.layout.first_row, self.rows())
            && (changes == Changes::Values
                || problem.nodal_digest(&self.team) == self.nodal_digest);
        if comm.any(!is_alike) {
            return Ok(None);
        } else if changes == Changes::Anything {
            self.layout = self.layout.renewed(&self.team, a);
        }
        clock.lap("checks");

        let (matrices, findings) = self.layout.read(&self.team, problem, request.substitute)?;
        let mut candidates = Vec::from_iter(
            self.dirichlet.rows().map(|row| row as u32).chain(findings.loose_rows.iter().copied()),
        );
        candidates.sort_unstable();
        let dirichlet = DirichletRows::among(a, problem.imaginary, &candidates);
        if comm.any(!dirichlet.rows().eq(self.dirichlet.rows())) {
            return Ok(None);
        }
        request.check_companion(&self.team, &dirichlet)?;
        diagnosis::check_diagonal(&self.layout, &matrices)?;
        clock.lap("matrix");

        let subdomains =
            self.team.map_with(self.subdomains.drain(..).zip(matrices), |_, (old, matrices)| {
                let Subdomain { mut preconditioner, mut vectors, .. } = old;
                vectors.history.forget_matrix();
                let follows = preconditioner.update_from(&matrices, options, &self.layout);
                follows.then(|| Subdomain::new(matrices, preconditioner, vectors))
            });
        let Some(subdomains) = subdomains.into_iter().collect() else {
            return Ok(None);
        };
        let engine = Self {
            subdomains,
            dirichlet,
            options: options.clone(),
            kind: request.kind(),
            is_symmetric: findings.is_symmetric,
            ..self
        };
        engine.concluded(request, findings, clock, true).map(Some)
    }
}
