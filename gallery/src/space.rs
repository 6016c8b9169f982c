//! A finite element space: numbered basis functions, and integrals over them.

use std::array::from_fn;
use std::ops::Range;

use crate::element::{Jet, Node, nodal_basis};
use crate::geometry::{Frame, Point, combine, dot, scale};
use crate::mesh::Mesh;
use crate::rows::Rows;

/// Values grouped by a small key, each group in the order given.
pub(crate) struct Groups {
    starts: Vec<usize>,
    values: Vec<u32>,
}

impl Groups {
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, u32)> + Clone) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.clone().for_each(|(key, _)| starts[key + 1] += 1);
        (0..keys).for_each(|key| starts[key + 1] += starts[key]);
        let (mut next, mut values) = (starts.clone(), vec![0; starts[keys]]);
        pairs.for_each(|(key, value)| {
            values[next[key]] = value;
            next[key] += 1;
        });
        Self { starts, values }
    }

    /// Sorts each group, and keeps one of each value.
    pub fn distinct(mut self) -> Self {
        let (mut starts, mut values) = (vec![0], Vec::new());
        for bounds in self.starts.windows(2) {
            let group = &mut self.values[bounds[0]..bounds[1]];
            group.sort_unstable();
            values.extend(group.chunk_by(u32::eq).map(|run| run[0]));
            starts.push(values.len());
        }
        Self { starts, values }
    }

    pub fn of(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }

    /// Where `value` stands among all values. The groups must be sorted.
    pub fn position(&self, key: usize, value: u32) -> usize {
        self.starts[key] + self.of(key).partition_point(|&other| other < value)
    }
}

/// The items (vertices, edges or other basis functions) of each cell, and their global numbers.
#[derive(Clone)]
pub(crate) struct Numbering {
    pub per_cell: usize,
    pub of_cells: Vec<u32>,
    /// Where a cell's own direction for an item is opposite to the item's.
    pub reversed: Vec<bool>,
    pub global: Vec<usize>,
    pub owned: Range<usize>,
    pub total: usize,
}

impl Numbering {
    pub fn whole(total: usize, per_cell: usize, of_cells: Vec<u32>) -> Self {
        Self {
            per_cell,
            reversed: vec![false; of_cells.len()],
            of_cells,
            global: (0..total).collect(),
            owned: 0..total,
            total,
        }
    }

    /// Gives the items new global numbers, of which the rank owns those that it owns in `other`.
    pub fn number_like(&mut self, other: &Self, global: Vec<usize>) {
        (self.global, self.owned, self.total) = (global, other.owned.clone(), other.total);
    }

    pub fn of(&self, cell: usize) -> &[u32] {
        &self.of_cells[cell * self.per_cell..][..self.per_cell]
    }

    /// The cell's items at the given places.
    pub fn pick(&self, cell: usize, places: &[usize]) -> impl ExactSizeIterator<Item = usize> {
        let items = self.of(cell);
        places.iter().map(move |&place| items[place] as usize)
    }

    /// The global number and the sign of each of the cell's items.
    pub fn signed(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let items = self.of(cell).iter().map(|&item| self.global[item as usize]);
        let reversed = self.reversed[cell * self.per_cell..].iter();
        items.zip(reversed.map(|&reversed| if reversed { -1.0 } else { 1.0 }))
    }

    /// The rank's row for a global number, if it owns that.
    pub fn row(&self, number: usize) -> Option<usize> {
        self.owned.contains(&number).then(|| number - self.owned.start)
    }

    /// The first item with each owned number.
    pub fn owned_items(&self) -> Vec<usize> {
        let mut items = vec![0; self.owned.len()];
        for (item, &number) in self.global.iter().enumerate().rev() {
            if let Some(row) = self.row(number) {
                items[row] = item;
            }
        }
        items
    }

    /// The cells that touch an owned item.
    fn owned_cells(&self) -> impl Iterator<Item = usize> + Clone {
        let touches = |&cell: &usize| self.signed(cell).any(|(n, _)| self.owned.contains(&n));
        (0..self.of_cells.len() / self.per_cell).filter(touches)
    }

    /// The owned rows of a matrix of zeros that couples the items of each cell.
    fn pattern(&self) -> Rows {
        let rows_and_cells = self.owned_cells().flat_map(|cell| {
            let rows = self.signed(cell).filter_map(|(number, _)| self.row(number));
            rows.map(move |row| (row, cell as u32))
        });
        let cells = Groups::new(self.owned.len(), rows_and_cells);
        let row = |row: usize| {
            let items = cells.of(row).iter().flat_map(|&c| self.signed(c as usize));
            items.map(|(number, _)| (number, 0.0))
        };
        let rows = Rows::from_entries(self.total, (0..self.owned.len()).map(row));
        rows.placed(self.owned.clone(), self.total, self.owned.clone())
    }
}

/// How basis functions map from the reference cell.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Nodal,
    Edge,
}

/// The reference functions at one quadrature point.
struct Table {
    weight: f64,
    hats: Vec<Jet>,
    functions: Vec<Jet>,
}

