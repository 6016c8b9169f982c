//! `HYPRE_IJMatrix`.
//!
//! A value goes straight into the ParCSR matrix if that has the entry already, and otherwise waits
//! in a [`Draft`] for the next assembly. So refilling a matrix allocates nothing.

use std::ops::Range;

use auxmax::internal::{self, Block};
use auxmax_hypre_common::{Fallible, collectively};

use super::batch::Batch;
use super::draft::Draft;
use super::{Addition, Assembly, Mode};
use crate::boundary::{
    Array, BigInt, Buffer, Communicator, Count, Handle, Int, Kind, MemoryLocation, Out, Real,
    Shared, exports,
};
use crate::parcsr::{Matrix, OwnedRange, inclusive, wide};

pub struct IjMatrix {
    pub(super) assembly: Assembly<Matrix>,
    announced_sizes: Vec<u32>,
    draft: Option<Draft>,
}

impl Kind for IjMatrix {
    const NAME: &str = "an IJ matrix";
    const TAKES_TURNS: bool = true;
}

impl IjMatrix {
    /// Collective.
    pub(super) fn new(
        comm: &Communicator,
        rows: Range<i64>,
        columns: Range<i64>,
    ) -> Fallible<Self> {
        collectively(comm.ranks()?, || {
            let rows = OwnedRange::new(comm.ranks()?, rows, "rows")?;
            let columns = OwnedRange::new(comm.ranks()?, columns, "columns")?;
            Ok(Self {
                assembly: Assembly::of(Matrix::unassembled(comm, rows, columns)),
                announced_sizes: Vec::new(),
                draft: None,
            })
        })
    }

    /// Takes lists of `(column, value)`, each for one row, in the caller's numbering.
    ///
    /// As in hypre, a list is compared only with what its row had before. So a new column that it
    /// names twice is stored twice, products add the two, and later values go to the first.
    pub(super) fn insert<List: IntoIterator<Item = (i64, f64)>>(
        &mut self,
        mode: Mode,
        lists: impl Iterator<Item = (i64, List)>,
    ) -> Fallible {
        let object = self.assembly.object.clone();
        let mut object = object.write()?;
        let (rows, columns) = (object.rows.clone(), object.columns.clone());
        let mut assembled = object.values_mut();
        let mut result = Ok(());
        for (row, list) in lists {
            let (mut known, mut continues) = (None, false);
            list.into_iter().for_each(|(column, value)| {
                let failure = match (rows.global(row), columns.global(column)) {
                    (None, _) => self.assembly.refuse_index("row", row, &rows),
                    (_, None) => self.assembly.refuse_index("column", column, &columns),
                    (Some(row), Some(column)) => {
                        let Some(local) = rows.local(row) else {
                            let continues = std::mem::replace(&mut continues, true);
                            let addition = Addition { row, column, value, continues };
                            return self.assembly.post(mode, addition);
                        };
                        if let Some(entry) = assembled.as_mut().and_then(|a| find(a, local, column))
                        {
                            return mode.apply(entry, value);
                        }
                        let draft = self.draft(&rows, &columns);
                        let known = *known.get_or_insert_with(|| draft.length(local));
                        return mode.apply(draft.entry(local, column, known), value);
                    }
                };
                if result.is_ok() {
                    result = Err(failure);
                }
            });
        }
        result
    }

    /// Collective.
    pub(super) fn assemble(&mut self) -> Fallible {
        let object = self.assembly.object.clone();
        let (ranks, rows, columns) = {
            let object = object.read()?;
            (object.comm.ranks()?.clone(), object.rows.clone(), object.columns.clone())
        };
        collectively(&ranks, || {
            let arrived = self.assembly.exchange(&ranks, &rows)?;
            let based = |a: &Addition| (columns.base + a.column as i64, a.value);
            let lists = arrived.chunk_by(|_, next| next.continues);
            let lists = lists.map(|list| (rows.base + list[0].row as i64, list.iter().map(based)));
            self.insert(Mode::Add, lists)?;
            let mut object = object.write()?;
            if ranks.any(self.draft.is_some() || object.entries().is_err()) {
                let entries = match (object.take_entries(), self.draft.is_some()) {
                    (Some(unchanged), false) => unchanged,
                    (old, _) => self.merged_with_draft(old, &rows, &columns),
                };
                object.set_entries(entries);
            }
            self.assembly.conclude(&ranks)
        })
    }

