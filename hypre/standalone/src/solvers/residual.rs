//! The vector that a Krylov solver's `GetResidual` lends: `b − A x` of the last Solve.
//!
//! Few programs ask for it, and it costs a product. But asking is local, and may come after `b` and
//! `x` have changed. So each Solve keeps what a rank needs to form its part alone.

use auxmax_hypre_common::{Fallible, refuse};

use crate::boundary::{Opaque, Shared, Watch};
use crate::parcsr::{Matrix, Vector};

#[derive(Default)]
pub struct Residual {
    /// `None` before the first Setup.
    vector: Option<Shared<Vector>>,
    /// Whether the program has the handle, and so may look after any Solve without asking.
    is_lent: bool,
    /// The matrix and its version, while `vector` still holds `b`.
    pending: Option<(Watch<Matrix>, u64)>,
    /// The solution, with the entries of other ranks that this one's rows need.
    x: Vec<f64>,
}

impl Residual {
    /// Makes the vector one of zeros for this matrix. The handle stays the same, and has no values
    /// until they are needed.
    pub fn reset(&mut self, a: &Matrix) -> Fallible<&Shared<Vector>> {
        let length = if self.is_lent { a.rows.count() } else { 0 };
        let zeros =
            || Vector { comm: a.comm.clone(), share: a.rows.clone(), values: vec![0.0; length] };
        let vector = self.vector.get_or_insert_with(|| Shared::new(zeros()));
        (*vector.write()?, self.pending) = (zeros(), None);
        Ok(vector)
    }

    /// Takes note of a Solve. Collective.
    pub fn follow(&mut self, a: &Shared<Matrix>, b: &[f64], x: &[f64]) -> Fallible {
        let matrix = a.read()?;
        self.x.clear();
        self.x.reserve_exact(x.len() + matrix.entries()?.ghost_columns.len());
        self.x.extend_from_slice(x);
        matrix.extend(&mut self.x)?;
        let vector = match &self.vector {
            Some(vector) if vector.read()?.share == matrix.rows => vector,
            _ => self.reset(&matrix)?,
        };
        b.clone_into(&mut vector.write()?.values);
        self.pending = Some((a.watch(), matrix.version()));
        if self.is_lent { self.complete() } else { Ok(()) }
    }

    /// The handle, which is null before Setup, as hypre's is.
    pub fn lend(&mut self) -> Fallible<Opaque> {
        if let Some(vector) = self.vector.as_ref().filter(|_| !self.is_lent) {
            let Vector { share, values, .. } = &mut *vector.write()?;
            values.resize(share.count(), 0.0);
        }
        self.is_lent = self.vector.is_some();
        self.complete()?;
        Ok(self.vector.as_ref().map_or(Opaque::NULL, Opaque::of))
    }

    fn complete(&mut self) -> Fallible {
        let (Some((a, version)), Some(vector)) = (&self.pending, &self.vector) else {
            return Ok(());
        };
        let Some(a) = a.get().filter(|a| a.read().is_ok_and(|a| a.version() == *version)) else {
            refuse!(
                OutOfOrder,
                "the matrix has changed since Solve, or is destroyed; ask for the residual before \
                 that, or once after Setup"
            );
        };
        let a = a.read()?;
        let entries = a.entries()?;
        for (i, r) in vector.write()?.values.iter_mut().enumerate() {
            *r -= entries.row(i).map(|(j, a)| a * self.x[j]).sum::<f64>();
        }
        self.pending = None;
        Ok(())
    }
}
