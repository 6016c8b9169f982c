//! The calls that describe a system on face elements.

use std::ops::Range;

use sprs::SpIndex;

use super::{Rows, Solver};
use crate::Result;
use crate::hcurl::Geometry;

impl Solver {
    /// Says that the matrix is that of (α div u, div v) + (β u, v) on face elements in three dimensions, by
    /// the discrete curl's rows for this rank's faces and the `edges` that the rank owns.
    ///
    /// The gradient and the geometry are then those of these edges. Boundary edges must not be removed from
    /// them, unless the interpolation into the faces is set.
    pub fn set_curl<I: SpIndex>(&mut self, rows: Rows<'_, I>, edges: Range<u64>) -> Result<()> {
        self.enter("set_curl")?;
        self.data_mut().curl = Some(self.copy(rows, edges, "the curl")?);
        Ok(())
    }

    /// Sets the interpolation of nodal vector fields into face elements, whose column `3 * node + component`
    /// belongs to this rank if it is in `columns`. Lowest-order elements need none.
    pub fn set_face_interpolation<I: SpIndex>(
        &mut self,
        rows: Rows<'_, I>,
        columns: Range<u64>,
    ) -> Result<()> {
        self.enter("set_face_interpolation")?;
        let copied = self.copy(rows, columns, "the interpolation into the faces")?;
        self.data_mut().face_geometry = Some(Geometry::Whole(copied, 3).checked()?);
        Ok(())
    }

    /// As [`Solver::set_face_interpolation`], with one matrix for each component.
    pub fn set_face_interpolation_components<I: SpIndex>(
        &mut self,
        components: &[Rows<'_, I>; 3],
        nodes: Range<u64>,
    ) -> Result<()> {
        self.enter("set_face_interpolation_components")?;
        self.data_mut().face_geometry = Some(self.copy_components(components, nodes)?.checked()?);
        Ok(())
    }
}