    #[inline]
    fn draft(&mut self, rows: &OwnedRange, columns: &OwnedRange) -> &mut Draft {
        self.draft.get_or_insert_with(|| {
            let sizes = std::mem::take(&mut self.announced_sizes);
            Draft::new(rows.owned.clone(), columns.owned.clone(), &sizes)
        })
    }

    fn merged_with_draft(
        &mut self,
        old: Option<internal::Matrix<'_>>,
        rows: &OwnedRange,
        columns: &OwnedRange,
    ) -> internal::Matrix<'static> {
        let draft = self.draft(rows, columns);
        for (row, column, value) in old.iter().flat_map(internal::Matrix::triplets) {
            *draft.entry((row - rows.owned.start) as usize, column, 0) = value;
        }
        self.draft.take().expect("there is a draft by now").finish()
    }

    /// Each row's size is the sum of its `parts`.
    fn announce(&mut self, parts: &[Array<Int>]) -> Fallible {
        let mut sizes = vec![0u32; self.assembly.object.read()?.rows.count()];
        for part in parts {
            let part = part.read(sizes.len())?;
            for (size, &part) in sizes.iter_mut().zip(part) {
                *size = size.saturating_add(part.try_into().unwrap_or(0));
            }
        }
        self.announced_sizes = sizes;
        Ok(())
    }

    fn fill(&mut self, value: f64) -> Fallible {
        if let Some(assembled) = self.assembly.object.write()?.values_mut() {
            assembled.local.values.to_mut().fill(value);
            assembled.ghost.values.to_mut().fill(value);
        }
        self.draft.iter_mut().for_each(|draft| draft.fill(value));
        Ok(())
    }

    /// An assembled row in the caller's numbering, if this rank has it.
    pub(super) fn row(&self, row: BigInt) -> Fallible<Option<Vec<(BigInt, f64)>>> {
        let object = self.assembly.object.read()?;
        let (entries, base) = (object.entries()?, object.columns.base);
        let local = object.rows.global(wide(row)).and_then(|row| object.rows.local(row));
        let based = |(j, a)| ((base + j as i64) as BigInt, a);
        Ok(local.map(|local| entries.global_row(local).map(based).collect()))
    }
}

/// The value in a local row and a global column, if the pattern has it.
#[inline]
fn find<'a>(matrix: &'a mut internal::Matrix<'_>, row: usize, column: u64) -> Option<&'a mut f64> {
    fn search<'a>(
        block: &'a mut Block<'_>,
        row: usize,
        is_it: impl Fn(u32) -> bool,
    ) -> Option<&'a mut f64> {
        let span = block.span(row);
        let at = block.columns[span.clone()].iter().position(|&j| is_it(j))?;
        Some(&mut block.values.to_mut()[span.start + at])
    }
    if matrix.columns.contains(&column) {
        let local = (column - matrix.columns.start) as u32;
        return search(&mut matrix.local, row, |j| j == local);
    }
    search(&mut matrix.ghost, row, |j| matrix.ghost_columns[j as usize] == column)
}

