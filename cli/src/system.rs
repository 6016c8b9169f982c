//! A rank's share of the files of a system, checked against each other.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use auxmax::{Comm, Result};
use auxmax_formats::{self as formats, DenseRows, Expected, Meaning, SparseRows};

use crate::console::Console;
use crate::inputs::{Form, Input, Sources, Space};

/// The rows of one kind that a rank has.
#[derive(Clone, Default)]
pub struct Owned {
    pub total: u64,
    pub rows: Range<u64>,
}

#[derive(Default)]
pub struct System {
    pub unknowns: Owned,
    pub edges: Owned,
    pub nodes: Owned,
    pub matrices: BTreeMap<Input, Vec<SparseRows>>,
    pub tables: BTreeMap<Input, DenseRows>,
    pub lists: BTreeMap<Input, Vec<Vec<f64>>>,
}

/// The unknowns, the edges and the nodes of a rank, where they are not simply an even share.
pub type OwnedRanges = Option<[Range<u64>; 3]>;

impl System {
    /// Collective. A rank that cannot read a file stops all of them.
    pub fn read(
        comm: &Comm,
        console: &Console,
        sources: &Sources,
        shares: &OwnedRanges,
    ) -> Result<Self> {
        let share = |space: Space, total| match shares {
            Some(shares) => shares[(space as usize).min(2)].clone(),
            None => formats::even_share(total, comm.rank(), comm.size()),
        };
        let mut system = Self::default();
        for (&input, paths) in &sources.files {
            for path in paths {
                console.progress(format_args!("reading {}", path.display()));
                let read =
                    check_shareable(comm, path).and_then(|()| match input.description().form {
                        Form::List => formats::read_list(path)
                            .map(|list| system.lists.entry(input).or_default().push(list)),
                        Form::Matrix(_, Space::CoarseNodes) => system.read_prolongation(comm, path),
                        Form::Matrix(rows, columns) => {
                            system.read_matrix(input, path, [rows, columns], paths.len(), &share)
                        }
                        Form::Components(rows) => {
                            system.read_table(input, path, rows, Meaning::Components)
                        }
                        Form::Vectors => system.read_table(
                            input,
                            path,
                            Space::Unknowns,
                            system.vector_meaning(input, sources),
                        ),
                    });
                comm.agree(read.map_err(Into::into))?;
            }
        }
        Ok(system)
    }

    pub fn matrix(&self, input: Input) -> Option<&SparseRows> {
        self.matrices.get(&input)?.first()
    }

    /// The sizes, by which a user can tell that the files were understood.
    pub fn summary(&self) -> String {
        let field = if self.has_complex_matrix() { "complex" } else { "real" };
        let mut words = format!("a {field} matrix of {} rows", self.unknowns.total);
        if self.matrices.contains_key(&Input::Curl) {
            words += &format!(", {} edges", self.edges.total);
        }
        if self.nodes.total > 0 {
            words += &format!(" and {} nodes", self.nodes.total);
        }
        if let Some(coordinates) = self.tables.get(&Input::Coordinates) {
            words += &format!(" in {}D", coordinates.width);
        }
        words
    }

    pub fn has_complex_matrix(&self) -> bool {
        self.matrix(Input::MatrixImaginary).is_some()
            || self.matrix(Input::Matrix).is_some_and(|a| a.imaginary.is_some())
    }

    fn vector_meaning(&self, input: Input, sources: &Sources) -> Meaning {
        let is_part = match input {
            Input::Rhs => sources.has(Input::RhsImaginary),
            Input::Guess => sources.has(Input::GuessImaginary),
            _ => true,
        };
        if self.has_complex_matrix() && !is_part {
            Meaning::ComplexVectors
        } else {
            Meaning::Vectors
        }
    }

    /// The rows of a space, and what each stands for.
    fn space(&self, space: Space) -> (&Owned, &'static str) {
        match space {
            Space::Edges if self.matrices.contains_key(&Input::Curl) => {
                (&self.edges, "column of the curl")
            }
            Space::Unknowns => (&self.unknowns, "row of the matrix"),
            Space::Edges => (&self.edges, "row of the matrix"),
            _ => (&self.nodes, "column of the gradient"),
        }
    }

