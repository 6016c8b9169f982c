//! The caller's description of the nodal spaces, checked and ready to be read by any thread.

use std::borrow::Cow;
use std::sync::Arc;

use super::periodic::Periods;
use crate::Result;
use crate::comm::{Comm, Halo, Partition, Team};
use crate::error::fail;
use crate::parallel::{Distributed, Matrix};
use crate::sparse::simd::{each, plus};
use crate::sparse::{Csr, memory};

/// Entries of `G` or `Π` below this share of their scale are the noise of an interpolation routine.
pub const STORED_NOISE: f64 = 1e-11;

/// One of the ways to say how nodal vector fields map to edges. Each has one part a dimension.
pub enum Geometry<'a> {
    /// The owned nodes' coordinates.
    Coordinates(Vec<Cow<'a, [f64]>>),
    /// The unit constant fields on the owned edges.
    ConstantFields(Vec<Cow<'a, [f64]>>),
    /// `Πx`, `Πy`, `Πz`.
    Components(Vec<Distributed<'a>>),
    /// `Π` with the components interleaved, and their number.
    Whole(Distributed<'a>, usize),
}

/// A geometry whose dimension is valid and whose numbers are finite.
pub struct CheckedGeometry<'a>(Geometry<'a>);

impl<'a> std::ops::Deref for CheckedGeometry<'a> {
    type Target = Geometry<'a>;

    fn deref(&self) -> &Geometry<'a> {
        &self.0
    }
}

impl<'a> Geometry<'a> {
    pub fn checked(self) -> Result<CheckedGeometry<'a>> {
        let name = self.name();
        check_dimension(self.dimension(), name)?;
        if let Self::Coordinates(parts) | Self::ConstantFields(parts) = &self
            && let Some((row, value)) = parts
                .iter()
                .flat_map(|part| part.iter().enumerate())
                .find(|entry| !entry.1.is_finite())
        {
            fail!(NotFinite, "{name} hold {value} in a rank's row {row}; give finite numbers");
        }
        Ok(CheckedGeometry(self))
    }
    pub fn dimension(&self) -> usize {
        match self {
            Self::Coordinates(parts) | Self::ConstantFields(parts) => parts.len(),
            Self::Components(parts) => parts.len(),
            Self::Whole(_, dimension) => *dimension,
        }
    }

    /// What it is called in a sentence.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Coordinates(_) => "the coordinates",
            Self::ConstantFields(_) => "the constant fields",
            Self::Components(_) => "the interpolation's components",
            Self::Whole(..) => "the interpolation",
        }
    }
}

pub fn check_dimension(dimension: usize, name: &str) -> Result<()> {
    if !(1..=3).contains(&dimension) {
        fail!(InvalidValue, "the dimension of {name} is {dimension}; it must be 1, 2 or 3");
    }
    Ok(())
}

/// A matrix whose columns stand for nodes, or for `stride` components of each.
#[derive(Clone)]
pub struct NodeColumns<'a> {
    pub matrix: &'a Matrix<'a>,
    pub stride: usize,
    /// The global number of the first owned node, and those of the halo's ghosts, ascending. Neither is
    /// needed if the columns are the nodes.
    first_node: u64,
    ghost_nodes: Vec<u64>,
    pub halo: Arc<Halo>,
}

impl<'a> NodeColumns<'a> {
    /// A node belongs to the rank that has its first column. Collective.
    fn new(comm: &Comm, matrix: &'a Distributed<'a>, stride: usize, name: &str) -> Result<Self> {
        if stride == 1 {
            return Ok(Self {
                matrix,
                stride,
                first_node: 0,
                ghost_nodes: Vec::new(),
                halo: matrix.halo().clone(),
            });
        }
        let (width, step) = (comm.total(matrix.column_count()), stride as u64);
        if !width.is_multiple_of(step) {
            fail!(
                SizeMismatch,
                "{name} has {width} columns, which is no multiple of the dimension {stride}"
            );
        }
        let owned = matrix.columns.start.div_ceil(step)..matrix.columns.end.div_ceil(step);
        let columns = matrix.ghost_columns.iter().copied().chain(matrix.columns.clone().take(1));
        let mut ghost_nodes: Vec<u64> =
            columns.map(|j| j / step).filter(|j| !owned.contains(j)).collect();
        ghost_nodes.sort_unstable();
        ghost_nodes.dedup();
        let ghosts = Partition::new(comm, owned.clone(), "the ranks' nodes")?.locate(&ghost_nodes);
        Ok(Self {
            matrix,
            stride,
            first_node: owned.start,
            ghost_nodes,
            halo: Halo::new(comm, (owned.end - owned.start) as usize, ghosts).into(),
        })
    }

