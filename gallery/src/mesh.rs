//! A mesh of one cell shape, or the piece of it that a rank needs.

use std::collections::HashMap;
use std::ops::Range;

use crate::geometry::{Point, mean};
use crate::numbering::{Groups, Numbering};
use crate::rows::share;
use crate::shape::Shape;

/// Cells with numbered nodes and edges, of which a rank owns a range each.
///
/// Every cell that touches an owned node or edge is present, so the rank can assemble its rows
/// alone. On a periodic mesh, several vertices are copies of one node.
#[derive(Clone)]
pub struct Mesh {
    pub(crate) shape: Shape,
    pub(crate) dimension: usize,
    pub(crate) points: Vec<Point>,
    /// Its items are the vertices.
    pub(crate) nodes: Numbering,
    pub(crate) edges: Numbering,
    /// The vertices of each edge, in ascending order. Edges point from the lower to the higher.
    pub(crate) ends: Vec<[u32; 2]>,
    /// The boundary, as cells and their facets.
    pub(crate) boundary: Vec<(usize, usize)>,
}

impl Mesh {
    /// A whole, conforming mesh. `cells` lists the vertices of one cell after another, in the order
    /// that [`Shape`] describes. Nodes keep the numbers of their points.
    pub fn new(shape: Shape, points: Vec<Point>, cells: Vec<u32>) -> Self {
        let mut mesh = Self::without_boundary(shape, points, cells);
        mesh.find_boundary();
        mesh
    }

    /// Finds and numbers the edges, and leaves the boundary to the caller.
    pub(crate) fn without_boundary(shape: Shape, points: Vec<Point>, cells: Vec<u32>) -> Self {
        let (pattern, corners) = (shape.edges(), shape.corners());
        let pairs = || {
            let cells = cells.chunks(corners);
            cells.flat_map(|cell| pattern.iter().map(|&[a, b]| (cell[a], cell[b])))
        };
        let by_tail = pairs().map(|(a, b)| (a.min(b) as usize, a.max(b)));
        let heads = Groups::new(points.len(), by_tail).distinct();
        let index = |(a, b): (u32, u32)| heads.position(a.min(b) as usize, a.max(b)) as u32;
        let ends: Vec<[u32; 2]> = (0..points.len())
            .flat_map(|tail| heads.of(tail).iter().map(move |&head| [tail as u32, head]))
            .collect();
        let mut edges = Numbering::whole(ends.len(), pattern.len(), pairs().map(index).collect());
        edges.reversed = pairs().map(|(a, b)| a > b).collect();
        let flat = points.iter().all(|point| point[2] == 0.0);
        Self {
            shape,
            dimension: if flat { shape.dimension() } else { 3 },
            nodes: Numbering::whole(points.len(), corners, cells),
            points,
            edges,
            ends,
            boundary: Vec::new(),
        }
    }

    /// The boundary of a whole mesh is made of the facets that only one cell has.
    pub(crate) fn find_boundary(&mut self) {
        let facets = self.shape.facets();
        let mut unpaired = HashMap::new();
        for cell in 0..self.cell_count() {
            for (facet, shape) in facets.iter().enumerate() {
                let vertices = self.nodes.pick(cell, &shape.corners);
                let mut key: Vec<usize> = vertices.map(|v| self.nodes.global[v]).collect();
                key.sort_unstable();
                if unpaired.remove(&key).is_none() {
                    unpaired.insert(key, (cell, facet));
                }
            }
        }
        self.boundary = unpaired.into_values().collect();
        self.boundary.sort_unstable();
    }

    /// The same whole mesh, owning only a rank's [`share`] of the nodes and edges.
    pub fn part(&self, rank: usize, ranks: usize) -> Self {
        self.assert_whole();
        let mut part = self.clone();
        part.nodes.owned = share(self.nodes.total, rank, ranks);
        part.edges.owned = share(self.edges.total, rank, ranks);
        part
    }

    /// Moves every vertex.
    pub fn mapped(mut self, map: impl Fn(Point) -> Point) -> Self {
        self.points.iter_mut().for_each(|p| *p = map(*p));
        self
    }

    /// The boundary facets whose centres `select` accepts, as a mesh with the same nodes and edges.
    /// Its mass matrix is the term of an impedance or absorbing boundary.
    ///
    /// # Panics
    /// If the facets differ in shape, as those of prisms can.
    pub fn surface(&self, select: impl Fn(Point) -> bool) -> Self {
        let facets = self.shape.facets();
        let (mut shape, mut cells) = (None, Vec::new());
        for &(cell, facet) in &self.boundary {
            let vertices = || self.nodes.pick(cell, &facets[facet].corners);
            if select(mean(vertices().map(|v| self.points[v]))) {
                let first = *shape.get_or_insert(facets[facet].shape);
                assert_eq!(first, facets[facet].shape, "the facets differ in shape");
                cells.extend(vertices().map(|v| v as u32));
            }
        }
        let shape = shape.unwrap_or(facets[0].shape);
        let shape = shape.expect("a line has no surface");
        let mut surface = Self::without_boundary(shape, self.points.clone(), cells);
        let number = |&[a, b]: &[u32; 2]| {
            let edge = self.edge_between(a, b).expect("a facet has its cell's edges");
            self.edges.global[edge]
        };
        let edges = surface.ends.iter().map(number).collect();
        surface.edges.number_like(&self.edges, edges);
        let nodes = self.nodes.global.clone();
        surface.nodes.number_like(&self.nodes, nodes);
        surface.dimension = self.dimension;
        surface
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The dimension of the space that the mesh lies in.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The positions of all vertices present, owned or not.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The vertices of each cell present, as indices into [`points`](Self::points).
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.nodes.of_cells.chunks(self.shape.corners())
    }

    pub fn owned_nodes(&self) -> Range<usize> {
        self.nodes.owned.clone()
    }

    pub fn owned_edges(&self) -> Range<usize> {
        self.edges.owned.clone()
    }

    /// The positions of the owned nodes.
    pub fn coordinates(&self) -> Vec<Point> {
        let vertices = self.nodes.owned_items().into_iter();
        vertices.map(|vertex| self.points[vertex]).collect()
    }

    /// The positions of the tail and the head of each owned edge.
    pub fn edge_ends(&self) -> Vec<[Point; 2]> {
        let edges = self.edges.owned_items().into_iter();
        edges.map(|edge| self.segment(edge)).collect()
    }

    pub(crate) fn segment(&self, edge: usize) -> [Point; 2] {
        self.ends[edge].map(|vertex| self.points[vertex as usize])
    }

    pub(crate) fn edge_between(&self, a: u32, b: u32) -> Option<usize> {
        self.ends.binary_search(&[a.min(b), a.max(b)]).ok()
    }

    pub(crate) fn cell_count(&self) -> usize {
        self.cells().len()
    }

    pub(crate) fn corners(&self, cell: usize) -> impl ExactSizeIterator<Item = Point> {
        let vertices = self.nodes.of(cell).iter();
        vertices.map(|&vertex| self.points[vertex as usize])
    }

    pub(crate) fn centre(&self, cell: usize) -> Point {
        mean(self.corners(cell))
    }

    /// Whole, and with one vertex for each node.
    pub(crate) fn assert_plain(&self) {
        self.assert_whole();
        let plain = self.nodes.global.iter().copied().eq(0..self.nodes.total);
        assert!(plain, "the mesh must not be periodic");
    }

    fn assert_whole(&self) {
        let whole = self.nodes.owned.len() == self.nodes.total;
        assert!(whole, "the mesh must be whole");
    }
}