    fn read_matrix(
        &mut self,
        input: Input,
        path: &Path,
        [rows, columns]: [Space; 2],
        files: usize,
        share: &dyn Fn(Space, u64) -> Range<u64>,
    ) -> formats::Result<()> {
        let mut matrix = formats::read_sparse(path, &|total| share(rows, total))?;
        let size = (matrix.global_rows, matrix.global_columns);
        match input {
            Input::Matrix => {
                self.unknowns = Owned { total: size.0, rows: matrix.rows.clone() };
                self.edges = self.unknowns.clone();
            }
            Input::Curl => self.edges = Owned { total: size.1, rows: share(columns, size.1) },
            Input::Gradient => self.nodes = Owned { total: size.1, rows: share(columns, size.1) },
            _ => {}
        }

        let fault = |cause: String| Err(formats::Error::new(path, cause));
        let ((height, row_is), (width, column_is)) = (self.space(rows), self.space(columns));
        let most_components = if columns == Space::NodalFields && files == 1 { 3 } else { 1 };
        if size.0 != height.total {
            let hint = if size.1 == height.total { "; it seems to be transposed" } else { "" };
            return fault(format!(
                "it has {} rows where {} are expected, one for each {row_is}{hint}",
                size.0, height.total
            ));
        } else if !(1..=most_components).any(|components| components * width.total == size.1) {
            let each = if most_components > 1 { "one to three" } else { "one" };
            return fault(format!(
                "it has {} columns, and needs {each} for each {column_is}, of which there are {}",
                size.1, width.total
            ));
        } else if size.0.min(size.1) == 0 {
            return fault("the matrix has no rows or no columns".to_owned());
        }
        if input != Input::Matrix {
            keep_real(&mut matrix.imaginary, input, path)?;
        }
        self.matrices.entry(input).or_default().push(matrix);
        Ok(())
    }

    /// The coarser meshes are shared evenly.
    fn read_prolongation(&mut self, comm: &Comm, path: &Path) -> formats::Result<()> {
        let chain = self.matrices.entry(Input::Prolongation).or_default();
        let (total, rows) = match chain.last().map(|finer| finer.global_columns) {
            Some(total) => (total, formats::even_share(total, comm.rank(), comm.size())),
            None => (self.nodes.total, self.nodes.rows.clone()),
        };
        let mut matrix = formats::read_sparse(path, &|_| rows.clone())?;
        if matrix.global_rows != total {
            let cause =
                format!("it has {} rows, and its finer mesh has {total} nodes", matrix.global_rows);
            return Err(formats::Error::new(path, cause));
        }
        keep_real(&mut matrix.imaginary, Input::Prolongation, path)?;
        chain.push(matrix);
        Ok(())
    }

    /// The columns of a second file go beside those of the first.
    fn read_table(
        &mut self,
        input: Input,
        path: &Path,
        rows: Space,
        meaning: Meaning,
    ) -> formats::Result<()> {
        let (owned, row_is) = self.space(rows);
        let expected =
            Expected { meaning, global_rows: owned.total, row_is, rows: owned.rows.clone() };
        let mut table = formats::read_dense(path, &expected)?;
        if !matches!(input, Input::Rhs | Input::Guess) {
            keep_real(&mut table.imaginary, input, path)?;
        }
        if let Some(left) = self.tables.remove(&input) {
            table = side_by_side(&left, &table);
        }
        self.tables.insert(input, table);
        Ok(())
    }
}

/// A complex build of PETSc saves even a gradient as complex, with imaginary parts of zero.
fn keep_real(imaginary: &mut Option<Vec<f64>>, input: Input, path: &Path) -> formats::Result<()> {
    match imaginary.take().iter().flatten().all(|&part| part == 0.0) {
        true => Ok(()),
        false => Err(formats::Error::new(
            path,
            format!("it is complex, and --{} must be real", input.name()),
        )),
    }
}

/// Every rank reads every file, and what one has taken from a pipe, the others would wait for.
fn check_shareable(comm: &Comm, path: &Path) -> formats::Result<()> {
    match comm.size() > 1 && path.exists() && !path.is_file() && !path.is_dir() {
        true => {
            Err(formats::Error::new(path, "several ranks cannot read one pipe; save it as a file"))
        }
        false => Ok(()),
    }
}

fn side_by_side(left: &DenseRows, right: &DenseRows) -> DenseRows {
    let join = |a: &[f64], b: &[f64]| {
        let rows = a.chunks(left.width).zip(b.chunks(right.width));
        rows.flat_map(|(a, b)| a.iter().chain(b)).copied().collect()
    };
    let imaginary =
        |table: &DenseRows| table.imaginary.clone().unwrap_or_else(|| vec![0.0; table.real.len()]);
    let is_complex = left.imaginary.is_some() || right.imaginary.is_some();
    DenseRows {
        width: left.width + right.width,
        real: join(&left.real, &right.real),
        imaginary: is_complex.then(|| join(&imaginary(left), &imaginary(right))),
    }
}