    /// The node, in the halo's numbering, and the component of one of the matrix's columns.
    #[inline]
    pub fn node(&self, column: usize) -> (usize, usize) {
        if self.stride == 1 {
            return (column, 0);
        }
        let (global, stride) = (self.matrix.global_column(column), self.stride as u64);
        let node = match (global / stride).wrapping_sub(self.first_node) as usize {
            own if own < self.halo.owned() => own,
            _ => self.halo.owned() + self.ghost_nodes.partition_point(|&j| j < global / stride),
        };
        (node, (global % stride) as usize)
    }
}

/// `G` without its noise. Columns are nodes in the extended numbering.
pub enum Gradient {
    /// Lowest order: each edge's node with −1, and its node with +1.
    Pairs(Vec<[u32; 2]>),
    General(Csr),
}

/// Where `Π` comes from.
pub enum PiSource<'a> {
    /// Each node's position, ghosts included.
    Positions(Vec<[f64; 3]>),
    ConstantFields(&'a [Cow<'a, [f64]>]),
    Interpolations(Vec<NodeColumns<'a>>),
    /// The method has no use for `Π`.
    Absent,
}

pub struct NodalInput<'a> {
    pub nodes: NodeColumns<'a>,
    pub gradient: Gradient,
    pub source: PiSource<'a>,
    pub dimension: usize,
    periods: Periods,
}

impl<'a> NodalInput<'a> {
    /// Checks `g` and `geometry` against a matrix with `edges` rows on this rank. Collective.
    pub fn new(
        team: &Team,
        edges: usize,
        g: &'a Distributed<'a>,
        geometry: Option<&'a Geometry<'a>>,
    ) -> Result<Self> {
        let comm = g.comm();
        let [all_edges, rows, columns] =
            [edges, g.row_count(), g.column_count()].map(|n| comm.total(n));
        if rows != all_edges && columns == all_edges {
            fail!(
                GradientMismatch,
                "the gradient is {rows} by {columns} and the matrix has {all_edges} rows, so the \
                 gradient is transposed; pass it with one row an edge and one column a node"
            );
        }
        comm.agree(check_rows(comm, g, edges, "the gradient"))?;
        comm.agree(geometry.map_or(Ok(()), |geometry| check_sizes(comm, edges, g, geometry)))?;
        let nodes = NodeColumns::new(comm, g, 1, "the gradient")?;
        let source = match geometry {
            None => PiSource::Absent,
            Some(Geometry::Coordinates(axes)) => {
                PiSource::Positions(positions(team, axes, &nodes.halo))
            }
            Some(Geometry::ConstantFields(fields)) => PiSource::ConstantFields(fields),
            Some(given) => PiSource::Interpolations(interpolations(comm, given)?),
        };
        let pairs =
            (!matches!(source, PiSource::Interpolations(_))).then(|| pairs(team, g)).flatten();
        let gradient = match (comm.any(pairs.is_none()), pairs) {
            (false, Some(pairs)) => Gradient::Pairs(pairs),
            _ => Gradient::General(cleaned(&nodes, comm)),
        };
        let periods = match (&gradient, &source) {
            (Gradient::Pairs(ends), PiSource::Positions(at)) => {
                Periods::find(&nodes.halo, ends, at)
            }
            _ => Periods::default(),
        };
        let dimension = geometry.map_or(0, Geometry::dimension);
        Ok(Self { nodes, gradient, source, dimension, periods })
    }

