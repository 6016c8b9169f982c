//! Giving each rank a compact piece of the mesh, whatever order the files are in.

mod bisection;
mod even;
mod migration;
mod positions;

use auxmax::Comm;
use auxmax_formats::SparseRows;

use crate::inputs::{Form, Input, Space};
use crate::system::System;
use even::EvenPartition;
pub use migration::Migration;

/// Moves a system from even shares of its files to the pieces of a coordinate bisection, and
/// returns how the unknowns moved. Collective.
pub fn bisect(comm: &Comm, system: &mut System) -> Migration {
    let [unknowns, edges, nodes] = [&system.unknowns, &system.edges, &system.nodes]
        .map(|all| EvenPartition::new(comm, all.total));
    let (curl, gradient) = (system.matrix(Input::Curl), system.matrix(Input::Gradient));
    let points = match (curl, gradient, system.tables.get(&Input::Coordinates)) {
        (None, Some(gradient), Some(coordinates)) => {
            positions::midpoints(gradient, &nodes, coordinates)
        }
        _ => positions::landmark_distances(&system.matrices[&Input::Matrix][0], &unknowns),
    };
    let owners = bisection::owners(comm, &points, unknowns.mine.start);
    let edge_owners = curl.map(|c| follow_rows(c, &owners, &edges));
    let node_owners = gradient
        .map_or(Vec::new(), |g| follow_rows(g, edge_owners.as_ref().unwrap_or(&owners), &nodes));
    let (unknowns, nodes) = (Migration::new(unknowns, owners), Migration::new(nodes, node_owners));
    let edges = edge_owners.map(|owners| Migration::new(edges, owners));
    let of = |space| match space {
        Space::Unknowns => &unknowns,
        Space::Edges => edges.as_ref().unwrap_or(&unknowns),
        _ => &nodes,
    };
    for (input, matrices) in &mut system.matrices {
        match input.description().form {
            Form::Matrix(rows, Space::CoarseNodes) => of(rows).move_matrix(&mut matrices[0]),
            Form::Matrix(rows, columns) => {
                for matrix in matrices {
                    of(columns).renumber_columns(matrix);
                    of(rows).move_matrix(matrix);
                }
            }
            _ => {}
        }
    }
    for (input, table) in &mut system.tables {
        match input.description().form {
            Form::Components(rows) => of(rows).move_table(table),
            _ => unknowns.move_table(table),
        }
    }
    [system.unknowns.rows, system.edges.rows, system.nodes.rows] =
        [Space::Unknowns, Space::Edges, Space::Nodes].map(|space| of(space).owned.clone());
    unknowns
}

/// Each node goes where one of its edges goes, and one that has no edge stays. Edges follow faces alike.
fn follow_rows(gradient: &SparseRows, edge_owners: &[usize], nodes: &EvenPartition) -> Vec<usize> {
    let owner_of = |edge: u64| edge_owners[(edge - gradient.rows.start) as usize] as u64;
    let ends = gradient.entries().filter(|(_, _, weight)| weight.re != 0.0);
    let mut owners = vec![nodes.comm.rank(); nodes.count()];
    for (node, owner) in nodes.post(ends.map(|(edge, node, _)| (node, owner_of(edge)))) {
        owners[node] = owner as usize;
    }
    owners
}
