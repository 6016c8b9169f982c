//! Nédélec elements of order p = 2 and 3 on quadrilaterals and hexahedra.
//!
//! The nodes of a cell are its lattice of Gauss-Lobatto points. Each step of that lattice carries
//! one edge unknown: the field's component along the step, at the Gauss point within it.

use std::collections::HashMap;

use crate::blocks::{Index, before, indices};
use crate::boundary::Fixed;
use crate::element::{Jet, Node, nodal_basis, padded};
use crate::geometry::{Point, cross, dot, scale, unit};
use crate::mesh::Mesh;
use crate::numbering::Numbering;
use crate::problem::Problem;
use crate::rows::Rows;
use crate::shape::{Shape, product};
use crate::space::{Kind, Space};
use crate::system::System;

/// The points and weights of Gauss's rule with 2, 3 or 4 points on [0, 1].
fn gauss(count: usize) -> Vec<(f64, f64)> {
    let of_four = |sign: f64| {
        let square = (3.0 + sign * 2.0 * 1.2_f64.sqrt()) / 7.0;
        (square, 0.5 - sign * 30.0_f64.sqrt() / 36.0)
    };
    // The squares of the points on [0, 1] of the rule on [−1, 1], the outermost first.
    let half = match count {
        2 => vec![(1.0 / 3.0, 1.0)],
        3 => vec![(0.6, 5.0 / 9.0), (0.0, 8.0 / 9.0)],
        _ => vec![of_four(1.0), of_four(-1.0)],
    };
    let point = |i: usize| {
        let (square, weight): (f64, f64) = half[i.min(count - 1 - i)];
        let side = if 2 * i < count { -0.5 } else { 0.5 };
        (0.5 + side * square.sqrt(), 0.5 * weight)
    };
    (0..count).map(point).collect()
}

/// The Lagrange polynomial of `points[index]`, as a function of one coordinate.
fn lagrange(points: &[f64], index: usize, axis: usize, at: Point) -> Jet {
    let others = (0..points.len()).filter(|&other| other != index);
    others.fold(Jet::scalar(1.0, [0.0; 3]), |product, other| {
        let gap = points[index] - points[other];
        let value = (at[axis] - points[other]) / gap;
        product.times(Jet::scalar(value, scale(gap.recip(), unit(axis))))
    })
}

struct Element {
    order: usize,
    dimension: usize,
    lobatto: Vec<f64>,
    gauss: Vec<f64>,
    nodes: Vec<Index>,
    /// The node that each step starts from, and its axis.
    steps: Vec<(Index, usize)>,
}

impl Element {
    fn new(order: usize, dimension: usize) -> Self {
        let offset = 0.05_f64.sqrt();
        let nodes: Vec<Index> = indices(lattice(order, dimension)).collect();
        let steps = nodes.iter().flat_map(|&node| {
            let axes = (0..dimension).filter(move |&axis| node[axis] < order);
            axes.map(move |axis| (node, axis))
        });
        Self {
            order,
            dimension,
            lobatto: match order {
                2 => vec![0.0, 0.5, 1.0],
                _ => vec![0.0, 0.5 - offset, 0.5 + offset, 1.0],
            },
            gauss: gauss(order).into_iter().map(|(point, _)| point).collect(),
            steps: steps.collect(),
            nodes,
        }
    }

    /// The place of a node among the cell's nodes.
    fn place(&self, node: Index) -> usize {
        before(node, &lattice(self.order, self.dimension))
    }

    /// The points along `axis` of an unknown that is a node, or a step along the given axis.
    fn points(&self, axis: usize, step: Option<usize>) -> &[f64] {
        match step == Some(axis) {
            true => &self.gauss,
            false => &self.lobatto,
        }
    }

    fn position(&self, node: Index, step: Option<usize>) -> Point {
        let coordinate = |k: usize| self.points(k, step)[node[k]];
        padded(&Vec::from_iter((0..self.dimension).map(coordinate)))
    }

    fn edge_basis(&self, at: Point) -> Vec<Jet> {
        let function = |&(node, axis): &(Index, usize)| {
            let factor = |k: usize| lagrange(self.points(k, Some(axis)), node[k], k, at);
            let size = (1..self.dimension).map(factor).fold(factor(0), Jet::times);
            Jet {
                value: scale(size.value[0], unit(axis)),
                derivative: cross(size.derivative, unit(axis)),
            }
        };
        self.steps.iter().map(function).collect()
    }

    fn quadrature(&self, shape: Shape) -> Vec<Node> {
        let node = |factors: Vec<(f64, f64)>| Node {
            at: padded(&Vec::from_iter(factors.iter().map(|&(point, _)| point))),
            weight: factors.iter().map(|&(_, weight)| weight).product(),
        };
        let factors = shape.product(|_| gauss(self.order + 1));
        factors.into_iter().map(node).collect()
    }

    /// A name for a node of a cell that its neighbours agree on: the mesh's nodes, each with the
    /// weight that it would have there if the lattice were evenly spaced.
    fn name(&self, mesh: &Mesh, cell: usize, node: Index) -> Vec<(usize, usize)> {
        let factors = product((0..self.dimension).map(|k| vec![self.order - node[k], node[k]]));
        let weights = factors.iter().map(|factors| factors.iter().product());
        let numbers = mesh.nodes.signed(cell).map(|(number, _)| number);
        let mut name: Vec<_> = numbers.zip(weights).filter(|&(_, w)| w > 0).collect();
        name.sort_unstable();
        name
    }
}