    /// A given interpolation from these nodes into so many other `rows`, beside a gradient of zero.
    /// Collective.
    pub fn beside(&self, rows: usize, geometry: &'a Geometry<'a>) -> Result<Self> {
        let (nodes, comm) = (self.nodes.clone(), self.nodes.halo.comm());
        comm.agree(check_sizes(comm, rows, nodes.matrix, geometry))?;
        let gradient = Gradient::General(Csr { starts: vec![0; rows + 1], ..Csr::default() });
        let source = PiSource::Interpolations(interpolations(comm, geometry)?);
        Ok(Self {
            nodes,
            gradient,
            source,
            dimension: geometry.dimension(),
            periods: Periods::default(),
        })
    }

    /// The nodes of one of the caller's edges.
    #[inline(always)]
    pub fn nodes_of(&self, edge: usize) -> &[u32] {
        match &self.gradient {
            Gradient::Pairs(pairs) => &pairs[edge],
            Gradient::General(rows) => &rows.columns[rows.span(edge)],
        }
    }

    /// The length of one of the caller's edges, or of the tangent that a higher-order unknown
    /// takes the field along. It is zero if constant fields leave the unknown at zero.
    pub fn length(&self, edge: usize) -> f64 {
        let [x, y, z] = match (&self.source, &self.gradient) {
            (PiSource::Interpolations(given), _) => {
                let (mut sums, mut terms) = ([0.0; 3], 0.0);
                for (m, pi) in given.iter().enumerate() {
                    for (column, weight) in pi.matrix.row(edge) {
                        sums[m + pi.node(column).1] += weight;
                        terms += weight.abs();
                    }
                }
                sums.map(|sum| if sum.abs() > STORED_NOISE * terms { sum } else { 0.0 })
            }
            (_, Gradient::Pairs(pairs)) => self.tangent(edge, pairs[edge]),
            (_, Gradient::General(g)) => self.constants(edge, g.row(edge)),
        };
        // An unknown in other units than a line integral has its row of `G` scaled alike.
        let unit = match &self.gradient {
            Gradient::General(g) => match g.values[g.span(edge)] {
                [from, to] => from.abs().max(to.abs()),
                _ => 1.0,
            },
            Gradient::Pairs(_) => 1.0,
        };
        (x * x + y * y + z * z).sqrt() / unit
    }

    /// The vector along a lowest-order edge with these ends.
    #[inline(always)]
    pub fn tangent(&self, edge: usize, [from, to]: [u32; 2]) -> [f64; 3] {
        let row = [(from as usize, -1.0), (to as usize, 1.0)];
        self.periods.unwrapped(self.constants(edge, row.into_iter()))
    }

    /// The constant fields on an edge with the given row of `G`; at lowest order, its tangent.
    #[inline(always)]
    pub fn constants(&self, edge: usize, row: impl Iterator<Item = (usize, f64)>) -> [f64; 3] {
        match &self.source {
            PiSource::Positions(at) => row.fold([0.0; 3], |sum, (j, g)| plus(sum, [g], at[j])),
            PiSource::ConstantFields(fields) => {
                each(|c| fields.get(c).map_or(0.0, |field| field[edge]))
            }
            PiSource::Absent => [0.0; 3],
            PiSource::Interpolations(_) => unreachable!("a given interpolation is used as it is"),
        }
    }
}

/// The matrices of a geometry that consists of some. Collective.
fn interpolations<'a>(comm: &Comm, geometry: &'a Geometry<'a>) -> Result<Vec<NodeColumns<'a>>> {
    let interpolation = |pi, stride| NodeColumns::new(comm, pi, stride, "the interpolation");
    match geometry {
        Geometry::Whole(pi, dimension) => Ok(vec![interpolation(pi, *dimension)?]),
        Geometry::Components(parts) => parts.iter().map(|pi| interpolation(pi, 1)).collect(),
        Geometry::Coordinates(_) | Geometry::ConstantFields(_) => Ok(Vec::new()),
    }
}

