//! A picture of lowest-order fields on a mesh of which only the edges are known.
//!
//! Each edge is a line. The vector at a node is the one that best fits the circulations of its edges.

use std::array::from_fn;
use std::io::{self, Write};
use std::path::Path;

use auxmax::internal::{Distributed, MatrixBuilder};
use auxmax::{Comm, Result};
use auxmax_formats::{DenseRows, Output};
use auxmax_gallery::{Point, Shape};

use crate::inputs::Input;
use crate::status::mistake;
use crate::system::{Owned, System};
use crate::{outputs, vtu};

/// Keeps the fit regular where a node's edges lie in a plane.
const FLAT: f64 = 1e-9;

/// A rank's edges and nodes. Every method is collective.
pub struct Wireframe {
    gradient: Distributed<'static>,
    /// Of the nodes, ghosts included.
    positions: Vec<Point>,
    edges: Owned,
    nodes: Owned,
}

impl Wireframe {
    pub fn new(comm: &Comm, system: &System) -> Result<Self> {
        let unfit = || {
            mistake(
                "a picture needs lowest-order elements: --coordinates, and a gradient with two entries in each row",
            )
        };
        let (g, table) = system
            .matrix(Input::Gradient)
            .zip(system.tables.get(&Input::Coordinates))
            .ok_or_else(unfit)?;
        let (edges, nodes) = (system.edges.clone(), system.nodes.clone());
        let mut rows = MatrixBuilder::new(edges.rows.clone(), nodes.rows.clone(), g.columns.len());
        for edge in 0..g.starts.len() - 1 {
            g.row(edge)
                .filter(|entry| entry.1.re.abs() > 1e-6)
                .for_each(|(node, weight)| rows.push(node, weight.re));
            rows.end_row();
        }
        let gradient = Distributed::new(comm, rows.finish(), "the gradient")?;
        if comm.any((0..gradient.row_count()).any(|edge| gradient.row(edge).count() != 2)) {
            return Err(unfit());
        }
        let position = |row: &[f64]| from_fn(|axis| row.get(axis).copied().unwrap_or(0.0));
        let mut positions = Vec::from_iter(table.real.chunks(table.width).map(position));
        positions.resize(gradient.halo().extended(), [0.0; 3]);
        gradient.halo().fetch(positions.as_flattened_mut(), 3);
        Ok(Self { gradient, positions, edges, nodes })
    }

    /// Writes a field for each column of the `modes`. Rank 0 writes each array as its parts arrive.
    pub fn write(&self, path: &Path, eigenvalues: &[f64], modes: &DenseRows) -> Result<()> {
        let (comm, mut has_run) = (self.gradient.comm(), false);
        let written = (comm.rank() == 0).then(|| {
            Output::whole(path, |out| {
                has_run = true;
                self.write_to(out, eigenvalues, modes)
            })
        });
        if !has_run {
            self.write_to(&mut io::sink(), eigenvalues, modes).expect("a sink takes everything");
        }
        outputs::on_first_rank(comm, || written.unwrap_or(Ok(())))
    }

    /// It goes on after a failure, since the other ranks would wait.
    fn write_to(
        &self,
        out: &mut impl Write,
        eigenvalues: &[f64],
        modes: &DenseRows,
    ) -> io::Result<()> {
        let (g, owned) = (&self.gradient, self.gradient.column_count());
        let ends =
            (0..g.row_count()).flat_map(|edge| g.global_row(edge).map(|(node, _)| node as f64));
        let lines = if g.comm().rank() == 0 { self.edges.total as usize } else { 0 };
        let mut results = vec![
            writeln!(out, "{}\n<Points>", vtu::beginning(self.nodes.total, self.edges.total)),
            self.array(
                out,
                &vtu::array_tag("Float64", "position", 3),
                3,
                self.positions[..owned].concat(),
            ),
            writeln!(out, "</Points>\n<Cells>"),
            self.array(out, &vtu::array_tag("Int64", "connectivity", 1), 2, ends.collect()),
            vtu::cell_kinds(out, lines, (Shape::Segment.vtk().0, 2)),
            writeln!(out, "</Cells>\n<PointData>"),
        ];
        for (mode, value) in eigenvalues.iter().enumerate() {
            let field = self.nodal_field(|edge| modes.real[edge * modes.width + mode]);
            results.push(self.array(
                out,
                &vtu::array_tag("Float64", &format!("mode_{mode} ({value:.6e})"), 3),
                3,
                field,
            ));
        }
        results.into_iter().chain([writeln!(out, "</PointData>\n{}", vtu::END)]).collect()
    }

    /// Writes a table with a `width` of three for each node, or of two for each edge.
    fn array(
        &self,
        out: &mut impl Write,
        tag: &str,
        width: usize,
        real: Vec<f64>,
    ) -> io::Result<()> {
        let (mut result, owned) =
            (writeln!(out, "{tag}"), if width == 3 { &self.nodes } else { &self.edges });
        outputs::in_turn(
            self.gradient.comm(),
            &DenseRows { width, real, imaginary: None },
            owned,
            |block| {
                let mut write = |x: &f64| {
                    if width == 3 { writeln!(out, "{x:.8e}") } else { writeln!(out, "{x}") }
                };
                result = std::mem::replace(&mut result, Ok(()))
                    .and_then(|()| block.real.iter().try_for_each(&mut write));
            },
        );
        result.and_then(|()| writeln!(out, "</DataArray>"))
    }

    /// Three numbers for each owned node, by least squares.
    fn nodal_field(&self, circulation: impl Fn(usize) -> f64) -> Vec<f64> {
        let g = &self.gradient;
        let mut equations = vec![[[0.0; 4]; 3]; self.positions.len()];
        for edge in 0..g.row_count() {
            let tangent: Point = from_fn(|axis| {
                g.row(edge).map(|(node, weight)| weight * self.positions[node][axis]).sum()
            });
            let square = tangent.iter().map(|t| t * t).sum::<f64>().max(f64::MIN_POSITIVE);
            let terms = [tangent[0], tangent[1], tangent[2], circulation(edge)];
            for (node, _) in g.row(edge) {
                equations[node] = from_fn(|i| {
                    from_fn(|j| equations[node][i][j] + tangent[i] * terms[j] / square)
                });
            }
        }
        g.halo().accumulate(equations.as_flattened_mut().as_flattened_mut(), 12);
        equations[..g.column_count()].iter().flat_map(|&equations| eliminated(equations)).collect()
    }
}

/// The solution of three semidefinite equations, by Gauss and Jordan.
fn eliminated(mut rows: [[f64; 4]; 3]) -> Point {
    for k in 0..3 {
        rows[k][k] += FLAT;
        let pivot = rows[k].map(|entry| entry / rows[k][k]);
        rows =
            from_fn(
                |i| if i == k { pivot } else { from_fn(|j| rows[i][j] - rows[i][k] * pivot[j]) },
            );
    }
    rows.map(|row| row[3])
}
