//! An assembled system, and equivalent forms of it.

use std::ops::Range;

use crate::geometry::Point;
use crate::hash::{noise, permutation};
use crate::rows::{Rows, share};

/// A rank's share of A x = b, with all that an auxiliary-space solver asks for.
///
/// The methods that slice or transform a system need a whole one.
#[derive(Clone, Debug)]
pub struct System {
    /// A: edges by edges.
    pub matrix: Rows,
    /// G: edges by nodes. Its owned columns are the rank's nodes.
    pub gradient: Rows,
    /// Π for each axis, where coordinates do not determine it: at higher orders, with hanging nodes
    /// and on periodic meshes. Empty otherwise.
    pub interpolations: Vec<Rows>,
    /// The dimension of the space: how many components of `coordinates` count.
    pub dimension: usize,
    /// The positions of the owned nodes.
    pub coordinates: Vec<Point>,
    pub rhs: Vec<f64>,
}

impl System {
    /// The number of unknowns on all ranks together.
    pub fn unknowns(&self) -> usize {
        self.matrix.shape.0
    }

    /// One coordinate of each owned node.
    pub fn axis(&self, axis: usize) -> Vec<f64> {
        self.coordinates.iter().map(|point| point[axis]).collect()
    }

    /// The coordinates as a table with a row for each owned node, and `dimension` columns.
    pub fn coordinate_table(&self) -> Vec<f64> {
        let rows = self.coordinates.iter().map(|p| &p[..self.dimension]);
        rows.flatten().copied().collect()
    }

    /// ‖b − A x‖ / ‖b‖ for a whole system.
    pub fn relative_residual(&self, x: &[f64]) -> f64 {
        Self::relative_residual_of(std::slice::from_ref(self), x)
    }

    /// ‖b − A x‖ / ‖b‖ for the shares of all ranks and the whole vector `x`.
    pub fn relative_residual_of(parts: &[Self], x: &[f64]) -> f64 {
        let rhs = || parts.iter().flat_map(|part| part.rhs.iter().copied());
        assert_eq!(rhs().count(), x.len(), "the system must be whole");
        let products = parts.iter().flat_map(|part| part.matrix.multiply(x));
        let residual = rhs().zip(products).map(|(b, ax)| b - ax);
        residual.fold(0.0, f64::hypot) / rhs().fold(0.0, f64::hypot)
    }

    /// The whole system from the shares of all ranks, in order.
    pub fn join(parts: &[Self]) -> Self {
        let component = |k: usize| Rows::join(parts.iter().map(|p| &p.interpolations[k]));
        Self {
            matrix: Rows::join(parts.iter().map(|part| &part.matrix)),
            gradient: Rows::join(parts.iter().map(|part| &part.gradient)),
            interpolations: (0..parts[0].interpolations.len()).map(component).collect(),
            dimension: parts[0].dimension,
            coordinates: parts.iter().flat_map(|p| p.coordinates.clone()).collect(),
            rhs: parts.iter().flat_map(|part| part.rhs.clone()).collect(),
        }
    }

    /// The share of a rank that owns the given edges and nodes.
    pub fn slice(&self, edges: Range<usize>, nodes: Range<usize>) -> Self {
        Self {
            matrix: self.matrix.slice(edges.clone(), edges.clone()),
            coordinates: self.coordinates[nodes.clone()].to_vec(),
            rhs: self.rhs[edges.clone()].to_vec(),
            ..self.with_transfers(|rows| rows.slice(edges.clone(), nodes.clone()))
        }
    }

    /// A rank's [`share`] of the edges and of the nodes.
    pub fn part(&self, rank: usize, ranks: usize) -> Self {
        let (edges, nodes) = self.gradient.shape;
        self.slice(share(edges, rank, ranks), share(nodes, rank, ranks))
    }

    /// The listed edges and nodes, in the order listed.
    pub fn select(&self, edges: &[usize], nodes: &[usize]) -> Self {
        Self {
            matrix: self.matrix.select(edges, edges),
            coordinates: nodes.iter().map(|&node| self.coordinates[node]).collect(),
            rhs: edges.iter().map(|&edge| self.rhs[edge]).collect(),
            ..self.with_transfers(|rows| rows.select(edges, nodes))
        }
    }

