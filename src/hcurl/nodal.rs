//! Brings the caller's `G` and `Π` into the solver's order, one thread's rows at a time.

use std::sync::Arc;

use super::flat_cells::{self, Clusters};
use super::input::{Gradient, NodalInput, NodeColumns, PiSource};
use super::maps::{Edge, EdgeMaps, MapStorage, Maps, SparseMaps};
use crate::Result;
use crate::comm::{Comm, Ghosts, Id, Team};
use crate::error::fail;
use crate::parallel::{Block, LEFT_OUT, Renumbering};
use crate::sparse::simd::each;
use crate::sparse::{Csr, memory};

/// The solver's order of a rank's nodes.
pub struct NodalLayout<'a> {
    input: &'a NodalInput<'a>,
    pub numbering: Renumbering,
    /// The team's names for the ghosts of `G`, and then for those of each given interpolation.
    ghost_ids: Vec<Vec<Id>>,
    /// The number of Dirichlet edges at each of the caller's nodes.
    fixed_edges: Vec<f64>,
}

impl<'a> NodalLayout<'a> {
    /// A node goes to the first thread whose edges touch it, in the order in which they do.
    ///
    /// The columns of a given `Π` take the places of `G`'s with the same local numbers. That is
    /// right where they are the same nodes, and harmless where not: no lane reads another.
    /// Collective over the ranks.
    pub fn new(team: &Team, input: &'a NodalInput<'a>, edges: &Renumbering) -> Self {
        let nodes = &input.nodes.halo;
        let matrices = || [&input.nodes].into_iter().chain(given_interpolations(input));
        let count = matrices().map(|matrix| matrix.halo.owned()).fold(0, usize::max);
        let numbering =
            Renumbering::following((team, nodes.comm()), [count, nodes.owned()], edges, |edge| {
                input.nodes_of(edge)
            });
        let mut fixed_edges = vec![0.0; input.nodes.halo.extended()];
        for edge in (0..edges.positions().len()).filter(|&e| edges.positions()[e] == LEFT_OUT) {
            input.nodes_of(edge).iter().for_each(|&node| fixed_edges[node as usize] += 1.0);
        }
        input.nodes.halo.accumulate(&mut fixed_edges, 1);
        fixed_edges.truncate(input.nodes.halo.owned());
        Self {
            input,
            fixed_edges,
            ghost_ids: matrices().map(|matrix| numbering.ghost_ids(&matrix.halo)).collect(),
            numbering,
        }
    }

    /// The same order of the nodes, for an interpolation into other rows. Collective over the ranks.
    pub fn beside<'b>(&self, input: &'b NodalInput<'b>) -> Result<NodalLayout<'b>> {
        let (numbering, given) = (self.numbering.clone(), given_interpolations(input));
        let (comm, most) = (input.nodes.halo.comm(), given.iter().map(|pi| pi.halo.owned()).max());
        if comm.any(most > Some(numbering.positions().len())) {
            fail!(
                SizeMismatch,
                "a rank owns more nodes of the interpolation into the faces than of the gradient; divide them alike"
            );
        }
        let halos = [&input.nodes].into_iter().chain(given).map(|matrix| &matrix.halo);
        let ghost_ids = halos.map(|halo| numbering.ghost_ids(halo)).collect();
        Ok(NodalLayout { input, numbering, ghost_ids, fixed_edges: Vec::new() })
    }

    /// The team's name for one of the nodes of `G`, ghosts included.
    #[inline]
    pub fn id(&self, node: usize) -> Id {
        let ghost = node.checked_sub(self.input.nodes.halo.owned());
        ghost.map_or_else(|| self.numbering.id(node), |ghost| self.ghost_ids[0][ghost])
    }

    /// The maps onto a thread's `edges`. Collective over the team `comm`.
    pub fn maps(&self, comm: &Comm, edges: &[u32], clusters: Option<&Clusters>) -> Result<Maps> {
        let mut columns = Ghosts::new(comm, self.numbering.run(comm.rank()).len());
        let storage = match &self.input.gradient {
            Gradient::Pairs(pairs) => {
                MapStorage::Implicit(Arc::new(self.implicit(pairs, edges, &mut columns)))
            }
            Gradient::General(g) => {
                MapStorage::Stored(Arc::new(self.stored(g, edges, &mut columns)))
            }
        };
        let is_fixed = |&node: &u32| self.fixed_edges.get(node as usize).is_some_and(|&n| n > 0.0);
        let maps = Maps {
            storage,
            halo: Arc::new(columns.into_halo(comm)),
            dimension: self.input.dimension,
            patches: clusters
                .map(|c| flat_cells::line_patches(c, comm, self.input, edges))
                .unwrap_or_default(),
            short_edges: clusters.map(|c| c.short_of_high_order(edges)).unwrap_or_default(),
            flat_nodes: clusters.map_or(0, |c| {
                self.numbering
                    .subdomain_rows(comm.rank())
                    .iter()
                    .filter(|&&v| c.has_company(v as usize))
                    .count()
            }),
            on_boundary: self.numbering.subdomain_rows(comm.rank()).iter().map(is_fixed).collect(),
        };
        let has_edges =
            comm.any(!edges.is_empty()) && !matches!(self.input.source, PiSource::Absent);
        let largest = comm.max(maps.largest_weight());
        if has_edges && largest == 0.0 {
            fail!(
                DegenerateGeometry,
                "every edge has length zero: the coordinates are all equal, or the gradient, the \
                 constant fields or the interpolation hold only zeros; pass those of the mesh"
            );
        } else if has_edges && !(1e-25..1e35).contains(&largest) {
            fail!(
                DegenerateGeometry,
                "the longest edge measures {largest:.1e}; use a unit of length that puts it between 1e-25 and 1e35"
            );
        }
        Ok(maps)
    }

