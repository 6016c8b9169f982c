//! VTK's unstructured grids, which ParaView opens.

use std::fmt::Display;
use std::io::{self, Write};

use auxmax_gallery::{Mesh, Point};

pub const END: &str = "</Piece>\n</UnstructuredGrid>\n</VTKFile>";

pub fn beginning(points: u64, cells: u64) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">"
    )
}

/// The tag that opens an array.
pub fn array_tag(kind: &str, name: &str, components: usize) -> String {
    format!(
        "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"ascii\">"
    )
}

/// Writes a mesh with named fields that have a number, or a vector, for each cell.
pub fn write(
    out: &mut impl Write,
    mesh: &Mesh,
    scalars: &[(&str, Vec<f64>)],
    vectors: &[(String, Vec<Point>)],
) -> io::Result<()> {
    let (cell_type, order) = mesh.shape().vtk();
    let cells = mesh.cells().len();
    writeln!(out, "{}\n<Points>", beginning(mesh.points().len() as u64, cells as u64))?;
    reals(out, "position", 3, mesh.points().as_flattened())?;
    writeln!(out, "</Points>\n<Cells>")?;
    let vertices = mesh.cells().flat_map(|cell| order.iter().map(|&k| cell[k]));
    array(out, "Int64", "connectivity", 1, vertices)?;
    cell_kinds(out, cells, (cell_type, order.len()))?;
    writeln!(out, "</Cells>\n<CellData>")?;
    for (name, values) in scalars {
        reals(out, name, 1, values)?;
    }
    for (name, values) in vectors {
        reals(out, name, 3, values.as_flattened())?;
    }
    writeln!(out, "</CellData>\n{END}")
}

/// The arrays that say that all `cells` have one type, with so many `corners`.
pub fn cell_kinds(
    out: &mut impl Write,
    cells: usize,
    (cell_type, corners): (u8, usize),
) -> io::Result<()> {
    array(out, "Int64", "offsets", 1, (1..=cells).map(|cell| cell * corners))?;
    array(out, "UInt8", "types", 1, (0..cells).map(|_| cell_type))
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
    write!(out, "{}", array_tag(kind, name, components))?;
    for (k, value) in values.enumerate() {
        write!(out, "{}{value}", if k % 6 == 0 { '\n' } else { ' ' })?;
    }
    writeln!(out, "\n</DataArray>")
}
