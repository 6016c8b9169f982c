//! Reading and printing, in hypre's IJ and ParCSR text formats: one set of files for each rank.

use std::path::{Path, PathBuf};

use auxmax::internal::merge_repeats;
use auxmax_formats as formats;
use auxmax_formats::hypre::{MatrixPart, VectorPart, ij, parcsr};
use auxmax_hypre_common::{Failure, Fallible, GENERIC, agree, collectively, refuse};

use super::Mode;
use super::draft::Draft;
use super::matrix::IjMatrix;
use super::vector::IjVector;
use crate::boundary::{
    Array, Communicator, Count, Handle, Int, Out, Shared, exports, fortran_name,
};
use crate::parcsr::{Matrix, OwnedRange, Vector, wide};

/// The failure for a file whose name is the argument at `position`.
fn fault(position: i32) -> impl Fn(formats::Error) -> Failure {
    move |error| match error.is_unopened() {
        true => Failure::argument(position, error.to_string()),
        false => Failure::new(GENERIC, error.to_string()),
    }
}

/// Reads this rank's part, and fails if any rank does. The name is the first argument.
fn each_rank<T>(
    comm: &Communicator,
    read: impl FnOnce(usize) -> formats::Result<T>,
) -> Fallible<T> {
    let ranks = comm.ranks()?;
    collectively(ranks, || agree(ranks, read(comm.rank).map_err(fault(1))))
}

