//! Lowest-order elements on a mesh where some cells are refined and their neighbours are not.
//!
//! A node or an edge that lies within a side of a coarse cell hangs: its value is that of the
//! coarse cell's function. With P the map from the free unknowns to all of them, the system is
//! Pᵀ A P x = Pᵀ b.

use std::collections::HashMap;

use crate::boundary::Fixed;
use crate::element::{edge_basis, reference_vertices};
use crate::forms::circulation;
use crate::geometry::{Point, dot, mean, sub};
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::refine::Refinement;
use crate::rows::Rows;
use crate::system::System;

/// For each hanging unknown, its weights on the free ones.
type Constraints = HashMap<usize, Vec<(usize, f64)>>;

pub(crate) fn assemble(
    problem: &Problem,
    coarse: &Mesh,
    split: &dyn Fn(Point) -> bool,
) -> (System, Fixed) {
    let is_split = |cell: usize| split(coarse.centre(cell));
    let fine = coarse.split(is_split);
    let mesh = &fine.mesh;
    let unsplit = (0..coarse.cell_count()).filter(|&cell| !is_split(cell));
    let (hanging_nodes, hanging_edges) = constraints(coarse, &fine, unsplit);
    let (nodes, to_nodes) = prolongation(mesh.nodes.total, &hanging_nodes);
    let (edges, to_edges) = prolongation(mesh.edges.total, &hanging_edges);
    let from_edges = to_edges.transposed();

    let (all, on_boundary) = problem.lowest_order(mesh);
    let all_nodes = Vec::from_iter(0..mesh.nodes.total);
    let transfer = |rows: &Rows| {
        let free_rows = rows.select(&edges, &all_nodes);
        free_rows.times(&to_nodes).without_zeros()
    };
    let matrix = from_edges.times(&all.matrix).times(&to_edges);
    // The two triangles of the product are rounded differently.
    let mut matrix = matrix.plus(1.0, &matrix.transposed());
    matrix.values.iter_mut().for_each(|value| *value *= 0.5);
    let system = System {
        matrix,
        gradient: transfer(&all.gradient),
        interpolations: mesh.interpolations().iter().map(transfer).collect(),
        dimension: mesh.dimension,
        coordinates: nodes.iter().map(|&node| mesh.points[node]).collect(),
        rhs: from_edges.multiply(&all.rhs),
    };

    let value = |free: usize| circulation(mesh.segment(edges[free]), &*problem.boundary_values);
    let fixed = (0..edges.len())
        .filter(|&free| from_edges.row(free).any(|(e, _)| on_boundary.owned()[e]))
        .map(|free| (free, value(free)));
    (system, Fixed::new(0..edges.len(), fixed.collect()))
}

/// Looks for the nodes and the edges that the children of each unsplit cell would have. Those that
/// a neighbour has put into the mesh hang.
fn constraints(
    coarse: &Mesh,
    fine: &Refinement,
    unsplit: impl Iterator<Item = usize>,
) -> (Constraints, Constraints) {
    let shape = coarse.shape;
    let (children, edges, reference) = (shape.children(), shape.edges(), reference_vertices(shape));
    let named: HashMap<&Vec<u32>, u32> = fine.parents.iter().zip(0..).collect();
    let place = |corners: &[usize]| mean(corners.iter().map(|&corner| reference[corner]));
    // The fine edge between two vertices, and its sign when walked from the first to the second.
    let walk = |a: u32, b: u32| Some((fine.mesh.edge_between(a, b)?, f64::from(b.cmp(&a) as i8)));

    let (mut hanging_nodes, mut hanging_edges) = (HashMap::new(), HashMap::new());
    for cell in unsplit {
        let vertex = |corners: &[usize]| named.get(&coarse.parents(cell, corners)).copied();
        let corner = |corner: usize| vertex(&[corner]).expect("an unsplit cell is in the mesh");
        for corners in children.iter().flatten().filter(|corners| corners.len() > 1) {
            if let Some(node) = vertex(corners) {
                let weight = (corners.len() as f64).recip();
                let weights = corners.iter().map(|&c| (corner(c) as usize, weight));
                hanging_nodes.insert(node as usize, weights.collect());
            }
        }
        for child in &children {
            for [tail, head] in edges.iter().map(|ends| ends.map(|end| &child[end])) {
                let ends = vertex(tail).zip(vertex(head));
                let Some((edge, sign)) = ends.and_then(|(a, b)| walk(a, b)) else {
                    continue;
                };
                let (from, to) = (place(tail), place(head));
                let forms = edge_basis(shape, mean([from, to].into_iter()));
                let weights = edges.iter().zip(forms).filter_map(|(&[a, b], form)| {
                    let (free, free_sign) = walk(corner(a), corner(b))?;
                    let weight = sign * free_sign * dot(form.value, sub(to, from));
                    (weight != 0.0).then_some((free, weight))
                });
                hanging_edges.insert(edge, weights.collect());
            }
        }
    }
    (hanging_nodes, hanging_edges)
}

/// The free unknowns, and the matrix that extends their values to all.
fn prolongation(total: usize, hanging: &Constraints) -> (Vec<usize>, Rows) {
    let free: Vec<usize> = (0..total).filter(|i| !hanging.contains_key(i)).collect();
    let row = |i: usize| hanging.get(&i).cloned().unwrap_or_else(|| vec![(i, 1.0)]);
    let square = Rows::from_entries(total, (0..total).map(row));
    let matrix = square.select(&Vec::from_iter(0..total), &free);
    (free, matrix)
}
