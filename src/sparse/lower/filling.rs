//! Stores the values of a symmetric matrix as its rows come, in `f64` or in `f32`.
//!
//! In `f32` each entry is rounded down, and what its row and its column lose goes to their
//! diagonals. The change is then a graph Laplacian with tiny positive weights. It keeps the matrix
//! semidefinite and alters no row sum, so coarse levels may be made from the result.

use super::Values;
use crate::sparse::simd::{dispatch, each, rows_mut};
use crate::sparse::{csr, memory};

/// The next rows of a matrix with `L` lanes.
pub struct Batch<'a, const L: usize> {
    /// The pattern of the triangle, from its first row on.
    pub starts: &'a [u32],
    pub columns: &'a [u32],
    /// Of these rows alone.
    pub values: &'a [[f64; L]],
    pub diagonal: &'a [[f64; L]],
}

/// Which lanes to store.
#[derive(Clone, Copy)]
pub enum Lanes {
    One(usize),
    /// Four, with zeros in all but so many.
    First(usize),
}

impl Lanes {
    pub fn count(self) -> usize {
        if let Self::One(_) = self { 1 } else { 4 }
    }

    /// The number of lanes that a pass has to visit. Of four, that is two at least.
    pub fn live(self) -> usize {
        if let Self::First(count) = self { count.max(2) } else { 1 }
    }

    /// Appends these lanes of `all` to `chosen`.
    #[inline(always)]
    pub fn append<const L: usize>(self, all: &[[f64; L]], chosen: &mut Vec<f64>) {
        match self {
            Self::One(lane) => chosen.extend(all.iter().map(|all| all[lane % L])),
            Self::First(count) => chosen.extend(all.iter().flat_map(first(count))),
        }
    }
}

#[inline(always)]
fn first<const L: usize>(count: usize) -> impl Fn(&[f64; L]) -> [f64; 4] {
    let mask: [u64; 4] = std::array::from_fn(|l| if l < count { u64::MAX } else { 0 });
    move |all| each(|l| f64::from_bits(all[l % L].to_bits() & mask[l]))
}

/// A matrix as it grows.
#[derive(Clone)]
pub struct Filling {
    pub lanes: Lanes,
    pub triangle: Values,
    pub diagonal: Vec<f64>,
}

impl Filling {
    /// In `f32` if there is a `unit`, a power of two that brings four lanes into its range.
    pub fn new(lanes: Lanes, unit: Option<f64>) -> Self {
        let triangle =
            unit.map_or_else(Values::default, |unit| Values::Single { values: Vec::new(), unit });
        Self { lanes, triangle, diagonal: Vec::new() }
    }

    /// Makes room for all `rows`, and for `entries` in the triangle of which some may stay unused.
    pub fn reserve(&mut self, rows: usize, entries: usize) {
        let lanes = self.lanes.count();
        self.diagonal = memory::room(lanes * rows);
        match &mut self.triangle {
            Values::Double(values) => values.reserve_exact(lanes * entries),
            Values::Single { values, .. } => values.reserve_exact(lanes * entries),
        }
    }

    pub fn take<const L: usize>(&mut self, batch: &Batch<'_, L>) {
        let (lanes, triangle, diagonal) = (self.lanes, &mut self.triangle, &mut self.diagonal);
        dispatch(
            #[inline(always)]
            || {
                lanes.append(batch.diagonal, diagonal);
                match (triangle, lanes) {
                    (Values::Double(values), _) => lanes.append(batch.values, values),
                    (Values::Single { values, unit }, Lanes::First(count)) => {
                        narrow(batch, first(count), *unit, values, rows_mut(diagonal));
                    }
                    _ => unreachable!("a single lane is never narrowed"),
                }
            },
        );
    }
}

/// Appends the `chosen` lanes of a batch, which the `diagonal` already ends with.
#[inline(always)]
fn narrow<const L: usize>(
    batch: &Batch<'_, L>,
    chosen: impl Fn(&[f64; L]) -> [f64; 4],
    unit: f64,
    values: &mut Vec<f32>,
    diagonal: &mut [[f64; 4]],
) {
    let (per_unit, start) = (unit.recip(), values.len());
    let round_down = |x: f64| (per_unit * (x - f64::from(f32::EPSILON) * x.abs())) as f32;
    values.resize(start + 4 * batch.values.len(), 0.0);
    let mut entries = batch.values.iter().zip(rows_mut::<_, 4>(&mut values[start..]));
    for i in diagonal.len() - batch.diagonal.len()..diagonal.len() {
        let mut own = [0.0; 4];
        for (&j, (exact, rounded)) in
            batch.columns[csr::span(batch.starts, i)].iter().zip(&mut entries)
        {
            let exact = chosen(exact);
            *rounded = exact.map(round_down);
            let loss: [f64; 4] = each(|l| exact[l] - unit * f64::from(rounded[l]));
            let other = &mut diagonal[j as usize];
            (own, *other) = (each(|l| own[l] + loss[l]), each(|l| other[l] + loss[l]));
        }
        diagonal[i] = each(|l| diagonal[i][l] + own[l]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;

    #[test]
    fn narrowing_adds_a_laplacian_with_tiny_positive_weights() {
        const NODES: usize = 9;
        let unit = 2f64.powi(-200);
        let places = Vec::from_iter((0..NODES).flat_map(|i| (0..i).map(move |j| (i, j))));
        let entry = |k: usize| each::<4>(|l| unit * (random((4 * k + l) as u64) - 0.5));
        let exact = Vec::from_iter((0..places.len()).map(entry));
        let starts = Vec::from_iter((0..=NODES as u32).map(|i| (i * i - i) / 2));
        let columns = Vec::from_iter(places.iter().map(|place| place.1 as u32));

        let mut filling = Filling::new(Lanes::First(3), Some(unit));
        for rows in [0..4, 4..4, 4..NODES] {
            let values = &exact[starts[rows.start] as usize..starts[rows.end] as usize];
            let diagonal = &[[0.0; 4]; NODES][rows];
            filling.take(&Batch { starts: &starts, columns: &columns, values, diagonal });
        }
        let Filling { triangle: Values::Single { values, .. }, diagonal, .. } = filling else {
            panic!("the matrix is not narrow");
        };
        let mut weights = [[0.0; 4]; NODES];
        for (k, &(i, j)) in places.iter().enumerate() {
            assert_eq!(values[4 * k + 3], 0.0);
            for l in 0..3 {
                let weight = exact[k][l] - unit * f64::from(values[4 * k + l]);
                assert!((0.0..3e-7 * exact[k][l].abs()).contains(&weight));
                weights[i][l] += weight;
                weights[j][l] += weight;
            }
        }
        assert_eq!(diagonal, weights.as_flattened());
    }
}
