//! Refinement of a whole mesh by halving the edges of cells.

use std::collections::HashMap;

use crate::geometry::{Point, mean};
use crate::mesh::Mesh;
use crate::rows::Rows;

/// A refined mesh, and where its vertices come from.
pub(crate) struct Refinement {
    pub mesh: Mesh,
    /// For each vertex, the coarse vertices whose mean it is, in ascending order.
    pub parents: Vec<Vec<u32>>,
}

impl Mesh {
    /// Refines a whole mesh uniformly. Returns the fine mesh and the nodal prolongation to it.
    pub fn refined(&self) -> (Self, Rows) {
        let Refinement { mesh, parents } = self.split(|_| true);
        let rows = parents.iter().map(|parents| {
            let weight = (parents.len() as f64).recip();
            parents.iter().map(move |&v| (v as usize, weight))
        });
        (mesh, Rows::from_entries(self.points.len(), rows))
    }

    /// The cell's vertices at `corners`, in ascending order: the name of their mean.
    pub(crate) fn parents(&self, cell: usize, corners: &[usize]) -> Vec<u32> {
        let mut parents: Vec<u32> = self.nodes.pick(cell, corners).map(|v| v as u32).collect();
        parents.sort_unstable();
        parents
    }

    /// Replaces the chosen cells by their children.
    pub(crate) fn split(&self, chosen: impl Fn(usize) -> bool) -> Refinement {
        self.assert_plain();
        let (children, facets) = (self.shape.children(), self.shape.facets());
        let unsplit = vec![(0..self.shape.corners()).map(|v| vec![v]).collect()];
        let (mut numbers, mut parents) = (HashMap::new(), Vec::new());
        let (mut cells, mut boundary) = (Vec::new(), Vec::new());
        let mut coarse_boundary = &self.boundary[..];
        for cell in 0..self.cell_count() {
            let count = coarse_boundary.partition_point(|&(other, _)| other <= cell);
            let (outer, later) = coarse_boundary.split_at(count);
            coarse_boundary = later;
            for child in if chosen(cell) { &children } else { &unsplit } {
                for (index, facet) in facets.iter().enumerate() {
                    let inherits = |&(_, outer): &(usize, usize)| {
                        let mut sources = facet.corners.iter().flat_map(|&v| &child[v]);
                        sources.all(|corner| facets[outer].corners.contains(corner))
                    };
                    if outer.iter().any(inherits) {
                        boundary.push((cells.len() / child.len(), index));
                    }
                }
                cells.extend(child.iter().map(|corners| {
                    let entry = numbers.entry(self.parents(cell, corners));
                    *entry.or_insert_with_key(|key| {
                        parents.push(key.clone());
                        parents.len() - 1
                    })
                }));
            }
        }

        let position = |parents: &Vec<u32>| mean(parents.iter().map(|&v| self.points[v as usize]));
        let points: Vec<Point> = parents.iter().map(position).collect();
        let mut order: Vec<usize> = (0..points.len()).collect();
        bisect(&mut order, &points);
        let mut renamed = vec![0; order.len()];
        for (new, &old) in order.iter().enumerate() {
            renamed[old] = new as u32;
        }
        let points = order.iter().map(|&v| points[v]).collect();
        let cells = cells.into_iter().map(|v| renamed[v]).collect();
        Refinement {
            mesh: Self {
                boundary,
                dimension: self.dimension,
                ..Self::without_boundary(self.shape, points, cells)
            },
            parents: order.iter().map(|&v| parents[v].clone()).collect(),
        }
    }
}

/// Orders points by recursive bisection, so that every range of them is compact in space.
fn bisect(order: &mut [usize], points: &[Point]) {
    if order.len() < 2 {
        return;
    }
    let extent = |axis: usize| {
        let along = order.iter().map(|&v| points[v][axis]);
        along.clone().fold(f64::MIN, f64::max) - along.fold(f64::MAX, f64::min)
    };
    let extents = [0, 1, 2].map(extent);
    let axis = (1..3).fold(0, |a, b| if extents[b] > extents[a] { b } else { a });
    order.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    let (lower, upper) = order.split_at_mut(order.len() / 2);
    bisect(lower, points);
    bisect(upper, points);
}
