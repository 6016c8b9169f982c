//! The calls that describe a system.

use std::borrow::Cow;
use std::ops::Range;

use sprs::SpIndex;

use super::{KeptMatrix, Rows, Solver};
use crate::Result;
use crate::engine::room;
use crate::error::fail;
use crate::hcurl::input::{Geometry, check_dimension};
use crate::parallel::Distributed;

impl Solver {
    /// Sets this rank's rows of the matrix, with both triangles. The ranks' rows may be any ranges
    /// that cover the matrix, empty ones too.
    pub fn set_matrix<I: SpIndex>(&mut self, rows: Rows<'_, I>) -> Result<()> {
        self.enter("set_matrix")?;
        let (copied, ghost_entries) =
            rows.copy(&self.comm, rows.range(), "the matrix", |&value| value)?;
        (self.parts, self.is_current) = (vec![KeptMatrix::new(copied, ghost_entries)], false);
        Ok(())
    }

    /// Sets the discrete gradient's rows for this rank's edges, and the nodes that the rank owns.
    pub fn set_gradient<I: SpIndex>(&mut self, rows: Rows<'_, I>, nodes: Range<u64>) -> Result<()> {
        self.enter("set_gradient")?;
        self.data_mut().gradient = Some(self.copy(rows, nodes, "the gradient")?);
        Ok(())
    }

    /// Sets the geometry of lowest-order elements from a table with one row for each owned node.
    pub fn set_coordinates(&mut self, dimension: usize, table: &[f64]) -> Result<()> {
        self.enter("set_coordinates")?;
        self.set_geometry(
            columns_of(table, dimension, "the coordinates").map(Geometry::Coordinates),
        )
    }

    /// Sets the geometry of lowest-order elements from the unit constant fields in the edge basis,
    /// as a table with one row for each owned edge.
    pub fn set_constant_fields(&mut self, dimension: usize, table: &[f64]) -> Result<()> {
        self.enter("set_constant_fields")?;
        self.set_geometry(
            columns_of(table, dimension, "the constant fields").map(Geometry::ConstantFields),
        )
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
        self.set_geometry(Ok(Geometry::Whole(
            self.copy(rows, columns, "the interpolation")?,
            dimension,
        )))
    }

    /// As [`Solver::set_interpolation`], with one matrix for each component.
    pub fn set_interpolation_components<I: SpIndex>(
        &mut self,
        components: &[Rows<'_, I>],
        nodes: Range<u64>,
    ) -> Result<()> {
        self.enter("set_interpolation_components")?;
        self.set_geometry(Ok(self.copy_components(components, nodes)?))
    }

    pub(super) fn copy_components<I: SpIndex>(
        &self,
        components: &[Rows<'_, I>],
        nodes: Range<u64>,
    ) -> Result<Geometry<'static>> {
        self.comm.agree(check_dimension(components.len(), "the interpolation"))?;
        if !self.comm.same(components.len() as u64) {
            fail!(
                RanksDisagree,
                "the ranks have given different numbers of components; give all of them on every rank"
            );
        }
        let copy = |(&rows, name)| self.copy(rows, nodes.clone(), name);
        let parts =
            components.iter().zip(["Pi_x", "Pi_y", "Pi_z"]).map(copy).collect::<Result<_>>()?;
        Ok(Geometry::Components(parts))
    }

    fn set_geometry(&mut self, geometry: Result<Geometry<'static>>) -> Result<()> {
        self.data_mut().geometry = Some(self.comm.agree(geometry.and_then(Geometry::checked))?);
        Ok(())
    }

    pub(super) fn copy<I: SpIndex>(
        &self,
        rows: Rows<'_, I>,
        columns: Range<u64>,
        name: &str,
    ) -> Result<Distributed<'static>> {
        Ok(rows.copy(&self.comm, columns, name, |&value| value)?.0)
    }
}

fn columns_of(table: &[f64], dimension: usize, name: &str) -> Result<Vec<Cow<'static, [f64]>>> {
    check_dimension(dimension, name)?;
    if !table.len().is_multiple_of(dimension) {
        fail!(
            SizeMismatch,
            "{name} have {} numbers, which do not make rows of {dimension}",
            table.len()
        );
    }
    room::check(size_of_val(table), &format!("to copy {name}"))?;
    let column = |c| table.iter().skip(c).step_by(dimension).copied().collect();
    Ok((0..dimension).map(column).collect())
}
