//! A finite element space: numbered basis functions, and integrals over them.

use std::array::from_fn;

use crate::element::{Jet, Node, nodal_basis};
use crate::geometry::{Frame, Point, combine, dot, scale};
use crate::mesh::Mesh;
use crate::numbering::Numbering;
use crate::rows::Rows;

/// How basis functions map from the reference cell.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Nodal,
    Edge,
    Face,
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
                Kind::Face => Jet {
                    value: scale(sign, frame.contravariant(jet.value)),
                    derivative: scale(sign / frame.determinant(), jet.derivative),
                },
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

    /// (α Du, Dv) + (β u, v), where D is the gradient, the curl or the divergence.
    /// The coefficients are constant in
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
