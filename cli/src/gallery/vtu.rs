//! A mesh and fields on its cells as a VTK unstructured grid, which ParaView opens.

use std::fmt::Display;
use std::io::{self, Write};

use auxmax_gallery::{Mesh, Point};

/// Writes named fields that have a number, or a vector, for each cell.
pub fn write(
    out: &mut impl Write,
    mesh: &Mesh,
    scalars: &[(&str, Vec<f64>)],
    vectors: &[(String, Vec<Point>)],
) -> io::Result<()> {
    let (cell_type, order) = mesh.shape().vtk();
    let (points, cells) = (mesh.points().len(), mesh.cells().len());
    writeln!(
        out,
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>"
    )?;
    reals(out, "position", 3, mesh.points().as_flattened())?;
    writeln!(out, "</Points>\n<Cells>")?;
    let vertices = mesh.cells().flat_map(|cell| order.iter().map(|&k| cell[k]));
    array(out, "Int64", "connectivity", 1, vertices)?;
    array(out, "Int64", "offsets", 1, (1..=cells).map(|cell| cell * order.len()))?;
    array(out, "UInt8", "types", 1, (0..cells).map(|_| cell_type))?;
    writeln!(out, "</Cells>\n<CellData>")?;
    for (name, values) in scalars {
        reals(out, name, 1, values)?;
    }
    for (name, values) in vectors {
        reals(out, name, 3, values.as_flattened())?;
    }
    writeln!(out, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// Seven digits are more than a picture shows.
fn reals(out: &mut impl Write, name: &str, components: usize, values: &[f64]) -> io::Result<()> {
    array(out, "Float64", name, components, values.iter().map(|x| format!("{x:.6e}")))
}

fn array(
    out: &mut impl Write,
    kind: &str,
    name: &str,
    components: usize,
    values: impl Iterator<Item = impl Display>,
) -> io::Result<()> {
    write!(
        out,
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"ascii\">"
    )?;
    for (k, value) in values.enumerate() {
        write!(out, "{}{value}", if k % 6 == 0 { '\n' } else { ' ' })?;
    }
    writeln!(out, "\n</DataArray>")
}
