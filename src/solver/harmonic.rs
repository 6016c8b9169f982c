//! The calls for time-harmonic systems.

use num_complex::Complex64;
use sprs::SpIndex;

use super::{KeptMatrix, Rows, Solver};
use crate::Result;
use crate::linear::Field;
use crate::report::{Convergence, Report};

impl Solver {
    /// As [`Solver::set_matrix`], for a complex matrix such as `K + iωM` or `K − ω²M + iωC`.
    ///
    /// It should be symmetric, not Hermitian; only `krylov=gmres` takes one that is not. Either
    /// sign of `i` will do. Use the calls that end in `_complex` until a real matrix is set.
    pub fn set_complex_matrix<I: SpIndex>(&mut self, rows: Rows<'_, I, Complex64>) -> Result<()> {
        self.enter("set_complex_matrix")?;
        let name = "the matrix";
        let (real, ghost_entries) = rows.copy(&self.comm, rows.range(), name, |z| z.re)?;
        let imaginary =
            real.alike(self.comm.agree(rows.split(rows.range(), name, |z| z.im))?.0, name)?;
        let parts = [real, imaginary].map(|part| KeptMatrix::new(part, ghost_entries.clone()));
        (self.parts, self.is_current) = (parts.into(), false);
        Ok(())
    }

    /// Sets a real positive semidefinite matrix to build the preconditioner on, in place of a
    /// complex or indefinite one: `K + ω²M + ωC` for `K − ω²M + iωC`. It must have the same rows
    /// on each rank, and the same Dirichlet rows.
    ///
    /// It is optional, and usually slower than none. It stays in force,
    /// through updates and new matrices, until it is set again or cleared.
    pub fn set_companion<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_companion")?;
        self.data_mut().companion = Some(self.copy(rows, rows.range(), "the companion")?);
        Ok(())
    }

    /// Forgets the companion, if one was set. All ranks must do so.
    pub fn clear_companion(&mut self) {
        self.is_current &= self.data.companion.take().is_none();
    }

    /// As [`Solver::update`], for a complex matrix. A sweep over frequencies is its usual use.
    pub fn update_complex(&mut self, values: &[Complex64]) -> Result<&Report> {
        self.enter("update_complex")?;
        let (re, im): (Vec<f64>, Vec<f64>) = values.iter().map(|z| (z.re, z.im)).unzip();
        self.update_parts(Field::Complex, &[&re, &im])
    }

    /// As [`Solver::solve`], for a complex matrix.
    pub fn solve_complex(&mut self, b: &[Complex64], x: &mut [Complex64]) -> Result<&Convergence> {
        Ok(&self.solve_many_complex(1, b, x)?[0])
    }

    /// As [`Solver::solve_many`], for a complex matrix. COCG takes up to four through each pass.
    pub fn solve_many_complex(
        &mut self,
        count: usize,
        b: &[Complex64],
        x: &mut [Complex64],
    ) -> Result<&[Convergence]> {
        self.solve_in(Field::Complex, count, parts(b), parts_mut(x))
    }

    /// As [`Solver::apply`], for a complex matrix. The preconditioner is complex symmetric.
    pub fn apply_complex(&mut self, r: &[Complex64], z: &mut [Complex64]) -> Result<()> {
        self.comm.agree(self.check_application(Field::Complex, parts(r), parts(z)))?;
        self.apply_checked(parts(r), parts_mut(z))
    }
}

/// A complex vector as its real and imaginary parts in turn.
pub fn parts(vector: &[Complex64]) -> &[f64] {
    // SAFETY: num-complex guarantees that `Complex<f64>` has the layout of `[f64; 2]`.
    unsafe { std::slice::from_raw_parts(vector.as_ptr().cast(), 2 * vector.len()) }
}

pub fn parts_mut(vector: &mut [Complex64]) -> &mut [f64] {
    // SAFETY: as in `parts`, and the result takes over the exclusive borrow.
    unsafe { std::slice::from_raw_parts_mut(vector.as_mut_ptr().cast(), 2 * vector.len()) }
}
