//! A level's matrix by position, on a rank's block and a rim around it.

use std::ops::Range;

use super::lattice::{Lattice, Site, points};
use crate::comm::Ghosts;
use crate::parallel::FlooredMatrix;

/// Unknowns are coupled only within a cell, so to sites at most this far along each axis.
const REACH: usize = 2;
const SIDE: usize = 2 * REACH + 1;
/// A record is a row as a square stencil, and then the row's floor.
const FLOOR: usize = SIDE * SIDE;
const RECORD: usize = FLOOR + 1;

/// The grid lines beyond its block that a rank sees: enough to complete every coarse cell.
const RIM: usize = 2;
const ABSENT: u32 = u32::MAX;

pub struct Stencils<'a> {
    pub lattice: &'a Lattice,
    window: [Range<usize>; 2],
    /// The record of each site in the window.
    numbers: Vec<u32>,
    records: Vec<[f64; RECORD]>,
}

impl<'a> Stencils<'a> {
    /// Collective.
    pub fn new(lattice: &'a Lattice, FlooredMatrix { a, floor, .. }: &FlooredMatrix) -> Self {
        let widened = |lines: Range<usize>| match lines.is_empty() {
            true => 0..0,
            false => 2 * lines.start.saturating_sub(RIM)..2 * (lines.end + RIM),
        };
        let window = lattice.block(lattice.comm.rank()).map(widened);
        let mut ghosts = Ghosts::new(&lattice.comm, lattice.owned());
        let number = |site| match lattice.holds(site) {
            true => ghosts.number(lattice.id(site)),
            false => ABSENT,
        };
        let numbers = points(window.clone()).map(number).collect();

        let mut records = vec![[0.0; RECORD]; ghosts.extended()];
        let site = |number| lattice.site(a.halo.id(number));
        let sites: Vec<Site> = (0..a.halo.extended()).map(site).collect();
        for i in 0..a.rows() {
            (records[i][FLOOR / 2], records[i][FLOOR]) = (a.diagonal[i], floor[i]);
        }
        a.for_each_coupling(|i, j, value| {
            if let Some(place) = place(sites[i], sites[j]) {
                records[i][place] += value[0];
            }
        });
        let halo = ghosts.into_halo(&lattice.comm);
        halo.fetch(records.as_flattened_mut(), RECORD);
        Self { lattice, window, numbers, records }
    }

    /// Whether the site has an unknown that is neither prescribed nor a null vector.
    pub fn is_active(&self, site: Site) -> bool {
        self.record(site).is_some_and(|record| record[FLOOR / 2] > record[FLOOR])
    }

    /// An entry of the matrix, or zero unless both sites are active.
    pub fn entry(&self, row: Site, column: Site) -> f64 {
        match (self.record(row), place(row, column)) {
            (Some(record), Some(place)) if self.is_active(row) && self.is_active(column) => {
                record[place]
            }
            _ => 0.0,
        }
    }

    /// The rounding noise in the site's row.
    pub fn floor(&self, site: Site) -> f64 {
        self.record(site).map_or(0.0, |record| record[FLOOR])
    }

    /// The rows and columns of some sites, row after row.
    pub fn submatrix(&self, sites: &[Site]) -> Vec<f64> {
        let row = |&row: &Site| sites.iter().map(move |&column| self.entry(row, column));
        sites.iter().flat_map(row).collect()
    }

    /// The inverse of [`Stencils::submatrix`], as far as that is not singular.
    pub fn inverse(&self, sites: &[Site]) -> Vec<f64> {
        let floor: Vec<f64> = sites.iter().map(|&site| self.floor(site)).collect();
        let inverse = crate::sparse::dense::PseudoInverse::new(self.submatrix(sites), &floor);
        let n = sites.len();
        let mut rows = vec![0.0; n * n];
        for (i, row) in rows.chunks_exact_mut(n.max(1)).enumerate() {
            let unit: Vec<f64> = (0..n).map(|j| f64::from(i == j)).collect();
            inverse.solve(&unit, row);
        }
        rows
    }

    fn record(&self, [i, j]: Site) -> Option<&[f64; RECORD]> {
        let [x, y] = &self.window;
        if !x.contains(&i) || !y.contains(&j) {
            return None;
        }
        let number = self.numbers[(j - y.start) * x.len() + i - x.start];
        self.records.get(number as usize)
    }
}

/// Where a row's stencil holds a column.
fn place(row: Site, column: Site) -> Option<usize> {
    let [i, j] = [0, 1].map(|k| (column[k] + REACH).wrapping_sub(row[k]));
    (i < SIDE && j < SIDE).then(|| j * SIDE + i)
}