    /// The thread's number of a node in the halo of the given one of the matrices.
    #[inline]
    fn number(
        &self,
        matrix: usize,
        of: &NodeColumns<'_>,
        node: usize,
        columns: &mut Ghosts,
    ) -> u32 {
        columns.number(match node.checked_sub(of.halo.owned()) {
            None => self.numbering.id(node),
            Some(ghost) => self.ghost_ids[matrix][ghost],
        })
    }

    fn implicit(&self, pairs: &[[u32; 2]], edges: &[u32], columns: &mut Ghosts) -> EdgeMaps {
        // With the ends fetched first, the processor can look far ahead for their positions.
        let mut all =
            memory::collect(edges.iter().map(|&e| Edge::new(pairs[e as usize], [0.0; 3])));
        for (edge, &number) in all.iter_mut().zip(edges) {
            let tangent = self.input.tangent(number as usize, edge.ends());
            let ends = edge.ends().map(|v| self.number(0, &self.input.nodes, v as usize, columns));
            *edge = Edge::new(ends, tangent);
        }
        EdgeMaps { edges: all }
    }

    fn stored(&self, g: &Csr, edges: &[u32], columns: &mut Ghosts) -> SparseMaps {
        let nodes = &self.input.nodes;
        let given = given_interpolations(self.input);
        let mut row: Vec<(u32, [f64; 4])> = Vec::new();
        let mut maps =
            SparseMaps::with_capacity(edges.len(), 2 * g.entries() / self.numbering.threads());
        let gradient = Block::from(g);
        for (place, edge) in edges.iter().map(|&edge| edge as usize).enumerate() {
            for block in given.iter().map(|pi| &pi.matrix.local).chain([&gradient]) {
                block.prefetch(&edges[place..], &block.columns);
                block.prefetch(&edges[place..], &block.values);
            }
            let pi = if given.is_empty() { self.spread_constants(g, edge) } else { [0.0; 3] };
            for (node, g) in g.row(edge) {
                let [x, y, z] = pi.map(|pi| pi * g.abs());
                add_to_row(&mut row, self.number(0, nodes, node, columns), [x, y, z, g]);
            }
            for (m, pi) in given.iter().enumerate() {
                pi.matrix.row(edge).filter(|entry| entry.1 != 0.0).for_each(|(column, weight)| {
                    let (node, component) = pi.node(column);
                    let node = self.number(1 + m, pi, node, columns);
                    add_to_row(&mut row, node, UNIT[m + component].map(|unit| unit * weight));
                });
            }
            row.drain(..).for_each(|(j, weights)| maps.push(j as usize, weights));
            maps.end_row();
        }
        maps
    }

    /// Without a given `Π`, an edge's constants are shared among its nodes in proportion to `|G|`.
    /// A lone node takes half, as if the other end had been removed with the boundary.
    fn spread_constants(&self, g: &Csr, edge: usize) -> [f64; 3] {
        let norm: f64 = g.row(edge).map(|(_, g)| g.abs()).sum();
        let share = if g.span(edge).len() == 1 { 0.5 / norm } else { 1.0 / norm };
        self.input.constants(edge, g.row(edge)).map(|constant| share * constant)
    }
}

const UNIT: [[f64; 4]; 3] = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]];

fn given_interpolations<'a>(input: &'a NodalInput<'a>) -> &'a [NodeColumns<'a>] {
    match &input.source {
        PiSource::Interpolations(matrices) => matrices,
        _ => &[],
    }
}

/// A row has few nodes, so a search along it costs less than a dense row for each thread would.
#[inline(always)]
fn add_to_row(row: &mut Vec<(u32, [f64; 4])>, node: u32, weights: [f64; 4]) {
    match row.iter_mut().find(|entry| entry.0 == node) {
        Some((_, sums)) => *sums = each(|l| sums[l] + weights[l]),
        None => row.push((node, weights)),
    }
}