fn check_rows(comm: &Comm, matrix: &Matrix<'_>, edges: usize, name: &str) -> Result<()> {
    match (comm.rank(), matrix.row_count()) {
        (_, rows) if rows == edges => Ok(()),
        (rank, rows) => fail!(
            SizeMismatch,
            "rank {rank} has {rows} rows of {name} and {edges} of the matrix; give both one row for \
             each of the rank's edges"
        ),
    }
}

fn check_sizes(comm: &Comm, edges: usize, g: &Matrix<'_>, geometry: &Geometry<'_>) -> Result<()> {
    let (rank, name) = (comm.rank(), geometry.name());
    let check_lengths = |parts: &[Cow<'_, [f64]>], length: usize, each: &str| match parts
        .iter()
        .map(|part| part.len())
        .find(|&given| given != length)
    {
        None => Ok(()),
        Some(given) => fail!(
            SizeMismatch,
            "rank {rank} has {name} of {given} {each}s but owns {length}; give them for each owned {each}"
        ),
    };
    match geometry {
        Geometry::Coordinates(axes) => check_lengths(axes, g.column_count(), "node"),
        Geometry::ConstantFields(fields) => check_lengths(fields, edges, "edge"),
        Geometry::Components(parts) => {
            parts.iter().try_for_each(|pi| check_rows(comm, pi, edges, name))
        }
        Geometry::Whole(pi, _) => check_rows(comm, pi, edges, name),
    }
}

fn positions(team: &Team, axes: &[Cow<'_, [f64]>], halo: &Halo) -> Vec<[f64; 3]> {
    let mut positions = vec![[0.0; 3]; halo.extended()];
    team.map_slices(&mut positions, |first, positions| {
        memory::populate(positions);
        for (c, axis) in axes.iter().enumerate() {
            positions
                .iter_mut()
                .zip(axis.iter().skip(first))
                .for_each(|(position, &x)| position[c] = x);
        }
    });
    halo.fetch(positions.as_flattened_mut(), 3);
    positions
}

/// The ends of each edge, if every row of `G` is one −1 and one +1.
fn pairs(team: &Team, g: &Matrix<'_>) -> Option<Vec<[u32; 2]>> {
    const MISSING: u32 = u32::MAX;
    let mut pairs = vec![[0; 2]; g.row_count()];
    let are_pairs = team.map_slices(&mut pairs, |first, pairs| {
        memory::populate(pairs);
        pairs.iter_mut().zip(first..).all(|(pair, edge)| {
            let (mut ends, mut found, mut exact) = ([MISSING; 2], 0, true);
            g.row(edge).filter(|(_, g)| g.abs() > STORED_NOISE).for_each(|(j, g)| {
                ends[usize::from(g > 0.0)] = j as u32;
                (found, exact) = (found + 1, exact && (g.abs() - 1.0).abs() <= STORED_NOISE);
            });
            *pair = ends;
            exact && found == 2 && !ends.contains(&MISSING) && ends[0] != ends[1]
        })
    });
    (!are_pairs.contains(&false)).then_some(pairs)
}

/// `G` without the entries that are noise beside their row, or whose whole row is. Collective.
fn cleaned(nodes: &NodeColumns<'_>, comm: &Comm) -> Csr {
    let g = nodes.matrix;
    let largest = |most: f64, value: f64| {
        if value.abs() > most { value.abs() } else { most }
    };
    let scale = comm.max(g.local.values.iter().chain(&*g.ghost.values).copied().fold(0.0, largest));
    let mut rows = Csr::with_capacity(g.row_count(), g.entries());
    for edge in 0..g.row_count() {
        let in_row = g.row(edge).map(|entry| entry.1).fold(0.0, largest);
        // A row in small units still takes constants to zero, as noise does not.
        let is_real = in_row > 16.0 * f64::EPSILON * scale
            || g.row(edge).map(|entry| entry.1).sum::<f64>().abs() <= 1e-6 * in_row;
        let noise = if is_real { STORED_NOISE * in_row } else { in_row };
        g.row(edge)
            .filter(|(_, g)| g.abs() > noise)
            .for_each(|(j, g)| rows.push(nodes.node(j).0 as u32, g));
        rows.end_row();
    }
    rows
}
