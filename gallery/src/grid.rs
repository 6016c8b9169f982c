//! Meshes of the unit square or cube, and what perturbing, mapping and cutting makes of them.

use std::array::from_fn;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use crate::blocks::{Blocks, Index, before, indices};
use crate::geometry::{Point, combine, cross, dot, mean, normalized};
use crate::hash::noise;
use crate::mesh::Mesh;
use crate::numbering::Numbering;
use crate::shape::{Shape, product};

/// A function of position that threads can share.
pub(crate) type Function<T> = Arc<dyn Fn(Point) -> T + Send + Sync>;

/// The description of a mesh on a lattice. Each box of the lattice holds one quadrilateral or
/// hexahedron, two triangles or prisms, or six tetrahedra.
///
/// The unit box is perturbed, then refined, then mapped, and then cells are removed.
#[derive(Clone)]
pub struct Grid {
    shape: Shape,
    /// The boxes along each axis before refinement, and none along the axes of higher dimensions.
    boxes: Index,
    amplitude: f64,
    refinements: usize,
    maps: Vec<Function<Point>>,
    dimension: usize,
    removed: Vec<Function<bool>>,
    periodic: [bool; 3],
}

impl Grid {
    /// The unit box with `n` boxes along each axis.
    pub fn new(shape: Shape, n: usize) -> Self {
        Self::with_boxes(shape, [n; 3])
    }

    /// The unit box with the given number of boxes along each axis that the shape has.
    pub fn with_boxes(shape: Shape, boxes: [usize; 3]) -> Self {
        let dimension = shape.dimension();
        assert!(!boxes[..dimension].contains(&0), "a grid needs a cell");
        Self {
            shape,
            boxes: from_fn(|k| if k < dimension { boxes[k] } else { 0 }),
            amplitude: 0.0,
            refinements: 0,
            maps: Vec::new(),
            dimension,
            removed: Vec::new(),
            periodic: [false; 3],
        }
    }

    /// The unit box with about `edges` edges.
    pub fn with_edges(shape: Shape, edges: usize) -> Self {
        let count = |n: usize| Self::new(shape, n).edge_numbers(1).total();
        let enough = (1..=edges).find(|&n| count(n) >= edges).unwrap_or(1);
        Self::new(shape, enough)
    }

    /// Moves each node at random by up to `amplitude` box widths along each axis. Nodes stay in
    /// their sides of the box. Up to 0.15, no cell can turn inside out.
    pub fn perturbed(self, amplitude: f64) -> Self {
        Self { amplitude, ..self }
    }

    /// Halves the edges of the perturbed mesh `times` times more.
    pub fn refined(mut self, times: usize) -> Self {
        self.refinements += times;
        self
    }

    /// Moves every point, after the maps given before.
    pub fn mapped(mut self, map: impl Fn(Point) -> Point + Send + Sync + 'static) -> Self {
        self.maps.push(Arc::new(map));
        self
    }

    /// Maps a grid of triangles or quadrilaterals onto a surface in three dimensions.
    pub fn surface(mut self, map: impl Fn(Point) -> Point + Send + Sync + 'static) -> Self {
        self.dimension = 3;
        self.mapped(map)
    }

    /// Multiplies each coordinate by its factor, which makes flat or long cells.
    pub fn stretched(self, factors: Point) -> Self {
        self.mapped(move |p| from_fn(|k| factors[k] * p[k]))
    }

    /// Shrinks the cells geometrically towards the middle of the unit box: along each axis, those
    /// at the sides are about `ratio` times as wide as those in the middle.
    pub fn graded(self, ratio: f64) -> Self {
        assert!(ratio > 0.0 && ratio != 1.0, "the ratio must grade");
        self.mapped(move |p| {
            p.map(|x| {
                let t = 2.0 * x - 1.0;
                0.5 + 0.5 * t.signum() * (ratio.powf(t.abs()) - 1.0) / (ratio - 1.0)
            })
        })
    }

    /// Turns the grid about the origin: in its plane, or about an axis oblique to all three axes.
    pub fn rotated(self, angle: f64) -> Self {
        let axis = match self.dimension {
            3 => normalized([1.0, 2.0, 3.0]),
            _ => [0.0, 0.0, 1.0],
        };
        let (sin, cos) = angle.sin_cos();
        self.mapped(move |p| {
            let along = (1.0 - cos) * dot(axis, p);
            combine([(cos, p), (sin, cross(axis, p)), (along, axis)])
        })
    }

    /// Removes the cells whose centres `inside` accepts: holes, cavities or gaps between bodies.
    pub fn without(mut self, inside: impl Fn(Point) -> bool + Send + Sync + 'static) -> Self {
        self.removed.push(Arc::new(inside));
        self
    }

