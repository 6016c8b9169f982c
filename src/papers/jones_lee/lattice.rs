//! One level's grid, cut into a block for each rank, with its unknowns numbered by formula.

use std::array::from_fn;
use std::ops::Range;

use crate::comm::{Comm, Id};

/// The middle of a node or an edge, counted in half cells.
pub type Site = [usize; 2];

/// A site's offset from its node. An edge belongs to the node that it starts from.
pub type Kind = [usize; 2];

pub const NODES: &[Kind] = &[[0, 0]];
pub const EDGES: &[Kind] = &[[1, 0], [0, 1]];
pub const BOTH: &[Kind] = &[[0, 0], [1, 0], [0, 1]];

/// A level is spread over no more ranks than can have this many nodes each.
const NODES_PER_RANK: usize = 100;

pub fn kind_of(site: Site) -> Kind {
    site.map(|c| c % 2)
}

pub fn is_node(site: Site) -> bool {
    kind_of(site) == [0, 0]
}

/// The points of a rectangle, along x first.
pub fn points([x, y]: [Range<usize>; 2]) -> impl Iterator<Item = [usize; 2]> + Clone {
    y.flat_map(move |j| x.clone().map(move |i| [i, j]))
}

/// A rank numbers its unknowns kind by kind, so a pointwise sweep takes the nodes before the edges.
/// Every node has one unknown of each kind; those of edges that would leave the grid stay empty.
pub struct Lattice {
    pub comm: Comm,
    /// The positions of the grid lines along each axis.
    pub lines: [Vec<f64>; 2],
    kinds: &'static [Kind],
    /// The number of blocks along each axis. Later ranks hold nothing.
    blocks: [usize; 2],
}

impl Lattice {
    pub fn new(comm: &Comm, lines: [Vec<f64>; 2], kinds: &'static [Kind]) -> Self {
        let [width, height] = lines.each_ref().map(Vec::len);
        let holders = (width * height / NODES_PER_RANK).clamp(1, comm.size());
        let factorisations = (1..=holders)
            .filter(|&across| holders.is_multiple_of(across))
            .map(|across| [across, holders / across]);
        let blocks = factorisations.min_by_key(|[across, up]| across * height + up * width);
        Self { comm: comm.clone(), lines, kinds, blocks: blocks.expect("one divides every number") }
    }

    /// The grid of every other line, and the last, unless this one is small enough to solve on.
    pub fn coarsened(&self) -> Option<Self> {
        let thinned = |lines: &Vec<f64>| {
            let last = lines.len() - 1;
            let kept = (0..=last.div_ceil(2)).map(|k| lines[last.min(2 * k)]);
            kept.collect()
        };
        let is_large = self.lines.iter().any(|lines| lines.len() > 3);
        is_large.then(|| Self::new(&self.comm, self.lines.each_ref().map(thinned), self.kinds))
    }

    /// The coordinate of the last sites along an axis.
    pub fn last(&self, axis: usize) -> usize {
        2 * (self.lines[axis].len() - 1)
    }

    /// Whether the site is in the grid and has an unknown.
    pub fn holds(&self, site: Site) -> bool {
        (0..2).all(|k| site[k] <= self.last(k)) && self.kinds.contains(&kind_of(site))
    }

    /// The sites of the edges that meet at a node.
    pub fn edges_at(&self, [i, j]: Site) -> impl Iterator<Item = Site> {
        let (left, below) = (i.wrapping_sub(1), j.wrapping_sub(1));
        let sites = [[left, j], [i + 1, j], [i, below], [i, j + 1]].into_iter();
        sites.filter(|site| (0..2).all(|k| site[k] <= self.last(k)))
    }

    /// The grid lines of a rank's nodes.
    pub fn block(&self, rank: usize) -> [Range<usize>; 2] {
        let place = [rank % self.blocks[0], rank / self.blocks[0]];
        from_fn(|k| {
            let cut = |place: usize| self.lines[k].len() * place / self.blocks[k];
            match place[1] < self.blocks[1] {
                true => cut(place[k])..cut(place[k] + 1),
                false => 0..0,
            }
        })
    }

    /// The number of this rank's unknowns.
    pub fn owned(&self) -> usize {
        let [x, y] = self.block(self.comm.rank());
        self.kinds.len() * x.len() * y.len()
    }

    /// The name of the unknown at a site that the lattice holds.
    pub fn id(&self, site: Site) -> Id {
        let node = site.map(|c| c / 2);
        let [across, up] = from_fn(|k| ((node[k] + 1) * self.blocks[k] - 1) / self.lines[k].len());
        let rank = up * self.blocks[0] + across;
        let [x, y] = self.block(rank);
        let kind = self.kinds.iter().position(|&kind| kind == kind_of(site));
        let row = kind.expect("the lattice holds the site") * y.len() + node[1] - y.start;
        Id::new(rank, row * x.len() + node[0] - x.start)
    }

    /// The inverse of [`Lattice::id`].
    pub fn site(&self, id: Id) -> Site {
        let [x, y] = self.block(id.owner());
        let (row, column) = (id.index() / x.len(), id.index() % x.len());
        let (node, kind) = ([x.start + column, y.start + row % y.len()], row / y.len());
        from_fn(|k| 2 * node[k] + self.kinds[kind][k])
    }

    /// The sites of this rank's unknowns, in order.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        (0..self.owned()).map(|index| self.site(Id::new(self.comm.rank(), index)))
    }
}
