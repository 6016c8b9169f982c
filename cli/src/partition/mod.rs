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
/// returns how the edges moved. Collective.
pub fn bisect(comm: &Comm, system: &mut System) -> Migration {
    let edges = EvenPartition::new(comm, system.edges.total);
    let nodes = EvenPartition::new(comm, system.nodes.total);
    let gradient = system.matrix(Input::Gradient);
    let points = match (gradient, system.tables.get(&Input::Coordinates)) {
        (Some(gradient), Some(coordinates)) => positions::midpoints(gradient, &nodes, coordinates),
        _ => positions::landmark_distances(&system.matrices[&Input::Matrix][0], &edges),
    };
    let edge_owners = bisection::owners(comm, &points, edges.mine.start);
    let node_owners = gradient.map_or(Vec::new(), |g| follow_edges(g, &edge_owners, &nodes));
    let (edges, nodes) = (Migration::new(edges, edge_owners), Migration::new(nodes, node_owners));

    let of = |space| {
        if space == Space::Edges { &edges } else { &nodes }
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
            _ => edges.move_table(table),
        }
    }
    (system.edges.rows, system.nodes.rows) = (edges.owned.clone(), nodes.owned);
    edges
}

/// Each node goes where one of its edges goes. One that has no edge stays.
fn follow_edges(gradient: &SparseRows, edge_owners: &[usize], nodes: &EvenPartition) -> Vec<usize> {
    let owner_of = |edge: u64| edge_owners[(edge - gradient.rows.start) as usize] as u64;
    let ends = gradient.entries().filter(|(_, _, weight)| weight.re != 0.0);
    let mut owners = vec![nodes.comm.rank(); nodes.count()];
    for (node, owner) in nodes.post(ends.map(|(edge, node, _)| (node, owner_of(edge)))) {
        owners[node] = owner as usize;
    }
    owners
}