    /// Joins the two sides of the box along each chosen axis, which needs three boxes or more.
    pub fn periodic(mut self, axes: [bool; 3]) -> Self {
        self.periodic = from_fn(|k| axes[k] && self.boxes[k] > 0);
        self
    }

    /// The whole mesh. Its nodes are numbered along x first, then y, then z.
    pub fn mesh(&self) -> Mesh {
        self.part(0, 1)
    }

    /// A rank's piece of the mesh.
    ///
    /// A full box is cut into blocks along all axes, and the rank builds only its own. Numbers then
    /// depend on `ranks`, and positions do not. A periodic grid, or one with removed cells, is built
    /// whole and cut into layers.
    pub fn part(&self, rank: usize, ranks: usize) -> Mesh {
        assert!(rank < ranks, "there is no rank {rank} among {ranks}");
        if self.removed.is_empty() && self.periodic == [false; 3] {
            self.block(rank, ranks)
        } else {
            self.cut_and_joined().part(rank, ranks)
        }
    }

    fn block(&self, rank: usize, ranks: usize) -> Mesh {
        let nodes = Blocks::new(self.nodes(), ranks, vec![0]);
        let edges = self.edge_numbers(ranks);
        let (owned, size) = (nodes.tails(rank, 0), self.nodes());
        let with_halo = from_fn(|k| match owned[k].is_empty() {
            true => 0..0,
            false => owned[k].start.saturating_sub(1)..size[k].min(owned[k].end + 1),
        });
        let (lattice, points, cells) = self.cells_within(with_halo);
        let mut mesh = self.mesh_of(points, cells);

        let firsts: Vec<usize> = lattice.iter().map(|&v| edges.first_number(v)).collect();
        let edge_number = |&[tail, head]: &[u32; 2]| {
            let (from, to) = (lattice[tail as usize], lattice[head as usize]);
            firsts[tail as usize] + edges.place(from, step(from, to))
        };
        let numbers = mesh.ends.iter().map(edge_number).collect();
        distribute(&mut mesh.edges, numbers, &edges, rank);
        let numbers = lattice.iter().map(|&v| nodes.first_number(v)).collect();
        distribute(&mut mesh.nodes, numbers, &nodes, rank);

        let sides: Vec<u8> = lattice.iter().map(|&node| self.sides(node)).collect();
        let facets = self.shape.facets();
        for cell in 0..mesh.cell_count() {
            for (index, facet) in facets.iter().enumerate() {
                let vertices = mesh.nodes.pick(cell, &facet.corners);
                if vertices.fold(u8::MAX, |shared, v| shared & sides[v]) != 0 {
                    mesh.boundary.push((cell, index));
                }
            }
        }
        mesh
    }

    fn cut_and_joined(&self) -> Mesh {
        let size = self.nodes();
        let long_enough = (0..3).all(|k| !self.periodic[k] || size[k] > 3);
        assert!(long_enough, "a periodic axis needs three boxes or more");
        let (lattice, points, cells) = self.cells_within(size.map(|n| 0..n));
        let stays = |cell: &&[u32]| {
            let centre = mean(cell.iter().map(|&v| points[v as usize]));
            !self.removed.iter().any(|inside| inside(centre))
        };
        let cells = cells.chunks(self.shape.corners()).filter(stays);
        let mut cells: Vec<u32> = cells.flatten().copied().collect();

        let mut used = cells.clone();
        used.sort_unstable();
        used.dedup();
        for vertex in &mut cells {
            *vertex = used.partition_point(|other| other < vertex) as u32;
        }
        let points = used.iter().map(|&v| points[v as usize]).collect();
        let mut mesh = self.mesh_of(points, cells);

        let index = |vertex: u32| lattice[used[vertex as usize] as usize];
        let wrapped = |vertex: u32| -> Index {
            from_fn(|k| index(vertex)[k] % (size[k] - usize::from(self.periodic[k])))
        };
        let nodes = (0..used.len() as u32).map(|v| (wrapped(v), 0));
        identify(&mut mesh.nodes, nodes);
        let edge = |&[a, b]: &[u32; 2]| (wrapped(a), step(index(a), index(b)));
        identify(&mut mesh.edges, mesh.ends.iter().map(edge));
        mesh.find_boundary();
        mesh
    }

    fn mesh_of(&self, points: Vec<Point>, cells: Vec<u32>) -> Mesh {
        Mesh { dimension: self.dimension, ..Mesh::without_boundary(self.shape, points, cells) }
    }

