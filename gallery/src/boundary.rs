//! Unknowns with prescribed values, and the ways that codes put them into a system.

use std::collections::HashMap;
use std::ops::Range;

use crate::forms::circulation;
use crate::geometry::Point;
use crate::mesh::Mesh;
use crate::rows::Rows;

/// What becomes of the unknowns on the boundary. Cleared entries stay in the pattern as zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Boundary {
    /// They are free.
    Natural,
    /// Their rows and columns are cleared, and the diagonal gets this value.
    Diagonal(f64),
    /// Their rows become those of the identity. The columns stay, so the matrix is unsymmetric.
    RowsOnly,
    /// The diagonal gets this huge value, and the rest of the row and column stays.
    Penalty(f64),
    /// They are taken out of the system.
    Removed,
}

impl Boundary {
    /// The usual form: rows and columns of the identity.
    pub const DIRICHLET: Self = Self::Diagonal(1.0);
}

/// The prescribed unknowns that a rank's rows can refer to, with their values.
#[derive(Clone, Debug)]
pub struct Fixed {
    first: usize,
    /// Spares most look-ups in `values`.
    owned: Vec<bool>,
    values: HashMap<usize, f64>,
}

impl Fixed {
    pub(crate) fn new(owned: Range<usize>, values: HashMap<usize, f64>) -> Self {
        Self {
            first: owned.start,
            owned: owned.map(|number| values.contains_key(&number)).collect(),
            values,
        }
    }

    /// Whether each owned unknown is prescribed.
    pub fn owned(&self) -> &[bool] {
        &self.owned
    }

    /// The value of the unknown with this global number, if it is prescribed.
    pub fn value(&self, number: usize) -> Option<f64> {
        match self.owned.get(number.wrapping_sub(self.first)) {
            Some(false) => None,
            _ => self.values.get(&number).copied(),
        }
    }

    /// Clears the prescribed rows and columns of `matrix`, and puts `diagonal` on their diagonal.
    pub fn eliminate(&self, matrix: &mut Rows, diagonal: f64) {
        let mut unused = vec![0.0; self.owned.len()];
        self.impose(Boundary::Diagonal(diagonal), matrix, &mut unused);
    }

    /// Writes the prescribed values into a system. [`Boundary::Removed`] only uncouples them, as
    /// [`Boundary::DIRICHLET`] does: taking them out needs the whole system.
    pub fn impose(&self, form: Boundary, matrix: &mut Rows, rhs: &mut [f64]) {
        let (diagonal, clear_rows, clear_columns) = match form {
            Boundary::Natural => return,
            Boundary::Diagonal(diagonal) => (diagonal, true, true),
            Boundary::Removed => (1.0, true, true),
            Boundary::RowsOnly => (1.0, true, false),
            Boundary::Penalty(diagonal) => (diagonal, false, false),
        };
        for (local, row) in matrix.owned_rows.clone().enumerate() {
            let own_value = self.value(row);
            for k in matrix.starts[local]..matrix.starts[local + 1] {
                let (column, entry) = (matrix.columns[k] as usize, &mut matrix.values[k]);
                match (own_value, self.value(column)) {
                    (Some(value), _) if column == row => {
                        (*entry, rhs[local]) = (diagonal, diagonal * value);
                    }
                    (Some(_), _) if clear_rows => *entry = 0.0,
                    (None, Some(value)) if clear_columns => {
                        rhs[local] -= std::mem::take(entry) * value;
                    }
                    _ => {}
                }
            }
        }
    }
}

impl Mesh {
    /// The boundary edges with both ends in `wall`, with the values that interpolate `field`.
    pub fn fixed_edges(
        &self,
        wall: impl Fn(Point) -> bool,
        field: impl Fn(Point) -> Point,
    ) -> Fixed {
        let (facets, edges) = (self.shape.facets(), self.shape.edges());
        let mut values = HashMap::new();
        for &(cell, facet) in &self.boundary {
            let in_facet = |corner| facets[facet].corners.contains(corner);
            for (corners, &edge) in edges.iter().zip(self.edges.of(cell)) {
                let ends = self.segment(edge as usize);
                if corners.iter().all(in_facet) && ends.into_iter().all(&wall) {
                    values.insert(self.edges.global[edge as usize], circulation(ends, &field));
                }
            }
        }
        Fixed::new(self.owned_edges(), values)
    }

    /// The boundary nodes in `wall`, with the values of `function`.
    pub fn fixed_nodes(
        &self,
        wall: impl Fn(Point) -> bool,
        function: impl Fn(Point) -> f64,
    ) -> Fixed {
        let facets = self.shape.facets();
        let vertices = |&(cell, facet): &(_, usize)| self.nodes.pick(cell, &facets[facet].corners);
        let values = (self.boundary.iter().flat_map(vertices))
            .filter(|&vertex| wall(self.points[vertex]))
            .map(|vertex| (self.nodes.global[vertex], function(self.points[vertex])));
        Fixed::new(self.owned_nodes(), values.collect())
    }
}
