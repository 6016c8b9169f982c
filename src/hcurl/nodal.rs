//! Brings the caller's `G` and `Π` into the solver's order, one thread's rows at a time.

use std::sync::Arc;

use super::flat_cells::{self, Clusters};
use super::input::{Gradient, NodalInput, NodeColumns, PiSource};
use super::maps::{Edge, EdgeMaps, MapStorage, Maps, SparseMaps};
use crate::Result;
use crate::comm::{Comm, Ghosts, Id};
use crate::error::fail;
use crate::parallel::{Block, LEFT_OUT, Renumbering};
use crate::sparse::{Accumulator, Csr, memory};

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
    pub fn new(comm: &Comm, input: &'a NodalInput<'a>, edges: &Renumbering) -> Self {
        let matrices = || [&input.nodes].into_iter().chain(given_interpolations(input));
        let count = matrices().map(|matrix| matrix.halo.owned()).fold(0, usize::max);
        let mut is_placed = vec![false; count.max(input.nodes.halo.extended())];
        let (mut order, mut cuts) = (Vec::with_capacity(count), vec![0]);
        for thread in 0..edges.threads() {
            for &node in edges.share(thread).iter().flat_map(|&edge| input.nodes_of(edge as usize))
            {
                if (node as usize) < input.nodes.halo.owned()
                    && !std::mem::replace(&mut is_placed[node as usize], true)
                {
                    order.push(node);
                }
            }
            cuts.push(order.len());
        }
        order.extend((0..count as u32).filter(|&node| !is_placed[node as usize]));
        cuts[edges.threads()] = count;
        let numbering = Renumbering::new(comm, count, order, cuts);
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
                    .share(comm.rank())
                    .iter()
                    .filter(|&&v| c.has_company(v as usize))
                    .count()
            }),
            on_boundary: self.numbering.share(comm.rank()).iter().map(is_fixed).collect(),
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
        let mut cache = vec![NumberCache::new(nodes.halo.extended())];
        cache.extend(
            given.iter().map(|pi| {
                NumberCache::new(pi.matrix.column_count() + pi.matrix.ghost_columns.len())
            }),
        );
        let ghosts: usize = self.ghost_ids.iter().map(Vec::len).sum();
        let mut row = Accumulator::<4>::new(self.numbering.positions().len() + ghosts);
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
                let (j, _) = cache[0].get(node, || (self.number(0, nodes, node, columns), 0));
                row.add(j, [x, y, z, g]);
            }
            for (m, pi) in given.iter().enumerate() {
                pi.matrix.row(edge).filter(|entry| entry.1 != 0.0).for_each(|(column, weight)| {
                    let (j, lane) = cache[1 + m].get(column, || {
                        let (node, component) = pi.node(column);
                        (self.number(1 + m, pi, node, columns), m + component)
                    });
                    row.add(j, UNIT[lane].map(|unit| unit * weight));
                });
            }
            row.drain(|j, weights| maps.push(j, weights));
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

/// Each column's number and lane, looked up once. Zero stands for a column not yet seen.
struct NumberCache(Vec<u32>);

impl NumberCache {
    fn new(columns: usize) -> Self {
        Self(memory::zeros(columns))
    }

    #[inline(always)]
    fn get(&mut self, column: usize, look_up: impl FnOnce() -> (u32, usize)) -> (usize, usize) {
        let entry = &mut self.0[column];
        if *entry == 0 {
            let (number, lane) = look_up();
            *entry = 4 * number + lane as u32 + 1;
        }
        (*entry as usize / 4, *entry as usize % 4 - 1)
    }
}
