//! Finds each of the caller's edges in the grid that the caller describes, or says why not.

use std::array::from_fn;

use super::lattice::{EDGES, Lattice, Site, is_node};
use crate::Result;
use crate::comm::{Comm, Ghosts, Halo};
use crate::error::fail;
use crate::hcurl::input::{Gradient, NodalInput, PiSource};
use crate::parallel::{Interpolation, Matrix};
use crate::sparse::Csr;

/// A node may miss its grid line by this share of a cell.
const SLACK: f64 = 1e-3;

pub struct Placement {
    pub lines: [Vec<f64>; 2],
    /// The tail and the head of each of this rank's edges.
    ends: Vec<[Site; 2]>,
}

impl Placement {
    /// `halo` is that of the columns of `a`. Collective over the ranks.
    pub fn new(
        lines: [&[f64]; 2],
        input: &NodalInput<'_>,
        a: &Matrix<'_>,
        halo: &Halo,
    ) -> Result<Self> {
        let comm = halo.comm();
        let (PiSource::Positions(positions), 2) = (&input.source, input.dimension) else {
            fail!(
                MissingInput,
                "the nodes are found in the grid by their coordinates; set those, in 2 dimensions"
            );
        };
        let Gradient::Pairs(pairs) = &input.gradient else {
            fail!(
                GradientMismatch,
                "the grid does not fit the gradient, which must have one -1 and one +1 in each row"
            );
        };
        let ([width, height], nodes) =
            (lines.map(<[_]>::len), comm.total(input.nodes.halo.owned()));
        if (width as u64).checked_mul(height as u64) != Some(nodes) {
            fail!(
                GradientMismatch,
                "the grid does not fit the gradient: it has {width} by {height} lines, and the gradient \
                 has {nodes} nodes; give one line for each column and each row of nodes"
            );
        }
        let place = |(pair, row): (&[u32; 2], u64)| {
            let [from, to] = pair.map(|node| [0, 1].map(|k| positions[node as usize][k]));
            match [from, to].map(|point| node_at(lines, point)) {
                [Some(p), Some(q)] if p[0].abs_diff(q[0]) + p[1].abs_diff(q[1]) == 2 => Ok([p, q]),
                _ => fail!(
                    GradientMismatch,
                    "the grid does not fit the gradient: edge {row}, from {from:?} to {to:?}, is no side \
                     of one of its cells"
                ),
            }
        };
        let ends = pairs.iter().zip(a.rows.clone()).map(place).collect();
        let placement = Self { lines: lines.map(<[_]>::to_vec), ends: comm.agree(ends)? };
        comm.agree(placement.check_distinct(comm, a.rows.start))?;
        comm.agree(placement.check_couplings(a, halo))?;
        Ok(placement)
    }

    /// The columns of `T = [I G]` that the lattice holds, in the rows of a thread's `edges`. The
    /// lattice's edges point along the axes. A node with a prescribed edge has no potential.
    /// Collective over the team.
    pub fn transfer(&self, lattice: &Lattice, edges: &[u32]) -> Interpolation<Csr> {
        let entries = |&edge: &u32| {
            let [tail, head] = self.ends[edge as usize];
            let sign = if tail < head { 1.0 } else { -1.0 };
            let row = [(middle([tail, head]), sign), (tail, -1.0), (head, 1.0)];
            row.into_iter().filter(|entry| lattice.holds(entry.0))
        };
        let sites = edges.iter().flat_map(entries).map(|entry| entry.0);
        let (counts, halo) = tally(lattice, sites);
        let (mut rows, mut columns) = (Csr::default(), halo.numbering());
        for edge in edges {
            for (site, weight) in entries(edge) {
                let column = columns.number(lattice.id(site));
                let is_free = || counts[column as usize] == lattice.edges_at(site).count() as f64;
                if !is_node(site) || is_free() {
                    rows.push(column, weight);
                }
            }
            rows.end_row();
        }
        let halo = halo.into();
        Interpolation { rows, halo }
    }

    fn check_distinct(&self, comm: &Comm, first_row: u64) -> Result<()> {
        let lattice = Lattice::new(comm, self.lines.clone(), EDGES);
        let sites = || self.ends.iter().map(|&ends| middle(ends));
        let (counts, halo) = tally(&lattice, sites());
        let mut numbering = halo.numbering();
        match sites().position(|site| counts[numbering.number(lattice.id(site)) as usize] > 1.0) {
            None => Ok(()),
            Some(edge) => fail!(
                GradientMismatch,
                "the grid does not fit the gradient: edge {} lies on the same side of a cell as another",
                first_row + edge as u64
            ),
        }
    }

    fn check_couplings(&self, a: &Matrix<'_>, halo: &Halo) -> Result<()> {
        let along = |axis: usize| {
            let sites = self.ends.iter().map(|&ends| middle(ends)[axis] as u64);
            let mut sites: Vec<u64> = sites.collect();
            halo.extend(&mut sites);
            sites
        };
        let sites = [0, 1].map(along);
        // Along an axis, a site on a grid line reaches one step to the middle of its cells.
        let share_a_cell = |i: usize, j: usize| {
            let is_near = |c: &Vec<u64>| c[i].abs_diff(c[j]) <= 2 - c[i] % 2 - c[j] % 2;
            sites.iter().all(is_near)
        };
        for (i, row) in a.rows.clone().enumerate() {
            if let Some((j, _)) = a.row(i).find(|&(j, a)| a != 0.0 && !share_a_cell(i, j)) {
                fail!(
                    GradientMismatch,
                    "the grid does not fit the matrix, which couples the edges {row} and {} although they \
                     share no cell",
                    a.global_column(j)
                );
            }
        }
        Ok(())
    }
}

fn middle([tail, head]: [Site; 2]) -> Site {
    from_fn(|k| tail[k].midpoint(head[k]))
}

/// The node where two grid lines cross at a point.
fn node_at(lines: [&[f64]; 2], point: [f64; 2]) -> Option<Site> {
    let coordinate = |axis: usize| {
        let (lines, x) = (lines[axis], point[axis]);
        let cell = lines[1..lines.len() - 1].partition_point(|&line| line < x);
        let slack = SLACK * (lines[cell + 1] - lines[cell]);
        let line = (cell..=cell + 1).find(|&k| (lines[k] - x).abs() <= slack)?;
        Some(2 * line)
    };
    Some([coordinate(0)?, coordinate(1)?])
}

/// How often all ranks together name each site, in the numbering of the halo of those named here.
fn tally(lattice: &Lattice, sites: impl Iterator<Item = Site>) -> (Vec<f64>, Halo) {
    let mut ghosts = Ghosts::new(&lattice.comm, lattice.owned());
    let numbers: Vec<u32> = sites.map(|site| ghosts.number(lattice.id(site))).collect();
    let halo = ghosts.into_halo(&lattice.comm);
    let mut counts = vec![0.0; halo.extended()];
    numbers.iter().for_each(|&k| counts[k as usize] += 1.0);
    halo.accumulate(&mut counts, 1);
    halo.fetch(&mut counts, 1);
    (counts, halo)
}