exports! {
    /// A matrix of which this rank owns the rows `first_row` to `last_row`, and which multiplies
    /// vectors of which it owns `first_column` to `last_column`. The lowest row and column of any
    /// rank are the index bases. Collective.
    HYPRE_IJMatrixCreate / hypre_ijmatrixcreate_
    (comm: Communicator, first_row: BigInt, last_row: BigInt, first_column: BigInt,
     last_column: BigInt, matrix: Out<Handle<IjMatrix>>) {
        let (rows, columns) = (inclusive(first_row, last_row), inclusive(first_column, last_column));
        matrix.set(Shared::new(IjMatrix::new(&comm, rows, columns)?).give());
    }
    HYPRE_IJMatrixDestroy / hypre_ijmatrixdestroy_ (matrix: Shared<IjMatrix>) {
        matrix.read()?.assembly.before_destruction();
        matrix.destroy();
    }
    /// HYPRE_PARCSR, or -1 to keep the ParCSR matrix when this one is destroyed.
    HYPRE_IJMatrixSetObjectType / hypre_ijmatrixsetobjecttype_
    (matrix: Shared<IjMatrix>, object_type: Int) {
        matrix.write()?.assembly.set_object_type(object_type)?
    }
    HYPRE_IJMatrixGetObjectType / hypre_ijmatrixgetobjecttype_
    (matrix: Shared<IjMatrix>, object_type: Out<Int>) {
        object_type.set(matrix.read()?.assembly.object_type)
    }
    /// An estimate for each of this rank's rows. With it, rows may come in any order at no cost.
    HYPRE_IJMatrixSetRowSizes / hypre_ijmatrixsetrowsizes_
    (matrix: Shared<IjMatrix>, sizes: Array<Int>) {
        matrix.write()?.announce(&[sizes])?
    }
    /// The same, given apart for this rank's columns and the others.
    HYPRE_IJMatrixSetDiagOffdSizes / hypre_ijmatrixsetdiagoffdsizes_
    (matrix: Shared<IjMatrix>, own_sizes: Array<Int>, other_sizes: Array<Int>) {
        matrix.write()?.announce(&[own_sizes, other_sizes])?
    }
    /// Makes room for additions to other ranks' rows.
    HYPRE_IJMatrixSetMaxOffProcElmts / hypre_ijmatrixsetmaxoffprocelmt_
    (matrix: Shared<IjMatrix>, count: Count) {
        matrix.write()?.assembly.outbox.reserve(count.0)
    }
    /// A matrix always takes values, and keeps those that it has.
    HYPRE_IJMatrixInitialize / hypre_ijmatrixinitialize_ (_matrix: Shared<IjMatrix>) {}
    HYPRE_IJMatrixInitialize_v2 / hypre_ijmatrixinitialize_v2_
    (_matrix: Shared<IjMatrix>, _location: MemoryLocation) {}
    /// Faults are always explained, and no call starts threads.
    HYPRE_IJMatrixSetPrintLevel, HYPRE_IJMatrixSetOMPFlag (_matrix: Shared<IjMatrix>, _value: Int) {}
    HYPRE_IJMatrixMigrate / hypre_ijmatrixmigrate_
    (_matrix: Shared<IjMatrix>, _location: MemoryLocation) {}
    /// Sets `counts[i]` entries in each of this rank's `rows[i]`; one each if `counts` is null. A new
    /// column that one row names twice is stored twice, and stands for the sum.
    HYPRE_IJMatrixSetValues / hypre_ijmatrixsetvalues_
    (matrix: Shared<IjMatrix>, size: Count, counts: Buffer<Int>, rows: Array<BigInt>,
     columns: Array<BigInt>, values: Array<Real>) {
        let batch = Batch::new(size.0, &counts, &rows, None)?;
        matrix.write()?.insert(Mode::Set, batch.lists(&columns, &values)?)?;
    }
    /// Adds to entries in the rows of any rank.
    HYPRE_IJMatrixAddToValues / hypre_ijmatrixaddtovalues_
    (matrix: Shared<IjMatrix>, size: Count, counts: Buffer<Int>, rows: Array<BigInt>,
     columns: Array<BigInt>, values: Array<Real>) {
        let batch = Batch::new(size.0, &counts, &rows, None)?;
        matrix.write()?.insert(Mode::Add, batch.lists(&columns, &values)?)?;
    }
    /// The same two, where row i begins at `starts[i]` of `columns` and `values`.
    HYPRE_IJMatrixSetValues2 / hypre_ijmatrixsetvalues2_
    (matrix: Shared<IjMatrix>, size: Count, counts: Buffer<Int>, rows: Array<BigInt>,
     starts: Array<Int>, columns: Array<BigInt>, values: Array<Real>) {
        let batch = Batch::new(size.0, &counts, &rows, Some(&starts))?;
        matrix.write()?.insert(Mode::Set, batch.lists(&columns, &values)?)?;
    }
    HYPRE_IJMatrixAddToValues2 / hypre_ijmatrixaddtovalues2_
    (matrix: Shared<IjMatrix>, size: Count, counts: Buffer<Int>, rows: Array<BigInt>,
     starts: Array<Int>, columns: Array<BigInt>, values: Array<Real>) {
        let batch = Batch::new(size.0, &counts, &rows, Some(&starts))?;
        matrix.write()?.insert(Mode::Add, batch.lists(&columns, &values)?)?;
    }
    /// Sets every entry that the matrix has.
    HYPRE_IJMatrixSetConstantValues / hypre_ijmatrixsetconstantvalues_
    (matrix: Shared<IjMatrix>, value: Real) {
        matrix.write()?.fill(value)?
    }
    /// May be repeated after further values, new entries among them. Collective.
    HYPRE_IJMatrixAssemble / hypre_ijmatrixassemble_ (matrix: Shared<IjMatrix>) {
        matrix.write()?.assemble()?
    }
    /// Gives 0 for another rank's row.
    HYPRE_IJMatrixGetRowCounts / hypre_ijmatrixgetrowcounts_
    (matrix: Shared<IjMatrix>, size: Count, rows: Buffer<BigInt>, counts: Buffer<Int>) {
        let matrix = matrix.read()?;
        let found = rows.read(size.0)?.iter().map(|&row| Ok(matrix.row(row)?.map_or(0, |row| row.len() as Int)));
        counts.write(found.collect::<Fallible<Vec<_>>>()?.into_iter())?;
    }
    /// Reads the entries that SetValues would set. With `size` negated it reads whole rows, of at
    /// most `counts[i]` entries, and fills in `counts` and `columns` too. Other ranks' rows are
    /// passed over.
    HYPRE_IJMatrixGetValues / hypre_ijmatrixgetvalues_
    (matrix: Shared<IjMatrix>, size: Int, counts: Buffer<Int>, rows: Buffer<BigInt>,
     columns: Buffer<BigInt>, values: Buffer<Real>) {
        let batch = Batch::new(size.unsigned_abs() as usize, &counts, &rows, None)?;
        let matrix = matrix.read()?;
        if size >= 0 {
            let found = batch.look_up(|row| matrix.row(row), columns.read(batch.length())?)?;
            return values.write_some(found.into_iter());
        }
        let found = batch.whole_rows(|row| matrix.row(row))?;
        counts.write(found.iter().map(|row| row.len() as Int))?;
        columns.write(found.concat().iter().map(|entry| entry.0))?;
        values.write(found.concat().iter().map(|entry| entry.1))?;
    }
    HYPRE_IJMatrixGetLocalRange / hypre_ijmatrixgetlocalrange_
    (matrix: Shared<IjMatrix>, first_row: Out<BigInt>, last_row: Out<BigInt>,
     first_column: Out<BigInt>, last_column: Out<BigInt>) {
        let matrix = matrix.read()?;
        let object = matrix.assembly.object.read()?;
        object.rows.report(object.rows.base, first_row, last_row);
        object.columns.report(object.columns.base, first_column, last_column);
    }
    /// The HYPRE_ParCSRMatrix, which this matrix owns. It counts rows and columns from 0.
    HYPRE_IJMatrixGetObject / hypre_ijmatrixgetobject_
    (matrix: Shared<IjMatrix>, object: Out<Handle<Matrix>>) {
        object.set(matrix.read()?.assembly.object.lend())
    }
}
