//! A lattice of nodes cut into one block a rank, with its nodes and edges numbered by formula.
//!
//! Numbers run through the blocks in the order of their ranks, and through a block along x first.
//! An edge belongs to its tail, and is a step that raises one or more coordinates by one.

use std::array::from_fn;
use std::ops::Range;

use crate::rows::share;

pub(crate) type Index = [usize; 3];

/// The indices of a box, along x first.
pub(crate) fn indices([x, y, z]: [Range<usize>; 3]) -> impl Iterator<Item = Index> {
    let lines = z.flat_map(move |k| y.clone().map(move |j| (j, k)));
    lines.flat_map(move |(j, k)| x.clone().map(move |i| [i, j, k]))
}

/// How many indices of a box come before `index`, which may lie just beyond its upper sides.
pub(crate) fn before(index: Index, ranges: &[Range<usize>; 3]) -> usize {
    (0..3).fold(0, |lower, axis| {
        let layer: usize = ranges[..axis].iter().map(Range::len).product();
        let within = ranges[axis].contains(&index[axis]);
        (index[axis] - ranges[axis].start) * layer + if within { lower } else { 0 }
    })
}

/// A numbering of the steps that start at each node. The step of length zero numbers the nodes.
pub(crate) struct Blocks {
    nodes: Index,
    counts: Index,
    /// Bit k of a step is its length along axis k.
    steps: Vec<usize>,
    /// The first number of each rank, and the total.
    firsts: Vec<usize>,
}

impl Blocks {
    pub fn new(nodes: Index, ranks: usize, steps: Vec<usize>) -> Self {
        let mut blocks = Self { nodes, counts: block_counts(nodes, ranks), steps, firsts: vec![0] };
        for rank in 0..ranks {
            let tails = blocks.steps.iter().map(|&step| blocks.tails(rank, step));
            let sizes = tails.map(|ranges| ranges.iter().map(Range::len).product::<usize>());
            let end = blocks.firsts[rank] + sizes.sum::<usize>();
            blocks.firsts.push(end);
        }
        blocks
    }

    /// The rank's nodes from which the step stays in the lattice.
    pub fn tails(&self, rank: usize, step: usize) -> [Range<usize>; 3] {
        let [nx, ny, _] = self.counts;
        let block = [rank % nx, rank / nx % ny, rank / (nx * ny)];
        from_fn(|k| {
            let range = share(self.nodes[k], block[k], self.counts[k]);
            range.start..range.end.min(self.nodes[k] - (step >> k & 1))
        })
    }

    pub fn owned(&self, rank: usize) -> Range<usize> {
        self.firsts[rank]..self.firsts[rank + 1]
    }

    pub fn total(&self) -> usize {
        self.firsts[self.firsts.len() - 1]
    }

    /// The number of the first step from `node`.
    pub fn first_number(&self, node: Index) -> usize {
        let block = from_fn(|k| ((node[k] + 1) * self.counts[k] - 1) / self.nodes[k]);
        let rank = before(block, &self.counts.map(|count| 0..count));
        let earlier = |&step: &usize| before(node, &self.tails(rank, step));
        self.firsts[rank] + self.steps.iter().map(earlier).sum::<usize>()
    }

    /// The place of `step` among the steps from `node`.
    pub fn place(&self, node: Index, step: usize) -> usize {
        let fits = |step: usize| (0..3).all(|k| node[k] + (step >> k & 1) < self.nodes[k]);
        self.steps.iter().filter(|&&s| s < step && fits(s)).count()
    }
}

/// The number of blocks along each axis: of all factorisations, the one that cuts the least area.
fn block_counts(nodes: Index, ranks: usize) -> Index {
    let divisors = |n: usize| (1..=n).filter(move |d| n.is_multiple_of(*d));
    let cut = |counts: &Index| -> usize {
        let area = |k: usize| nodes[(k + 1) % 3] * nodes[(k + 2) % 3];
        (0..3).map(|k| (counts[k] - 1) * area(k)).sum()
    };
    divisors(ranks)
        .flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / (x * y)]))
        .min_by_key(cut)
        .expect("there is at least one rank")
}
