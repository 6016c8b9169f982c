//! AME: the eigenmodes of the matrix that an AMS solver was set up for.

use std::ops::ControlFlow;

use auxmax::internal::output::print_line;
use auxmax::internal::{Distributed, Goal, Matrix, mode_failure, room};
use auxmax::{Comm, ErrorKind};

use crate::{CONVERGENCE, Driver, Failure, Fallible, GENERIC, Source, refuse, say_once};

/// hypre's rule depends on the units, and in some passes any vector. So the residual must also be within
/// this many times the larger tolerance, relative to `λ M u`.
const RELATIVE: f64 = 100.0;

/// AME's settings, with hypre's defaults.
#[derive(Clone, Copy, Debug)]
pub struct AmeSettings {
    pub count: i32,
    pub limit: i32,
    pub projection_limit: i32,
    pub absolute_tolerance: f64,
    pub relative_tolerance: f64,
    pub print_level: i32,
}

impl Default for AmeSettings {
    fn default() -> Self {
        Self {
            count: 1,
            limit: 100,
            projection_limit: 20,
            absolute_tolerance: 1e-6,
            relative_tolerance: 1e-6,
            print_level: 1,
        }
    }
}

/// What an AME solver has, beside its AMS solver and its mass matrix.
#[derive(Default)]
pub struct Eigensolver {
    pub settings: AmeSettings,
    /// The eigenvalues of the last Solve, and this rank's parts of their vectors, one after another.
    found: Option<(Vec<f64>, Vec<f64>)>,
}

impl Eigensolver {
    /// Finds the modes with the `driver` of the AMS solver. Collective.
    pub fn solve(
        &mut self,
        ranks: &Comm,
        driver: &mut Driver,
        source: &dyn Source,
        mass: &Matrix<'_>,
    ) -> Fallible {
        self.found = None;
        let settings = self.settings;
        let AmeSettings { count, limit, absolute_tolerance, relative_tolerance, .. } = settings;
        let shared = [count.into(), limit.into(), absolute_tolerance, relative_tolerance];
        if !shared.into_iter().all(|value| ranks.same(value.to_bits())) {
            refuse!(
                RanksDisagree,
                "the ranks have given AME different settings; set the same on all"
            );
        }
        if settings.projection_limit != AmeSettings::default().projection_limit && ranks.rank() == 0
        {
            say_once(
                "HYPRE_AMESetMaxPCGIter has no effect; each projection iterates as far as it needs",
            );
        }
        let mass = Distributed::new(ranks, mass.borrowed(), "the mass matrix")?;
        let engine = driver.current_engine(ranks, source)?;
        let (count, options) = (count.max(0) as usize, engine.options());
        let prints = ranks.rank() == 0 && settings.print_level > 0;
        if ranks.rank() == 0 && options.print > 0 {
            print_line(format_args!(
                "auxmax {} runs in the place of hypre's AME",
                env!("CARGO_PKG_VERSION")
            ));
        }
        let bound = if options.settle {
            RELATIVE * absolute_tolerance.max(relative_tolerance)
        } else {
            f64::INFINITY
        };
        let target = &|value: f64, load: f64| {
            (absolute_tolerance + relative_tolerance * value).min(bound * value * load)
        };
        let listener = &mut |iteration: usize, residuals: &[f64]| {
            if prints {
                let largest = residuals.iter().copied().fold(0.0, f64::max);
                print_line(format_args!(
                    "Iteration {iteration:3}: largest relative residual {largest:.3e}"
                ));
            }
            ControlFlow::Continue(())
        };
        let length = count.saturating_mul(engine.rows());
        ranks.agree(room::check(
            length.saturating_mul(2 * size_of::<f64>()),
            "for the eigenvectors",
        ))?;
        let (goal, mut vectors) =
            (Goal { count, max_iterations: limit.max(0) as usize, target }, vec![0.0; length]);
        let (values, outcomes) = engine.modes(&mass, goal, &mut vectors, listener)?;
        for (value, outcome) in values.iter().zip(&outcomes).filter(|_| prints) {
            print_line(format_args!(
                "Eigenvalue lambda {value:22.14e}, relative residual {:.3e}",
                outcome.residual
            ));
        }
        self.found = Some((values, vectors));
        match outcomes.iter().enumerate().find_map(|(mode, outcome)| mode_failure(mode, outcome)) {
            None => Ok(()),
            Some(failure) if failure.kind() == ErrorKind::IterationLimit => Err(Failure::new(
                CONVERGENCE,
                failure.message().replace("max_iterations", "MaxIter"),
            )),
            Some(failure) => Err(Failure::new(CONVERGENCE, failure.message())),
        }
    }

    pub fn eigenvalues(&self) -> Fallible<&[f64]> {
        Ok(&self.found()?.0)
    }

    /// This rank's part of each.
    pub fn eigenvectors(&self) -> Fallible<impl Iterator<Item = &[f64]>> {
        let (values, vectors) = self.found()?;
        let rows = vectors.len() / values.len();
        Ok((0..values.len()).map(move |mode| &vectors[mode * rows..][..rows]))
    }

    /// The failure of a Setup or a Solve for want of the AMS solver or of the mass matrix.
    pub fn incomplete() -> Failure {
        Failure::new(
            GENERIC,
            "AME needs HYPRE_AMESetMassMatrix, and HYPRE_AMESetAMSSolver with a solver that is set up",
        )
    }

    fn found(&self) -> Fallible<&(Vec<f64>, Vec<f64>)> {
        self.found.as_ref().ok_or_else(|| {
            Failure::new(GENERIC, "there are no modes yet; call HYPRE_AMESolve first")
        })
    }
}
