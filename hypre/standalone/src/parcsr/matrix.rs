//! `HYPRE_ParCSRMatrix`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use auxmax::internal::{self, Halo};
use auxmax_hypre_common::{Failure, Fallible, agree, collectively, refuse};
use mpi::ffi::MPI_Comm;

use super::{OwnedRange, Vector, wide};
use crate::boundary::{
    BigInt, Buffer, Communicator, Int, Kind, Out, Real, Shared, exports, malloced,
};

pub struct Matrix {
    pub comm: Communicator,
    pub rows: OwnedRange,
    pub columns: OwnedRange,
    /// `None` until the first assembly.
    entries: Option<internal::Matrix<'static>>,
    /// Made at the first product, which many matrices never see.
    plan: Mutex<Option<Halo>>,
    version: u64,
    /// The row that `GetRow` last showed.
    shown: Mutex<(Vec<BigInt>, Vec<Real>)>,
}

impl Kind for Matrix {
    const NAME: &str = "a ParCSR matrix";
}

impl Matrix {
    pub fn unassembled(comm: &Communicator, rows: OwnedRange, columns: OwnedRange) -> Self {
        Self {
            comm: comm.clone(),
            rows,
            columns,
            entries: None,
            plan: Mutex::default(),
            version: 0,
            shown: Default::default(),
        }
    }

    pub fn entries(&self) -> Fallible<&internal::Matrix<'static>> {
        match &self.entries {
            Some(entries) => Ok(entries),
            None => refuse!(OutOfOrder, "a matrix is not assembled; call HYPRE_IJMatrixAssemble"),
        }
    }

    /// The entries, for a change of values but not of the pattern.
    pub fn values_mut(&mut self) -> Option<&mut internal::Matrix<'static>> {
        self.version = next_version();
        self.entries.as_mut()
    }

    /// All ranks call this together, because it discards their communication plan.
    pub fn set_entries(&mut self, entries: internal::Matrix<'static>) {
        (self.entries, self.version) = (Some(entries), next_version());
        self.plan = Mutex::default();
    }

    pub fn take_entries(&mut self) -> Option<internal::Matrix<'static>> {
        self.entries.take()
    }

    /// A number that no other matrix has, and that changes with this rank's values.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// `y = A x`, or `y = Aᵀ x`, for vectors of the right lengths. Collective.
    pub fn multiply(&self, transposed: bool, x: &[f64], y: &mut [f64]) -> Fallible {
        self.with_plan(|plan, entries| match transposed {
            false => entries.multiply(plan, x, y),
            true => entries.multiply_transposed(plan, x, y),
        })
    }

    /// The entries of other ranks that this rank's rows need of a vector. Collective.
    pub fn ghost_values(&self, x: &[f64]) -> Fallible<Vec<f64>> {
        let mut ghosts = Vec::new();
        self.with_plan(|plan, _| ghosts = plan.fetched(|entry| x[entry])).map(|()| ghosts)
    }

    fn with_plan(&self, work: impl FnOnce(&Halo, &internal::Matrix<'_>)) -> Fallible {
        let entries = self.entries()?;
        let mut plan = self.plan.lock().unwrap_or_else(PoisonError::into_inner);
        let plan = match &mut *plan {
            Some(plan) => plan,
            none => none.insert(entries.column_halo(self.comm.ranks()?, "the matrix")?),
        };
        work(plan, entries);
        Ok(())
    }

    /// `y = α A x + β y`, or the same with `Aᵀ`. Collective.
    fn update(
        &self,
        transposed: bool,
        alpha: f64,
        x: &Shared<Vector>,
        beta: f64,
        y: &Shared<Vector>,
    ) -> Fallible {
        let mut lengths = [self.columns.count(), self.rows.count()];
        lengths.rotate_left(transposed.into());
        collectively(self.comm.ranks()?, || {
            let copy =
                (x == y).then(|| Fallible::Ok(Shared::new(x.read()?.clone()))).transpose()?;
            let (x, mut y) = (copy.as_ref().unwrap_or(x).read()?, y.write()?);
            let fits = x.check_length("x", lengths[0], "the matrix");
            agree(self.comm.ranks()?, fits.and(y.check_length("y", lengths[1], "the matrix")))?;
            if beta == 0.0 {
                self.multiply(transposed, &x.values, &mut y.values)?;
                y.values.iter_mut().for_each(|y| *y *= alpha);
                return Ok(());
            }
            let mut product = vec![0.0; lengths[1]];
            self.multiply(transposed, &x.values, &mut product)?;
            let pairs = y.values.iter_mut().zip(product);
            pairs.for_each(|(y, product)| *y = alpha * product + beta * *y);
            Ok(())
        })
    }

    fn show_row(&self, row: BigInt) -> Fallible<MutexGuard<'_, (Vec<BigInt>, Vec<Real>)>> {
        let local = self.rows.local(wide(row) as u64);
        let local =
            local.ok_or_else(|| Failure::argument(2, format!("this rank has no row {row}")))?;
        let entries = self.entries()?.global_row(local);
        let mut shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        *shown = entries.map(|(column, value)| (column as BigInt, value)).unzip();
        Ok(shown)
    }
}

