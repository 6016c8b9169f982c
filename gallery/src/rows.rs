//! A rank's rows of a sparse matrix.

use std::ops::Range;

use sprs::CsMat;

/// The range that `rank` gets when `total` items are dealt out evenly and in order.
pub fn share(total: usize, rank: usize, ranks: usize) -> Range<usize> {
    assert!(rank < ranks, "there is no rank {rank} among {ranks}");
    total * rank / ranks..total * (rank + 1) / ranks
}

/// A rank's rows in CSR form. Columns are global, count from zero and ascend within a row.
#[derive(Clone, Debug, PartialEq)]
pub struct Rows {
    /// The global numbers of these rows.
    pub owned_rows: Range<usize>,
    /// The rank's share of a vector that the matrix multiplies.
    pub owned_columns: Range<usize>,
    /// The rows and columns of the whole matrix.
    pub shape: (usize, usize),
    /// Where each row starts in `columns` and `values`, and where the last one ends.
    pub starts: Vec<usize>,
    pub columns: Vec<i64>,
    pub values: Vec<f64>,
}

impl Rows {
    /// A whole matrix with `width` columns. Entries in the same place are summed.
    pub fn from_entries<Row: IntoIterator<Item = (usize, f64)>>(
        width: usize,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut entries = Vec::new();
        for row in rows {
            entries.clear();
            entries.extend(row);
            entries.sort_by_key(|&(column, _)| column);
            for run in entries.chunk_by(|a, b| a.0 == b.0) {
                columns.push(run[0].0 as i64);
                values.push(run.iter().map(|&(_, value)| value).sum());
            }
            starts.push(columns.len());
        }
        let height = starts.len() - 1;
        Self {
            owned_rows: 0..height,
            owned_columns: 0..width,
            shape: (height, width),
            starts,
            columns,
            values,
        }
    }

    /// The whole matrix from the rows of all ranks, in order.
    pub fn join<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        Self::from_entries(parts[0].shape.1, parts.iter().flat_map(|part| part.rows()))
    }

    /// Places these rows within a matrix of `height` rows.
    pub(crate) fn placed(self, rows: Range<usize>, height: usize, columns: Range<usize>) -> Self {
        Self { owned_rows: rows, owned_columns: columns, shape: (height, self.shape.1), ..self }
    }

    /// Replaces the entries of each row, and keeps the layout.
    pub(crate) fn rewritten<Row: IntoIterator<Item = (usize, f64)>>(
        &self,
        row: impl FnMut(usize) -> Row,
    ) -> Self {
        let (rows, columns) = (self.owned_rows.clone(), self.owned_columns.clone());
        Self::from_entries(self.shape.1, (0..rows.len()).map(row)).placed(
            rows,
            self.shape.0,
            columns,
        )
    }

    /// The columns and values of the rank's row `local`, counted from its first row.
    pub fn row(&self, local: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let entries = self.starts[local]..self.starts[local + 1];
        entries.map(|k| (self.columns[k] as usize, self.values[k]))
    }

    /// Each of the rank's rows in turn.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (usize, f64)> + Clone> {
        (0..self.owned_rows.len()).map(|local| self.row(local))
    }

    /// The rank's share of the product with the whole vector `x`.
    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        assert_eq!(x.len(), self.shape.1, "the vector must be whole");
        self.rows().map(|row| row.map(|(column, value)| value * x[column]).sum()).collect()
    }

    /// `self + factor · other`, on the union of the two patterns.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        assert_eq!(self.owned_rows, other.owned_rows);
        self.rewritten(|i| {
            let scaled = other.row(i).map(|(column, value)| (column, factor * value));
            self.row(i).chain(scaled)
        })
    }

    /// The same matrix without its stored zeros.
    pub fn without_zeros(&self) -> Self {
        self.rewritten(|i| self.row(i).filter(|&(_, value)| value != 0.0))
    }

    /// The given rows of a whole matrix, for a rank that owns the given columns.
    pub fn slice(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        self.assert_whole();
        let part = Self::from_entries(self.shape.1, rows.clone().map(|i| self.row(i)));
        part.placed(rows, self.shape.0, columns)
    }

    /// A rank's [`share`] of a whole matrix.
    pub fn part(&self, rank: usize, ranks: usize) -> Self {
        let (height, width) = self.shape;
        self.slice(share(height, rank, ranks), share(width, rank, ranks))
    }

    /// The listed rows and columns of a whole matrix, in the order listed.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        self.assert_whole();
        let mut renamed = vec![None; self.shape.1];
        for (new, &old) in columns.iter().enumerate() {
            renamed[old] = Some(new);
        }
        let entry = |(column, value): (usize, f64)| Some((renamed[column]?, value));
        let rows = rows.iter().map(|&i| self.row(i).filter_map(entry));
        Self::from_entries(columns.len(), rows)
    }

    /// The transpose of a whole matrix.
    pub fn transposed(&self) -> Self {
        self.assert_whole();
        Self::from(&self.to_sprs().transpose_into().into_csr())
    }

    /// These rows times the whole matrix `other`.
    pub fn times(&self, other: &Self) -> Self {
        other.assert_whole();
        let product = Self::from(&(&self.to_sprs() * &other.to_sprs()));
        product.placed(self.owned_rows.clone(), self.shape.0, 0..other.shape.1)
    }

    /// These rows, with all the columns of the whole matrix.
    pub fn to_sprs(&self) -> CsMat<f64> {
        let columns = self.columns.iter().map(|&column| column as usize).collect();
        let shape = (self.owned_rows.len(), self.shape.1);
        CsMat::new(shape, self.starts.clone(), columns, self.values.clone())
    }

    fn assert_whole(&self) {
        assert_eq!(self.owned_rows.len(), self.shape.0, "the matrix must be whole");
    }
}

impl From<&CsMat<f64>> for Rows {
    fn from(matrix: &CsMat<f64>) -> Self {
        let matrix = matrix.to_csr();
        let rows = matrix.outer_iterator().map(|row| {
            let (columns, values) = row.into_raw_storage();
            columns.iter().copied().zip(values.iter().copied())
        });
        Self::from_entries(matrix.cols(), rows)
    }
}