fn lattice(order: usize, dimension: usize) -> [std::ops::Range<usize>; 3] {
    [0, 1, 2].map(|axis| 0..if axis < dimension { order + 1 } else { 1 })
}

fn moved(mut node: Index, axis: usize, to: usize) -> Index {
    node[axis] = to;
    node
}

/// Numbers the keys as they first appear. Also returns where each number first appears.
fn number<Key: Eq + std::hash::Hash>(
    per_cell: usize,
    keys: impl Iterator<Item = Key>,
) -> (Numbering, Vec<(usize, usize)>) {
    let (mut numbers, mut firsts) = (HashMap::new(), Vec::new());
    let of_cells = keys.enumerate().map(|(index, key)| {
        *numbers.entry(key).or_insert_with(|| {
            firsts.push((index / per_cell, index % per_cell));
            firsts.len() as u32 - 1
        })
    });
    let of_cells = of_cells.collect();
    (Numbering::whole(firsts.len(), per_cell, of_cells), firsts)
}

pub(crate) fn assemble(problem: &Problem, mesh: &Mesh, order: usize) -> (System, Fixed) {
    let shape = mesh.shape;
    let is_box = matches!(shape, Shape::Quadrilateral | Shape::Hexahedron);
    assert!(is_box, "order {order} needs quadrilaterals or hexahedra");
    let element = &Element::new(order, shape.dimension());
    let cells = 0..mesh.cell_count();

    let names = (cells.clone())
        .flat_map(|cell| element.nodes.iter().map(move |&n| element.name(mesh, cell, n)));
    let (nodes, first_nodes) = number(element.nodes.len(), names);
    let node_of = |cell: usize, node: Index| nodes.of(cell)[element.place(node)] as usize;
    let ends_of = |cell: usize, (node, axis): (Index, usize)| {
        [node, moved(node, axis, node[axis] + 1)].map(|end| node_of(cell, end))
    };
    let ends = cells.flat_map(|cell| element.steps.iter().map(move |&step| ends_of(cell, step)));
    let unordered = ends.clone().map(|[a, b]| [a.min(b), a.max(b)]);
    let (mut edges, first_edges) = number(element.steps.len(), unordered);
    edges.reversed = ends.map(|[a, b]| a > b).collect();

    let locate = |cell: usize, at: Point| mesh.locate(cell, &nodal_basis(shape, at));
    // The position of an unknown, its sign, and the tangent that it measures the field along.
    let functional = |cell: usize, place: usize| {
        let (node, axis) = element.steps[place];
        let (at, frame) = locate(cell, element.position(node, Some(axis)));
        let [tail, head] = ends_of(cell, (node, axis));
        let sign = if tail < head { 1.0 } else { -1.0 };
        (at, sign, scale(sign, frame.tangent(axis)))
    };
    // Only the nodes on the line through a step have basis functions that are not zero on it.
    let transfer = |component: Option<usize>| {
        let row = |&(cell, place): &(usize, usize)| {
            let ((node, axis), (_, sign, tangent)) =
                (element.steps[place], functional(cell, place));
            let at = element.position(node, Some(axis));
            (0..=order).map(move |i| {
                let basis = lagrange(&element.lobatto, i, axis, at);
                let value = match component {
                    Some(k) => basis.value[0] * tangent[k],
                    None => sign * basis.derivative[axis],
                };
                (node_of(cell, moved(node, axis, i)), value)
            })
        };
        Rows::from_entries(nodes.total, first_edges.iter().map(row))
    };

    let (rule, basis) = (element.quadrature(shape), |at| element.edge_basis(at));
    let space = Space::new(mesh, &edges, Kind::Edge, &rule, basis);
    let (matrix, rhs) = problem.matrix_and_load(&space, mesh.dimension);
    let position = |&(cell, place): &(usize, usize)| {
        locate(cell, element.position(element.nodes[place], None)).0
    };
    let system = System {
        matrix,
        gradient: transfer(None),
        interpolations: (0..mesh.dimension).map(|k| transfer(Some(k))).collect(),
        dimension: mesh.dimension,
        coordinates: first_nodes.iter().map(position).collect(),
        rhs,
    };

    let (facets, mut fixed) = (shape.facets(), HashMap::new());
    for &(cell, facet) in &mesh.boundary {
        let mut corners = mesh.nodes.pick(cell, &facets[facet].corners);
        if !corners.all(|vertex| (problem.wall)(mesh.points[vertex])) {
            continue;
        }
        // Of an axis's two facets, the first leaves out the lower end.
        let (normal, level) = (facet / 2, if facet % 2 == 0 { order } else { 0 });
        for (place, &(node, axis)) in element.steps.iter().enumerate() {
            if axis != normal && node[normal] == level {
                let (at, _, tangent) = functional(cell, place);
                let value = dot((problem.boundary_values)(at), tangent);
                fixed.insert(edges.of(cell)[place] as usize, value);
            }
        }
    }
    (system, Fixed::new(0..edges.total, fixed))
}