fn next_version() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    LAST.fetch_add(1, Relaxed) + 1
}

/// hypre's array has an item for each rank and one more, of which the first two have a meaning.
fn bounds(comm: &Communicator, share: &OwnedRange) -> Fallible<*mut BigInt> {
    let mut bounds = vec![share.owned.end as BigInt; comm.size + 1];
    bounds[0] = share.owned.start as BigInt;
    malloced(&bounds)
}

exports! {
    HYPRE_ParCSRMatrixDestroy / hypre_parcsrmatrixdestroy_ (matrix: Option<Shared<Matrix>>) {
        matrix.into_iter().for_each(Shared::destroy)
    }
    HYPRE_ParCSRMatrixGetComm (matrix: Shared<Matrix>, comm: Out<MPI_Comm>) {
        comm.set(matrix.read()?.comm.handle)
    }
    / hypre_parcsrmatrixgetcomm_ (matrix: Shared<Matrix>, comm: Out<mpi::ffi::RSMPI_Fint>) {
        comm.set(matrix.read()?.comm.for_fortran())
    }
    HYPRE_ParCSRMatrixGetDims / hypre_parcsrmatrixgetdims_
    (matrix: Shared<Matrix>, rows: Out<BigInt>, columns: Out<BigInt>) {
        rows.set(matrix.read()?.rows.total as BigInt);
        columns.set(matrix.read()?.columns.total as BigInt);
    }
    /// This rank's rows and columns, counted from 0.
    HYPRE_ParCSRMatrixGetLocalRange / hypre_parcsrmatrixgetlocalrange_
    (matrix: Shared<Matrix>, first_row: Out<BigInt>, last_row: Out<BigInt>,
     first_column: Out<BigInt>, last_column: Out<BigInt>) {
        let matrix = matrix.read()?;
        matrix.rows.report(0, first_row, last_row);
        matrix.columns.report(0, first_column, last_column);
    }
    /// This rank's first row and one past its last, in an array for the caller to free.
    HYPRE_ParCSRMatrixGetRowPartitioning / hypre_parcsrmatrixgetrowpartiti_
    (matrix: Shared<Matrix>, starts: Out<*mut BigInt>) {
        let matrix = matrix.read()?;
        starts.set(bounds(&matrix.comm, &matrix.rows)?);
    }
    /// The same for the columns.
    HYPRE_ParCSRMatrixGetColPartitioning / hypre_parcsrmatrixgetcolpartiti_
    (matrix: Shared<Matrix>, starts: Out<*mut BigInt>) {
        let matrix = matrix.read()?;
        starts.set(bounds(&matrix.comm, &matrix.columns)?);
    }
    /// A copy of one of this rank's rows, valid until the next call. Any output may be null.
    HYPRE_ParCSRMatrixGetRow / hypre_parcsrmatrixgetrow_
    (matrix: Shared<Matrix>, row: BigInt, size: Fallible<Out<Int>>,
     columns: Fallible<Out<*mut BigInt>>, values: Fallible<Out<*mut Real>>) {
        let matrix = matrix.read()?;
        let mut shown = matrix.show_row(row)?;
        size.iter().for_each(|size| size.set(shown.0.len() as Int));
        columns.iter().for_each(|columns| columns.set(shown.0.as_mut_ptr()));
        values.iter().for_each(|values| values.set(shown.1.as_mut_ptr()));
    }
    HYPRE_ParCSRMatrixRestoreRow / hypre_parcsrmatrixrestorerow_
    (_matrix: Shared<Matrix>, _row: BigInt, _size: Buffer<Int>, _columns: Buffer<*mut BigInt>,
     _values: Buffer<*mut Real>) {}
    /// y = alpha A x + beta y, where x may be y. Collective.
    HYPRE_ParCSRMatrixMatvec / hypre_parcsrmatrixmatvec_
    (alpha: Real, a: Shared<Matrix>, x: Shared<Vector>, beta: Real, y: Shared<Vector>) {
        a.read()?.update(false, alpha, &x, beta, &y)?
    }
    /// The same with the transpose of A. Collective.
    HYPRE_ParCSRMatrixMatvecT / hypre_parcsrmatrixmatvect_
    (alpha: Real, a: Shared<Matrix>, x: Shared<Vector>, beta: Real, y: Shared<Vector>) {
        a.read()?.update(true, alpha, &x, beta, &y)?
    }
}