/// An entry in one of the file's own rows is set, and one in another rank's row is added.
fn matrix_of(comm: &Communicator, part: MatrixPart) -> Fallible<IjMatrix> {
    let mut matrix = IjMatrix::new(comm, part.rows.clone(), part.columns)?;
    let (own, others): (Vec<_>, Vec<_>) =
        part.entries.into_iter().partition(|entry| part.rows.contains(&entry.0));
    let lists = |entries: Vec<_>| entries.into_iter().map(|(i, j, a)| (i, [(j, a)]));
    let inserted =
        matrix.insert(Mode::Set, lists(own)).and(matrix.insert(Mode::Add, lists(others)));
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

/// Each rank keeps an equal share of the rows and of the columns of one file.
fn read_market(comm: &Communicator, name: &Path) -> Fallible<IjMatrix> {
    let owned = |size| formats::even_share(size, comm.rank, comm.size);
    let read = each_rank(comm, |_| formats::read_sparse(name, &owned))?;
    if read.imaginary.is_some() {
        refuse!(InvalidValue, "{} holds a complex matrix, and hypre's are real", name.display());
    }
    let [rows, columns] = [read.global_rows, read.global_columns]
        .map(owned)
        .map(|own| own.start as i64..own.end as i64);
    let entries = read.entries().map(|(i, j, a)| (i as i64, j as i64, a.re)).collect();
    matrix_of(comm, MatrixPart { rows, columns, entries })
}

/// ParCSR files say all that a rank needs to know, so reading them is local.
fn read_parcsr(comm: &Communicator, name: &Path) -> Fallible<Handle<Matrix>> {
    let (part, [height, width]) = parcsr::read_matrix(name, comm.rank).map_err(fault(2))?;
    let (rows, columns) =
        (OwnedRange::within(part.rows, height)?, OwnedRange::within(part.columns, width)?);
    let mut draft = Draft::new(rows.owned.clone(), columns.owned.clone(), &[]);
    for (i, j, a) in part.entries {
        *draft.entry((i as u64 - rows.owned.start) as usize, j as u64, 0) = a;
    }
    let mut matrix = Matrix::unassembled(comm, rows, columns);
    matrix.set_entries(draft.finish());
    Ok(Shared::new(matrix).give())
}

fn read_parvector(comm: &Communicator, name: &Path) -> Fallible<Handle<Vector>> {
    let (part, size) = parcsr::read_vector(name, comm.rank).map_err(fault(2))?;
    let values: Vec<f64> = part.entries.iter().map(|entry| entry.1).collect();
    let vector = Vector {
        comm: comm.clone(),
        owned: OwnedRange::within(part.rows, size)?,
        values: values.into(),
    };
    Ok(Shared::new(vector).give())
}

/// Prints this rank's rows in the IJ format, with rows and columns counted from `bases`.
fn print_as_ij(matrix: &Matrix, bases: [i64; 2], name: &Path) -> Fallible {
    let (rows, columns) = (matrix.rows.range_from(bases[0]), matrix.columns.range_from(bases[1]));
    let entries = entries_from(matrix, bases)?;
    ij::write_matrix(name, matrix.comm.rank, rows, columns, entries).map_err(fault(2))
}

fn print_parcsr(matrix: &Matrix, name: &Path) -> Fallible {
    let (rows, columns) = (matrix.rows.range_from(0), matrix.columns.range_from(0));
    let part = MatrixPart { rows, columns, entries: entries_from(matrix, [0, 0])?.collect() };
    let size = [matrix.rows.total as i64, matrix.columns.total as i64];
    parcsr::write_matrix(name, matrix.comm.rank, size, &part).map_err(fault(2))
}

fn print_parvector(Vector { comm, owned, values }: &Vector, name: &Path) -> Fallible {
    let (size, first) = (owned.total as i64, owned.owned.start as i64);
    parcsr::write_vector(name, comm.rank, size, first, values).map_err(fault(2))
}

/// A column that is stored twice is given once, since a reader would keep only its last value.
fn entries_from(
    matrix: &Matrix,
    bases: [i64; 2],
) -> Fallible<impl Iterator<Item = (i64, i64, f64)>> {
    let entries = matrix.entries()?;
    Ok(matrix.rows.range_from(bases[0]).enumerate().flat_map(move |(local, row)| {
        let stored: Vec<_> = entries.global_row(local).collect();
        let merged = merge_repeats(stored.iter().copied());
        let listed = if merged.len() < stored.len() { merged } else { stored };
        listed.into_iter().map(move |(j, a)| (row, bases[1] + j as i64, a))
    }))
}

exports! {
    /// Reads `name.00000` on rank 0, `name.00001` on rank 1 and so on. Collective.
    HYPRE_IJMatrixRead / hypre_ijmatrixread_
    (name: PathBuf, comm: Communicator, _object_type: Int, matrix: Out<Handle<IjMatrix>>) {
        let part = each_rank(&comm, |rank| ij::read_matrix(&name, rank))?;
        matrix.set(Shared::new(matrix_of(&comm, part)?).give());
    }
    HYPRE_IJVectorRead / hypre_ijvectorread_
    (name: PathBuf, comm: Communicator, _object_type: Int, vector: Out<Handle<IjVector>>) {
        let part = each_rank(&comm, |rank| ij::read_vector(&name, rank))?;
        vector.set(Shared::new(vector_of(&comm, part)?).give());
    }
    /// Reads one Matrix Market file, of which the ranks get equal shares. Collective.
    HYPRE_IJMatrixReadMM
    (name: PathBuf, comm: Communicator, _object_type: Int, matrix: Out<Handle<IjMatrix>>) {
        matrix.set(Shared::new(read_market(&comm, &name)?).give())
    }
    /// Writes this rank's file. A matrix is counted from 0, a vector from its base.
    HYPRE_IJMatrixPrint / hypre_ijmatrixprint_ (matrix: Shared<IjMatrix>, name: PathBuf) {
        print_as_ij(&*matrix.read()?.assembly.object.read()?, [0, 0], &name)?
    }
    HYPRE_IJVectorPrint / hypre_ijvectorprint_ (vector: Shared<IjVector>, name: PathBuf) {
        let vector = vector.read()?;
        let Vector { comm, owned, values } = &*vector.0.object.read()?;
        let first = owned.range_from(owned.base).start;
        ij::write_vector(&name, comm.rank, first, values).map_err(fault(2))?;
    }
    /// Writes the file of HYPRE_IJMatrixPrint, with these index bases.
    hypre_ParCSRMatrixPrintIJ (matrix: Shared<Matrix>, row_base: Int, column_base: Int, name: PathBuf) {
        print_as_ij(&*matrix.read()?, [wide(row_base), wide(column_base)], &name)?
    }
    /// Reads `name.INFO.0`, `name.D.0` and `name.O.0` on rank 0, and so on.
    HYPRE_ParCSRMatrixRead / hypre_parcsrmatrixread_
    (comm: Communicator, name: PathBuf, matrix: Out<Handle<Matrix>>) {
        matrix.set(read_parcsr(&comm, &name)?)
    }
    /// Reads `name.INFO.0` and `name.0` on rank 0, and so on.
    HYPRE_ParVectorRead (comm: Communicator, name: PathBuf, vector: Out<Handle<Vector>>) {
        vector.set(read_parvector(&comm, &name)?)
    }
    /// Writes this rank's files.
    HYPRE_ParCSRMatrixPrint (matrix: Shared<Matrix>, name: PathBuf) {
        print_parcsr(&*matrix.read()?, &name)?
    }
    HYPRE_ParVectorPrint (vector: Shared<Vector>, name: PathBuf) {
        print_parvector(&*vector.read()?, &name)?
    }

    /// In Fortran, hypre gives these three other arguments than in C.
    / hypre_parvectorread_ (comm: Communicator, vector: Out<Handle<Vector>>, name: PathBuf) {
        vector.set(read_parvector(&comm, &name)?)
    }
    / hypre_parcsrmatrixprint_ (matrix: Shared<Matrix>, name: Array<u8>, length: Count) {
        print_parcsr(&*matrix.read()?, &fortran_name(&name, length)?)?
    }
    / hypre_parvectorprint_ (vector: Shared<Vector>, name: Array<u8>, length: Count) {
        print_parvector(&*vector.read()?, &fortran_name(&name, length)?)?
    }
}
