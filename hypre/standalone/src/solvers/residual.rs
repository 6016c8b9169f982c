//! The vector that a Krylov solver's `GetResidual` lends: `b − A x` of the last Solve.
//!
//! Few programs ask for it, and it costs a product. But asking is local, and may come after `b` and
//! `x` have changed. So each Solve keeps what a rank needs to form its part alone. It shares the
//! values of `b` and `x` with the program's vectors, which costs nothing until those are written to.

use auxmax_hypre_common::{Fallible, refuse};

use crate::boundary::{Opaque, Shared, Watch};
use crate::parcsr::{Matrix, Values, Vector};

#[derive(Default)]
pub struct Residual {
    /// `None` before the first Setup.
    vector: Option<Shared<Vector>>,
    /// Whether the program has the handle, and so may look after any Solve without asking.
    is_lent: bool,
    /// The last Solve, until its residual has been formed.
    pending: Option<SolvedSystem>,
}

struct SolvedSystem {
    matrix: Watch<Matrix>,
    version: u64,
    b: Values,
    x: Values,
    /// The entries of `x` on other ranks that this one's rows need.
    ghosts: Vec<f64>,
}

impl Residual {
    /// Makes the vector one of zeros for this matrix. The handle stays the same, and has no values
    /// until they are needed.
    pub fn reset(&mut self, a: &Matrix) -> Fallible {
        let length = if self.is_lent { a.rows.count() } else { 0 };
        let zeros = || Vector {
            comm: a.comm.clone(),
            owned: a.rows.clone(),
            values: vec![0.0; length].into(),
        };
        let vector = self.vector.get_or_insert_with(|| Shared::new(zeros()));
        (*vector.write()?, self.pending) = (zeros(), None);
        Ok(())
    }

    /// Lets go of the last Solve before the next begins, which would else have to copy `x`.
    pub fn release(&mut self) {
        self.pending = None;
    }

    /// Takes note of a Solve. Collective.
    pub fn follow(&mut self, a: &Shared<Matrix>, b: &Values, x: &Values) -> Fallible {
        let matrix = a.read()?;
        let ghosts = matrix.ghost_values(x)?;
        match &self.vector {
            Some(vector) if vector.read()?.owned == matrix.rows => {}
            _ => self.reset(&matrix)?,
        }
        let (b, x, version) = (b.clone(), x.clone(), matrix.version());
        self.pending = Some(SolvedSystem { matrix: a.watch(), version, b, x, ghosts });
        if self.is_lent { self.complete() } else { Ok(()) }
    }

    /// The handle, which is null before Setup, as hypre's is.
    pub fn lend(&mut self) -> Fallible<Opaque> {
        if let Some(vector) = self.vector.as_ref().filter(|_| !self.is_lent) {
            let Vector { owned, values, .. } = &mut *vector.write()?;
            *values = vec![0.0; owned.count()].into();
        }
        self.is_lent = self.vector.is_some();
        self.complete()?;
        Ok(self.vector.as_ref().map_or(Opaque::NULL, Opaque::of))
    }

    fn complete(&mut self) -> Fallible {
        let (Some(solved), Some(vector)) = (&self.pending, &self.vector) else {
            return Ok(());
        };
        let SolvedSystem { matrix: a, version, b, x, ghosts } = solved;
        let Some(a) = a.get().filter(|a| a.read().is_ok_and(|a| a.version() == *version)) else {
            refuse!(
                OutOfOrder,
                "the matrix has changed since Solve, or is destroyed; ask for the residual before \
                 that, or once after Setup"
            );
        };
        let a = a.read()?;
        let entries = a.entries()?;
        let extended = |j: usize| if j < x.len() { x[j] } else { ghosts[j - x.len()] };
        for (i, r) in vector.write()?.values.iter_mut().enumerate() {
            *r = b[i] - entries.row(i).map(|(j, a)| a * extended(j)).sum::<f64>();
        }
        self.pending = None;
        Ok(())
    }
}
