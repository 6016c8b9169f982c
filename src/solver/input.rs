//! The calls that describe a system.

use std::ops::Range;

use sprs::SpIndex;

use super::{Copied, Rows, Solver};
use crate::comm::Partition;
use crate::error::fail;
use crate::hcurl::Geometry;
use crate::parallel::{Matrix, algebra};
use crate::{Result, room};

/// The solver's copy of a [`Geometry`].
pub enum StoredGeometry {
    Coordinates(Vec<Vec<f64>>),
    ConstantFields(Vec<Vec<f64>>),
    Components(Vec<Matrix<'static>>),
    Whole(Matrix<'static>, usize),
}

impl StoredGeometry {
    pub fn borrowed(&self) -> Geometry<'_> {
        match self {
            Self::Coordinates(axes) => {
                Geometry::Coordinates(axes.iter().map(|axis| &axis[..]).collect())
            }
            Self::ConstantFields(fields) => {
                Geometry::ConstantFields(fields.iter().map(|field| &field[..]).collect())
            }
            Self::Components(parts) => Geometry::Components(parts.iter().collect()),
            Self::Whole(pi, dimension) => Geometry::Whole(pi, *dimension),
        }
    }
}

impl Solver {
    /// Sets this rank's rows of the matrix, with both triangles. The ranks' rows may be any ranges
    /// that cover the matrix, empty ones too.
    pub fn set_matrix<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_matrix")?;
        self.matrix = Some(self.copy(rows, rows.range(), "the matrix")?);
        (self.imaginary, self.is_current) = (None, false);
        Ok(())
    }

    /// Sets the discrete gradient's rows for this rank's edges, and the nodes that the rank owns.
    pub fn set_gradient<I: SpIndex>(&mut self, rows: Rows<'_, I>, nodes: Range<u64>) -> Result<()> {
        self.enter("set_gradient")?;
        self.gradient = Some(self.copy(rows, nodes, "the gradient")?);
        self.is_current = false;
        Ok(())
    }

    /// Sets the geometry of lowest-order elements from a table with one row for each owned node.
    pub fn set_coordinates(&mut self, dimension: usize, table: &[f64]) -> Result<()> {
        self.enter("set_coordinates")?;
        let axes = self.comm.agree(columns_of(table, dimension, "the coordinates"))?;
        self.set_geometry(StoredGeometry::Coordinates(axes))
    }

    /// Sets the geometry of lowest-order elements from the unit constant fields in the edge basis,
    /// as a table with one row for each owned edge.
    pub fn set_constant_fields(&mut self, dimension: usize, table: &[f64]) -> Result<()> {
        self.enter("set_constant_fields")?;
        let fields = self.comm.agree(columns_of(table, dimension, "the constant fields"))?;
        self.set_geometry(StoredGeometry::ConstantFields(fields))
    }

    /// Sets the geometry of any elements from the interpolation of nodal vector fields, whose
    /// column `dimension * node + component` belongs to this rank if it is in `columns`.
    pub fn set_interpolation<I: SpIndex>(
        &mut self,
        dimension: usize,
        rows: Rows<'_, I>,
        columns: Range<u64>,
    ) -> Result<()> {
        self.enter("set_interpolation")?;
        self.comm.agree(check_dimension(dimension, "the interpolation"))?;
        let pi = self.copy(rows, columns, "the interpolation")?;
        self.set_geometry(StoredGeometry::Whole(pi.matrix, dimension))
    }

    /// As [`Solver::set_interpolation`], with one matrix for each component.
    pub fn set_interpolation_components<I: SpIndex>(
        &mut self,
        components: &[Rows<'_, I>],
        nodes: Range<u64>,
    ) -> Result<()> {
        self.enter("set_interpolation_components")?;
        self.comm.agree(check_dimension(components.len(), "the interpolation"))?;
        if !self.comm.same(components.len() as u64) {
            fail!(
                RanksDisagree,
                "the ranks have given different numbers of components; give all of them on every rank"
            );
        }
        let copy = |(&rows, name)| Ok(self.copy(rows, nodes.clone(), name)?.matrix);
        let parts = components.iter().zip(["Pi_x", "Pi_y", "Pi_z"]).map(copy);
        self.set_geometry(StoredGeometry::Components(parts.collect::<Result<_>>()?))
    }

    fn set_geometry(&mut self, geometry: StoredGeometry) -> Result<()> {
        (self.geometry, self.is_current) = (Some(geometry), false);
        Ok(())
    }

    /// Copies a matrix, and checks all that can be checked of it alone.
    pub(super) fn copy<I: SpIndex>(
        &self,
        rows: Rows<'_, I>,
        columns: Range<u64>,
        name: &str,
    ) -> Result<Copied> {
        let copied = self.comm.agree(rows.copy(columns, name, |&value| value))?;
        self.check_layout(&copied.matrix, name)?;
        Ok(copied)
    }

    /// Checks that the ranks' rows and columns make up one matrix.
    pub(super) fn check_layout(&self, matrix: &Matrix<'_>, name: &str) -> Result<()> {
        Partition::new(&self.comm, matrix.rows.clone(), &format!("the ranks' rows of {name}"))?;
        algebra::locate_ghosts(&self.comm, matrix, name).map(drop)
    }
}

fn check_dimension(dimension: usize, name: &str) -> Result<()> {
    if !(1..=3).contains(&dimension) {
        fail!(InvalidValue, "the dimension of {name} is {dimension}; it must be 1, 2 or 3");
    }
    Ok(())
}

fn columns_of(table: &[f64], dimension: usize, name: &str) -> Result<Vec<Vec<f64>>> {
    check_dimension(dimension, name)?;
    if !table.len().is_multiple_of(dimension) {
        fail!(
            SizeMismatch,
            "{name} have {} numbers, which do not make rows of {dimension}",
            table.len()
        );
    }
    if let Some(at) = table.iter().position(|value| !value.is_finite()) {
        fail!(
            NotFinite,
            "{name} hold {} in a rank's row {}; give finite numbers",
            table[at],
            at / dimension
        );
    }
    room::check(size_of_val(table), &format!("to copy {name}"))?;
    let column = |c| table.iter().skip(c).step_by(dimension).copied().collect();
    Ok((0..dimension).map(column).collect())
}
