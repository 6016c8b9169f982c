//! The operators of `Πx`, `Πy`, `Πz` and `G`, from one pass over `A`.
//!
//! Each row of the four-lane product goes straight to the storage in which a cycle will use it.

use super::operators::floors;
use crate::amg::Operator;
use crate::maxwell::maps::GRADIENT;
use crate::parallel::galerkin::{Blueprint, Outline, entries_expected, product};
use crate::parallel::{Border, Interpolation, Symmetric};
use crate::sparse::simd::{dispatch, each, rows, rows_mut};
use crate::sparse::{Lower, Rows, Values, memory};

/// The smallest noise floor, relative to the largest, above which `f32` still holds a row well.
const SINGLE_RANGE: f64 = 1e-18;

/// Some of the lanes, to be made into one operator.
pub struct Order {
    pub lanes: Lanes,
    /// Memory that an earlier setup has no more use for.
    pub spare: Values,
}

#[derive(Clone, Copy)]
pub enum Lanes {
    One(usize),
    /// The three components and an idle lane, in `f32` if `narrow` and their range allows.
    Components {
        narrow: bool,
    },
}

/// An operator for each of the `orders`. Collective.
pub fn operators(
    a: &Symmetric,
    maps: &Interpolation<impl Rows<4>, 4>,
    orders: Vec<Order>,
    earlier: Option<Blueprint>,
) -> (Vec<Operator>, Blueprint) {
    let mut floor = floors(a, maps);
    // A component that the edges at a node have only by rounding is none.
    for floor in rows_mut::<_, 4>(&mut floor) {
        let least = 1e-3 * floor[..GRADIENT].iter().sum::<f64>();
        floor[..GRADIENT].iter_mut().for_each(|floor| *floor = floor.max(least));
    }
    let (floor, entries) = (rows(&floor), entries_expected(a, maps.halo.owned()));
    let mut stores =
        Vec::from_iter(orders.into_iter().map(|order| Store::new(order, floor, entries)));
    let outline = product(a, a.lower.view::<1>(), maps, earlier, &mut |node, columns, values| {
        stores.iter_mut().for_each(|store| store.take_row(node, columns, values));
    });
    let operators = stores.into_iter().map(|store| store.finish(&outline, floor)).collect();
    (operators, outline.blueprint)
}

/// An operator's triangle as it grows.
struct Store {
    lanes: Lanes,
    values: Values,
    /// What narrowing has taken from each row's sum.
    lost: Vec<[f64; 4]>,
}

impl Store {
    fn new(Order { lanes, spare }: Order, floor: &[[f64; 4]], entries: usize) -> Self {
        let unit =
            matches!(lanes, Lanes::Components { narrow: true }).then(|| unit(floor)).flatten();
        let room = entries * lanes.count();
        match unit {
            None => Self { lanes, values: Values::Double(spare.doubles(room)), lost: Vec::new() },
            Some(unit) => Self {
                lanes,
                values: Values::Single { values: spare.singles(room), unit },
                lost: memory::zeros(floor.len()),
            },
        }
    }

    fn take_row(&mut self, node: usize, columns: &[u32], row: &[[f64; 4]]) {
        match (&mut self.values, self.lanes) {
            (Values::Double(values), Lanes::One(l)) => values.extend(row.iter().map(|a| a[l % 4])),
            (Values::Double(values), _) => values.extend(row.iter().flat_map(components)),
            (Values::Single { values, unit }, _) => dispatch(
                #[inline(always)]
                || narrow(node, columns, row, *unit, values, &mut self.lost),
            ),
        }
    }

    fn finish(self, outline: &Outline<4>, floor: &[[f64; 4]]) -> Operator {
        let (blueprint, lanes) = (&outline.blueprint, self.lanes);
        let mut diagonal = lanes.of(&outline.diagonal);
        diagonal.iter_mut().zip(self.lost.as_flattened()).for_each(|(d, lost)| *d += lost);
        let places = outline.border.places.clone();
        let border = Border { places, values: lanes.of(rows(&outline.border.values)) };
        let lower = Lower::on(blueprint.left.clone(), self.values, lanes.count());
        let a = Symmetric::new(lower, diagonal, border, blueprint.halo.clone());
        Operator { a, floor: lanes.of(floor), functions: None }
    }
}

impl Lanes {
    fn count(self) -> usize {
        if let Self::One(_) = self { 1 } else { 4 }
    }

    fn of(self, all: &[[f64; 4]]) -> Vec<f64> {
        match self {
            Self::One(lane) => memory::collect(all.iter().map(|all| all[lane])),
            Self::Components { .. } => memory::collect(all.iter().map(components)).into_flattened(),
        }
    }
}

#[inline(always)]
fn components(all: &[f64; 4]) -> [f64; 4] {
    each(|l| if l == GRADIENT { 0.0 } else { all[l] })
}

/// The power of two that brings the components into the range of `f32`, if one does.
fn unit(floor: &[[f64; 4]]) -> Option<f64> {
    let sizes = floor.iter().map(|floor| floor[0] + floor[1] + floor[2]).filter(|&size| size > 0.0);
    let widen = |(least, most): (f64, f64), size: f64| (least.min(size), most.max(size));
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), widen);
    let unit = (most / crate::amg::NOISE).log2().floor().exp2();
    (unit.is_normal() && least > SINGLE_RANGE * most).then_some(unit)
}

/// Appends a row in `f32`, each entry rounded down, and notes what its row and column have `lost`.
///
/// With the losses added to the diagonal, the change is a graph Laplacian with tiny positive
/// weights. So the matrix stays semidefinite and keeps its row sums, and coarse levels may be made
/// from it.
#[inline(always)]
fn narrow(
    node: usize,
    columns: &[u32],
    row: &[[f64; 4]],
    unit: f64,
    values: &mut Vec<f32>,
    lost: &mut [[f64; 4]],
) {
    let (per_unit, mut own) = (unit.recip(), [0.0; 4]);
    for (&j, exact) in columns.iter().zip(row) {
        let exact = components(exact);
        let below: [f64; 4] = each(|l| exact[l] - f64::from(f32::EPSILON) * exact[l].abs());
        let rounded = below.map(|value| (per_unit * value) as f32);
        let loss: [f64; 4] = each(|l| exact[l] - unit * f64::from(rounded[l]));
        let other = &mut lost[j as usize];
        (own, *other) = (each(|l| own[l] + loss[l]), each(|l| other[l] + loss[l]));
        values.extend_from_slice(&rounded);
    }
    lost[node] = own;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparse::random;

    #[test]
    fn narrowing_adds_a_laplacian_with_tiny_positive_weights() {
        const NODES: usize = 9;
        let unit = 2f64.powi(-200);
        let entry = |i: usize, j: usize| -> [f64; 4] {
            each(|l| unit * (random((100 * i + 10 * j + l) as u64) - 0.5))
        };
        let (mut values, mut lost, mut weights) =
            (Vec::new(), [[0.0; 4]; NODES], [[0.0; 4]; NODES]);
        for i in 0..NODES {
            let row = Vec::from_iter((0..i).map(|j| entry(i, j)));
            values.clear();
            narrow(i, &Vec::from_iter(0..i as u32), &row, unit, &mut values, &mut lost);
            for (j, l) in (0..i).flat_map(|j| (0..GRADIENT).map(move |l| (j, l))) {
                let weight = row[j][l] - unit * f64::from(values[4 * j + l]);
                assert!((0.0..3e-7 * row[j][l].abs()).contains(&weight));
                weights[i][l] += weight;
                weights[j][l] += weight;
            }
        }
        assert_eq!(lost, weights);
    }
}