    /// Numbers the edges and the nodes at random.
    pub fn renumbered(&self, seed: u64) -> Self {
        let (edges, nodes) = self.gradient.shape;
        self.select(&permutation(edges, seed), &permutation(nodes, !seed))
    }

    /// Numbers the edges and the nodes of each rank at random, and leaves them on their ranks.
    pub fn renumbered_within(parts: &[Self], seed: u64) -> Vec<Self> {
        let owned = |part: &Self| {
            let gradient = &part.gradient;
            [gradient.owned_rows.clone(), gradient.owned_columns.clone()]
        };
        let shuffled = |range: Range<usize>| {
            let order = permutation(range.len(), seed).into_iter();
            order.map(move |index| range.start + index)
        };
        let [edges, nodes] = [0, 1].map(|kind| {
            let ranges = parts.iter().map(|part| owned(part)[kind].clone());
            Vec::from_iter(ranges.flat_map(shuffled))
        });
        let whole = Self::join(parts).select(&edges, &nodes);
        let slice = |[edges, nodes]: [Range<usize>; 2]| whole.slice(edges, nodes);
        parts.iter().map(owned).map(slice).collect()
    }

    /// Reverses a random half of the edges.
    pub fn flipped(&self, seed: u64) -> Self {
        let sign = |edge: usize| noise(&[seed, edge as u64]).signum();
        let flip = |rows: &Rows, column_sign: &dyn Fn(usize) -> f64| {
            let first = rows.owned_rows.start;
            rows.rewritten(|i| {
                let entry = move |(j, value)| (j, sign(first + i) * value * column_sign(j));
                rows.row(i).map(entry)
            })
        };
        let rhs = self.matrix.owned_rows.clone().zip(&self.rhs);
        Self {
            matrix: flip(&self.matrix, &sign),
            coordinates: self.coordinates.clone(),
            rhs: rhs.map(|(edge, b)| sign(edge) * b).collect(),
            ..self.with_transfers(|rows| flip(rows, &|_| 1.0))
        }
    }

    /// The same system in other units and another place: A and b times `factor`, and each
    /// coordinate x replaced by `length` · x + `origin`.
    pub fn rescaled(&self, factor: f64, length: f64, origin: f64) -> Self {
        let mut system = self.clone();
        let entries = system.matrix.values.iter_mut().chain(&mut system.rhs);
        entries.for_each(|value| *value *= factor);
        let weights = system.interpolations.iter_mut().flat_map(|p| &mut p.values);
        weights.for_each(|value| *value *= length);
        let points = system.coordinates.iter_mut();
        let coordinates = points.flat_map(|point| &mut point[..self.dimension]);
        coordinates.for_each(|x| *x = length * *x + origin);
        system
    }

    /// Stores in each row of G an entry of up to `size` for every node of the coupled edges, as an
    /// interpolation routine leaves its zeros and its rounding errors.
    pub fn with_padded_gradient(&self, size: f64) -> Self {
        let mut near = self.matrix.times(&self.gradient);
        for (index, value) in near.values.iter_mut().enumerate() {
            *value = noise(&[index as u64]);
        }
        Self { gradient: self.gradient.plus(size, &near), ..self.clone() }
    }

    /// Puts a node that no edge uses before every `period` nodes.
    pub fn with_unused_nodes(&self, period: usize) -> Self {
        let runs = self.coordinates.chunks(period);
        let coordinates: Vec<Point> = runs.flat_map(|run| [&run[..1], run].concat()).collect();
        let spread = |rows: &Rows| {
            let entry = |(node, value): (usize, f64)| (node + node / period + 1, value);
            Rows::from_entries(coordinates.len(), rows.rows().map(|row| row.map(entry)))
        };
        let transfers = self.with_transfers(spread);
        Self { matrix: self.matrix.clone(), coordinates, rhs: self.rhs.clone(), ..transfers }
    }

    /// G and each Π after `change`, in a system that is otherwise empty.
    fn with_transfers(&self, change: impl Fn(&Rows) -> Rows) -> Self {
        Self {
            matrix: Rows::from_entries(0, [[]; 0]),
            gradient: change(&self.gradient),
            interpolations: self.interpolations.iter().map(change).collect(),
            dimension: self.dimension,
            coordinates: Vec::new(),
            rhs: Vec::new(),
        }
    }
}