/// A cell's basis functions at one quadrature point, with their global signs.
pub(crate) struct Sample<'a> {
    pub at: Point,
    pub weight: f64,
    pub functions: &'a [Jet],
}

pub(crate) struct Space<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    kind: Kind,
    tables: Vec<Table>,
}

impl Mesh {
    /// The position and the Jacobian where the cell's hat functions are `hats`.
    pub(crate) fn locate(&self, cell: usize, hats: &[Jet]) -> (Point, Frame) {
        let sum =
            |weight: &dyn Fn(&Jet) -> f64| combine(hats.iter().map(weight).zip(self.corners(cell)));
        let tangents = from_fn(|axis| sum(&|hat| hat.derivative[axis]));
        let frame = Frame::new(tangents, self.shape.dimension());
        (sum(&|hat| hat.value[0]), frame)
    }
}

impl<'a> Space<'a> {
    pub fn new(
        mesh: &'a Mesh,
        numbering: &'a Numbering,
        kind: Kind,
        rule: &[Node],
        basis: impl Fn(Point) -> Vec<Jet>,
    ) -> Self {
        let table = |node: &Node| Table {
            weight: node.weight,
            hats: nodal_basis(mesh.shape, node.at),
            functions: basis(node.at),
        };
        let tables = rule.iter().map(table).collect();
        Self { mesh, numbering, kind, tables }
    }

    /// Visits each quadrature point of the cell.
    pub fn sample(&self, cell: usize, mut visit: impl FnMut(Sample)) {
        let mut functions = Vec::with_capacity(self.numbering.per_cell);
        for table in &self.tables {
            let (at, frame) = self.mesh.locate(cell, &table.hats);
            let mapped = |(jet, (_, sign)): (&Jet, (usize, f64))| match self.kind {
                Kind::Nodal => Jet::scalar(jet.value[0], frame.covariant(jet.derivative)),
                Kind::Edge => Jet {
                    value: scale(sign, frame.covariant(jet.value)),
                    derivative: scale(sign, frame.contravariant(jet.derivative)),
                },
            };
            functions.clear();
            let signed = table.functions.iter().zip(self.numbering.signed(cell));
            functions.extend(signed.map(mapped));
            visit(Sample { at, weight: table.weight * frame.volume(), functions: &functions });
        }
    }

    /// (α Du, Dv) + (β u, v), where D is the gradient or the curl. The coefficients are constant in
    /// each cell, with their values at its centre.
    pub fn matrix(&self, alpha: impl Fn(Point) -> f64, beta: impl Fn(Point) -> f64) -> Rows {
        let numbering = self.numbering;
        let mut matrix = numbering.pattern();
        let n = numbering.per_cell;
        let mut local = vec![0.0; n * n];
        for cell in numbering.owned_cells() {
            let centre = self.mesh.centre(cell);
            let (alpha, beta) = (alpha(centre), beta(centre));
            local.fill(0.0);
            self.sample(cell, |sample| {
                let (alpha, beta) = (alpha * sample.weight, beta * sample.weight);
                for (i, u) in sample.functions.iter().enumerate() {
                    for (entry, v) in local[i * n..][..=i].iter_mut().zip(sample.functions) {
                        *entry +=
                            alpha * dot(u.derivative, v.derivative) + beta * dot(u.value, v.value);
                    }
                }
            });
            for (i, (number, _)) in numbering.signed(cell).enumerate() {
                let Some(row) = numbering.row(number) else {
                    continue;
                };
                let start = matrix.starts[row];
                let columns = &matrix.columns[start..matrix.starts[row + 1]];
                for (j, (column, _)) in numbering.signed(cell).enumerate() {
                    let place = start + columns.partition_point(|&c| c < column as i64);
                    matrix.values[place] += local[i.max(j) * n + i.min(j)];
                }
            }
        }
        matrix
    }

    /// (f, v) + (g, Dv), where `source(centre of the cell, point)` is f with g as its derivative.
    pub fn load(&self, source: impl Fn(Point, Point) -> Jet) -> Vec<f64> {
        let numbering = self.numbering;
        let mut load = vec![0.0; numbering.owned.len()];
        for cell in numbering.owned_cells() {
            let centre = self.mesh.centre(cell);
            self.sample(cell, |sample| {
                let f = source(centre, sample.at);
                for (v, (number, _)) in sample.functions.iter().zip(numbering.signed(cell)) {
                    if let Some(row) = numbering.row(number) {
                        let density = dot(f.value, v.value) + dot(f.derivative, v.derivative);
                        load[row] += sample.weight * density;
                    }
                }
            });
        }
        load
    }

    /// The function with the coefficients `x` (all of them) at a point of the cell.
    pub fn evaluate(&self, cell: usize, sample: &Sample, x: &[f64]) -> Jet {
        assert_eq!(x.len(), self.numbering.total, "the vector must be whole");
        let weights = || self.numbering.signed(cell).map(|(number, _)| x[number]);
        let functions = sample.functions.iter();
        Jet {
            value: combine(weights().zip(functions.clone().map(|f| f.value))),
            derivative: combine(weights().zip(functions.map(|f| f.derivative))),
        }
    }
}