    /// The nodes of a part of the lattice, their positions, and the cells between them.
    fn cells_within(&self, nodes: [Range<usize>; 3]) -> (Vec<Index>, Vec<Point>, Vec<u32>) {
        let lattice: Vec<Index> = indices(nodes.clone()).collect();
        let points = lattice.iter().map(|&node| self.position(node)).collect();
        let boxes = from_fn(|k| {
            nodes[k].start..nodes[k].end.saturating_sub(usize::from(self.boxes[k] > 0))
        });
        let corners = self.shape.cells_of_cube().concat();
        let mut cells = Vec::new();
        for origin in indices(boxes) {
            let vertex = |&corner: &usize| before(stepped(origin, corner), &nodes) as u32;
            cells.extend(corners.iter().map(vertex));
        }
        (lattice, points, cells)
    }

    fn nodes(&self) -> Index {
        self.boxes.map(|boxes| (boxes << self.refinements) + 1)
    }

    fn edge_numbers(&self, ranks: usize) -> Blocks {
        let (cells, edges) = (self.shape.cells_of_cube(), self.shape.edges());
        let mut steps: Vec<usize> = cells
            .iter()
            .flat_map(|cell| edges.iter().map(|&[tail, head]| cell[head] - cell[tail]))
            .collect();
        steps.sort_unstable();
        steps.dedup();
        Blocks::new(self.nodes(), ranks, steps)
    }

    /// One bit for each side of the box that the node lies in.
    fn sides(&self, node: Index) -> u8 {
        let size = self.nodes();
        let bits = |k: usize| u8::from(node[k] == 0) | u8::from(node[k] + 1 == size[k]) << 1;
        (0..self.shape.dimension()).map(|k| bits(k) << (2 * k)).sum()
    }

    fn position(&self, node: Index) -> Point {
        let point = match self.refinements {
            0 => self.coarse_position(node),
            _ => self.interpolated_position(node),
        };
        let mut point = self.maps.iter().fold(point, |point, map| map(point));
        point[self.dimension..].fill(0.0);
        point
    }

    fn coarse_position(&self, node: Index) -> Point {
        // Opposite sides move alike, so that they can be joined.
        let [i, j, k] = from_fn(|k| (node[k] % self.boxes[k].max(1)) as u64);
        from_fn(|axis| {
            let inner = 0 < node[axis] && node[axis] < self.boxes[axis];
            let shift = f64::from(inner) * self.amplitude * noise(&[i, j, k, axis as u64]);
            (node[axis] as f64 + shift) / self.boxes[axis].max(1) as f64
        })
    }

    /// The node's position within the coarse cell that holds it. In each factor, that is the
    /// simplex whose path takes the axes in the order of falling fractions.
    fn interpolated_position(&self, node: Index) -> Point {
        let width = 1 << self.refinements;
        let fraction = |axis: usize| (node[axis] % width) as f64 / width as f64;
        let mut first = 0;
        let factors = self.shape.factors().iter().map(|&d| {
            let mut axes: Vec<usize> = (first..first + d).collect();
            first += d;
            axes.sort_by(|&a, &b| fraction(b).total_cmp(&fraction(a)));
            let (mut corner, mut left, mut path) = (0, 1.0, Vec::new());
            for axis in axes {
                path.push((corner, left - fraction(axis)));
                (corner, left) = (corner | 1 << axis, fraction(axis));
            }
            path.push((corner, left));
            path.retain(|&(_, weight)| weight > 0.0);
            path
        });
        combine(product(factors).into_iter().map(|vertex| {
            let corner = vertex.iter().map(|&(corner, _)| corner).sum();
            let weight = vertex.iter().map(|&(_, weight)| weight).product();
            let coarse = stepped(node.map(|i| i / width), corner);
            (weight, self.coarse_position(coarse))
        }))
    }
}

fn step(from: Index, to: Index) -> usize {
    (0..3).map(|k| (to[k] - from[k]) << k).sum()
}

fn stepped(from: Index, step: usize) -> Index {
    from_fn(|k| from[k] + (step >> k & 1))
}

fn distribute(numbering: &mut Numbering, global: Vec<usize>, blocks: &Blocks, rank: usize) {
    numbering.global = global;
    numbering.owned = blocks.owned(rank);
    numbering.total = blocks.total();
}

/// Gives items with equal keys one number.
fn identify(numbering: &mut Numbering, keys: impl Iterator<Item = (Index, usize)>) {
    let mut numbers = HashMap::new();
    let number = |key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    };
    numbering.global = keys.map(number).collect();
    numbering.total = numbers.len();
    numbering.owned = 0..numbers.len();
}
