//! Reading and printing, in hypre's IJ and ParCSR text formats: one set of files for each rank.

use std::path::{Path, PathBuf};

use auxmax::Comm;
use auxmax::internal::algebra;
use auxmax::io;
use auxmax::io::hypre::{MatrixPart, VectorPart, ij, parcsr};
use auxmax_hypre_common::{Failure, Fallible, GENERIC, agree, collectively};

use super::Mode;
use super::matrix::IjMatrix;
use super::vector::IjVector;
use crate::boundary::{Communicator, Handle, Int, Out, Shared, exports};
use crate::parcsr::{Matrix, Vector, wide};

/// Reads or writes this rank's files, and fails if any rank does. `position` is that of the name.
fn each_rank<T>(
    ranks: &Comm,
    position: i32,
    access: impl FnOnce(usize) -> io::Result<T>,
) -> Fallible<T> {
    let failure = |error: io::Error| match error.is_unopened() {
        true => Failure::argument(position, error.to_string()),
        false => Failure::new(GENERIC, error.to_string()),
    };
    collectively(ranks, || agree(ranks, access(ranks.rank()).map_err(failure)))
}

/// An entry in one of the file's own rows is set, and one in another rank's row is added.
fn matrix_of(comm: &Communicator, part: MatrixPart) -> Fallible<IjMatrix> {
    let mut matrix = IjMatrix::new(comm, part.rows.clone(), part.columns)?;
    let (own, others): (Vec<_>, Vec<_>) =
        part.entries.into_iter().partition(|entry| part.rows.contains(&entry.0));
    let inserted =
        matrix.insert(Mode::Set, own.into_iter()).and(matrix.insert(Mode::Add, others.into_iter()));
    inserted.and(matrix.assemble()).map(|()| matrix)
}

fn vector_of(comm: &Communicator, part: VectorPart) -> Fallible<IjVector> {
    let mut vector = IjVector::new(comm, part.rows.clone())?;
    let (own, others): (Vec<_>, Vec<_>) =
        part.entries.into_iter().partition(|entry| part.rows.contains(&entry.0));
    let inserted =
        vector.insert(Mode::Set, own.into_iter()).and(vector.insert(Mode::Add, others.into_iter()));
    inserted.and(vector.assemble()).map(|()| vector)
}

/// Prints this rank's rows in the IJ format, with rows and columns counted from `bases`.
fn print_as_ij(matrix: &Matrix, bases: [i64; 2], name: &Path) -> Fallible {
    let (rows, columns) = (matrix.rows.range_from(bases[0]), matrix.columns.range_from(bases[1]));
    let entries = entries_from(matrix, bases)?;
    each_rank(&matrix.comm.ranks, 2, |rank| ij::write_matrix(name, rank, rows, columns, entries))
}

fn entries_from(
    matrix: &Matrix,
    bases: [i64; 2],
) -> Fallible<impl Iterator<Item = (i64, i64, f64)>> {
    let entries = algebra::triplets(matrix.entries()?);
    Ok(entries.map(move |(i, j, a)| (bases[0] + i as i64, bases[1] + j as i64, a)))
}

exports! {
    /// Reads `name.00000` on rank 0, `name.00001` on rank 1 and so on. Collective.
    HYPRE_IJMatrixRead / hypre_ijmatrixread_
    (name: PathBuf, comm: Communicator, _object_type: Int, matrix: Out<Handle<IjMatrix>>) {
        let part = each_rank(&comm.ranks, 1, |rank| ij::read_matrix(&name, rank))?;
        matrix.set(Shared::new(matrix_of(&comm, part)?).give());
    }
    HYPRE_IJVectorRead / hypre_ijvectorread_
    (name: PathBuf, comm: Communicator, _object_type: Int, vector: Out<Handle<IjVector>>) {
        let part = each_rank(&comm.ranks, 1, |rank| ij::read_vector(&name, rank))?;
        vector.set(Shared::new(vector_of(&comm, part)?).give());
    }
    /// Writes those files. A matrix is counted from 0, a vector from its base. Collective.
    HYPRE_IJMatrixPrint / hypre_ijmatrixprint_ (matrix: Shared<IjMatrix>, name: PathBuf) {
        print_as_ij(&*matrix.read()?.assembly.object.read()?, [0, 0], &name)?
    }
    HYPRE_IJVectorPrint / hypre_ijvectorprint_ (vector: Shared<IjVector>, name: PathBuf) {
        let vector = vector.read()?;
        let Vector { comm, share, values } = &*vector.0.object.read()?;
        let first = share.range_from(share.base).start;
        each_rank(&comm.ranks, 2, |rank| ij::write_vector(&name, rank, first, values))?;
    }
    /// Writes the files of HYPRE_IJMatrixPrint, with these index bases. Collective.
    hypre_ParCSRMatrixPrintIJ (matrix: Shared<Matrix>, row_base: Int, column_base: Int, name: PathBuf) {
        print_as_ij(&*matrix.read()?, [wide(row_base), wide(column_base)], &name)?
    }
    /// Reads `name.INFO.0`, `name.D.0` and `name.O.0` on rank 0, and so on. Collective.
    HYPRE_ParCSRMatrixRead / hypre_parcsrmatrixread_
    (comm: Communicator, name: PathBuf, matrix: Out<Handle<Matrix>>) {
        let part = each_rank(&comm.ranks, 2, |rank| parcsr::read_matrix(&name, rank))?;
        matrix.set(matrix_of(&comm, part)?.assembly.object.give());
    }
    /// Reads `name.INFO.0` and `name.0` on rank 0, and so on. Collective.
    HYPRE_ParVectorRead / hypre_parvectorread_
    (comm: Communicator, name: PathBuf, vector: Out<Handle<Vector>>) {
        let part = each_rank(&comm.ranks, 2, |rank| parcsr::read_vector(&name, rank))?;
        vector.set(vector_of(&comm, part)?.0.object.give());
    }
    /// Writes those files. Collective.
    HYPRE_ParCSRMatrixPrint / hypre_parcsrmatrixprint_ (matrix: Shared<Matrix>, name: PathBuf) {
        let matrix = matrix.read()?;
        let (rows, columns) = (matrix.rows.range_from(0), matrix.columns.range_from(0));
        let part = MatrixPart { rows, columns, entries: entries_from(&matrix, [0, 0])?.collect() };
        let size = [matrix.rows.total as i64, matrix.columns.total as i64];
        each_rank(&matrix.comm.ranks, 2, |rank| parcsr::write_matrix(&name, rank, size, &part))?;
    }
    HYPRE_ParVectorPrint / hypre_parvectorprint_ (vector: Shared<Vector>, name: PathBuf) {
        let Vector { comm, share, values } = &*vector.read()?;
        let (size, first) = (share.total as i64, share.owned.start as i64);
        each_rank(&comm.ranks, 2, |rank| parcsr::write_vector(&name, rank, size, first, values))?;
    }
}
