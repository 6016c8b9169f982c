//! The calls for time-harmonic systems, and the choice of their companion.

use num_complex::Complex64;
use sprs::SpIndex;

use super::{Rows, Solver};
use crate::engine::{Engine, Harmonic, Problem};
use crate::error::fail;
use crate::hcurl::companion;
use crate::krylov::Field;
use crate::options::{Krylov, Method};
use crate::parallel::Matrix;
use crate::report::{Convergence, Report};
use crate::{ErrorKind, Result};

impl Solver {
    /// As [`Solver::set_matrix`], for a complex matrix such as `K + iωM` or `K − ω²M + iωC`.
    ///
    /// It should be symmetric, not Hermitian; only `krylov=gmres` takes one that is not. Either
    /// sign of `i` will do. Use the calls that end in `_complex` until a real matrix is set.
    pub fn set_complex_matrix<I: SpIndex>(&mut self, rows: Rows<'_, I, Complex64>) -> Result<()> {
        self.enter("set_complex_matrix")?;
        let part = |part: fn(&Complex64) -> f64| rows.copy(rows.range(), "the matrix", part);
        let parts = part(|z| z.re).and_then(|real| Ok((real, part(|z| z.im)?)));
        let (real, imaginary) = self.comm.agree(parts)?;
        self.check_layout(&real.matrix, "the matrix")?;
        (self.matrix, self.imaginary, self.is_current) = (Some(real), Some(imaginary), false);
        Ok(())
    }

    /// Sets a real positive semidefinite matrix to build the preconditioner on, in place of a
    /// complex or indefinite one: `K + ω²M + ωC` for `K − ω²M + iωC`. It must have the same rows
    /// on each rank, and the same Dirichlet rows.
    ///
    /// Without it setup makes one from the matrix, and the report says how. It stays in force,
    /// through updates and new matrices, until it is set again or cleared.
    pub fn set_companion<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_companion")?;
        self.companion = Some(self.copy(rows, rows.range(), "the companion")?.matrix);
        self.is_current = false;
        Ok(())
    }

    /// Forgets the companion, if one was set. All ranks must do so.
    pub fn clear_companion(&mut self) {
        self.is_current &= self.companion.take().is_none();
    }

    /// As [`Solver::update`], for a complex matrix. A sweep over frequencies is its usual use.
    pub fn update_complex(&mut self, values: &[Complex64]) -> Result<&Report> {
        self.enter("update_complex")?;
        self.check_field(Field::Complex)?;
        let (Some(real), Some(imaginary)) = (&mut self.matrix, &mut self.imaginary) else {
            fail!(OutOfOrder, "there is no matrix to update; set one first");
        };
        let (re, im): (Vec<f64>, Vec<f64>) = values.iter().map(|z| (z.re, z.im)).unzip();
        self.comm.agree(real.check_values(&re).and(imaginary.check_values(&im)))?;
        real.replace_values(&re);
        imaginary.replace_values(&im);
        self.set_up_with_new_values()
    }

    /// As [`Solver::solve`], for a complex matrix.
    pub fn solve_complex(&mut self, b: &[Complex64], x: &mut [Complex64]) -> Result<&Convergence> {
        Ok(&self.solve_in(Field::Complex, 1, parts(b), parts_mut(x))?[0])
    }

    /// As [`Solver::apply`], for a complex matrix. The preconditioner is complex symmetric.
    pub fn apply_complex(&mut self, r: &[Complex64], z: &mut [Complex64]) -> Result<()> {
        self.apply_in(Field::Complex, parts(r), parts_mut(z))
    }

    /// Refuses a real call on a complex matrix, and the reverse. It does not communicate.
    pub(super) fn check_field(&self, field: Field) -> Result<()> {
        match (field, &self.matrix, &self.imaginary) {
            (Field::Real, _, Some(_)) => {
                fail!(OutOfOrder, "the matrix is complex; use the complex form of this call")
            }
            (Field::Complex, Some(_), None) => {
                fail!(OutOfOrder, "the matrix is real; use the real form of this call")
            }
            _ => Ok(()),
        }
    }

    /// Has `set_up` build an engine for `problem`, on a companion if one is given or needed.
    pub(super) fn set_up_engine(
        &self,
        earlier: Option<Engine>,
        problem: &Problem<'_>,
        set_up: impl Fn(Option<Engine>, &Problem<'_>) -> Result<Engine>,
    ) -> Result<Engine> {
        let (comm, options, real) = (&self.comm, &self.options, problem.matrix);
        let imaginary = self.imaginary.as_ref().map(|part| &part.matrix);
        options.check_same(comm)?;
        let kinds = [imaginary, self.companion.as_ref(), problem.gradient].map(|m| m.is_some());
        if !comm.same(kinds.iter().fold(0, |bits, &given| 2 * bits + u64::from(given))) {
            fail!(
                RanksDisagree,
                "the ranks have given different kinds of input; each must give a real or a complex \
                 matrix, and the gradient and the companion or not, even if it owns no rows"
            );
        }
        let on_companion = |earlier, matrix, made| {
            let harmonic = Some(Harmonic { real, imaginary, made });
            set_up(earlier, &Problem { matrix, harmonic, ..problem.clone() })
        };
        if let Some(given) = &self.companion {
            comm.agree(check_same_rows(given, real))?;
            return on_companion(earlier, given, None);
        }

        // The search for a negative mass term costs a pass over A, which most real systems are spared.
        let is_suspected = imaginary.is_some()
            || options.method.is_beck()
            || !matches!(options.krylov, None | Some(Krylov::Cg))
            || earlier.as_ref().is_some_and(Engine::is_harmonic);
        let mut earlier = earlier;
        if !is_suspected {
            let engine = set_up(earlier, problem)?;
            if engine.report().obstacle.as_ref().is_none_or(|o| o.kind() != ErrorKind::Indefinite) {
                return Ok(engine);
            }
            earlier = Some(engine);
        }
        // A gradient of the wrong size is left for the engine to describe.
        let fits = |g: &&Matrix<'_>| {
            options.method != Method::Amg && !comm.any(g.row_count() != real.row_count())
        };
        match companion::make(comm, real, imaginary, problem.gradient.filter(fits))? {
            Some((made, words)) => on_companion(earlier, &made, Some(words)),
            None => set_up(earlier, problem),
        }
    }
}

fn check_same_rows(companion: &Matrix<'_>, a: &Matrix<'_>) -> Result<()> {
    if companion.rows != a.rows && companion.row_count() + a.row_count() > 0 {
        fail!(
            SizeMismatch,
            "a rank owns the rows {:?} of the companion but {:?} of the matrix; divide both alike",
            companion.rows,
            a.rows
        );
    }
    Ok(())
}

fn parts(vector: &[Complex64]) -> &[f64] {
    // SAFETY: num-complex guarantees that `Complex<f64>` has the layout of `[f64; 2]`.
    unsafe { std::slice::from_raw_parts(vector.as_ptr().cast(), 2 * vector.len()) }
}

fn parts_mut(vector: &mut [Complex64]) -> &mut [f64] {
    // SAFETY: as in `parts`, and the result takes over the exclusive borrow.
    unsafe { std::slice::from_raw_parts_mut(vector.as_mut_ptr().cast(), 2 * vector.len()) }
}
