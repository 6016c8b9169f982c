//! The operators of `Πx`, `Πy`, `Πz` and `G`, from one pass over `A`.
//!
//! Each row of the four-lane product goes straight to the storage in which a cycle will use it.

use super::operators::floors;
use crate::amg::Operator;
use crate::maxwell::maps::GRADIENT;
use crate::parallel::galerkin::{Blueprint, Outline, entries_expected, product};
use crate::parallel::{Border, Interpolation, Symmetric};
use crate::sparse::simd::{each, rows, rows_mut};
use crate::sparse::{Lower, Narrowing, Rows, Values, memory};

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
enum Store {
    Exact(Lanes, Vec<f64>),
    Narrow(Narrowing),
}

impl Store {
    fn new(Order { lanes, spare }: Order, floor: &[[f64; 4]], entries: usize) -> Self {
        let room = entries * lanes.count();
        match matches!(lanes, Lanes::Components { narrow: true }).then(|| unit(floor)).flatten() {
            None => Self::Exact(lanes, spare.doubles(room)),
            Some(unit) => Self::Narrow(Narrowing::new(spare.singles(room), unit, floor.len())),
        }
    }

    fn take_row(&mut self, node: usize, columns: &[u32], row: &[[f64; 4]]) {
        match self {
            Self::Exact(Lanes::One(l), values) => values.extend(row.iter().map(|a| a[*l % 4])),
            Self::Exact(_, values) => values.extend(row.iter().flat_map(components)),
            Self::Narrow(narrowing) => narrowing.push(node, columns, row.iter().map(components)),
        }
    }

    fn finish(self, outline: &Outline<4>, floor: &[[f64; 4]]) -> Operator {
        let lanes = match self {
            Self::Exact(lanes, _) => lanes,
            Self::Narrow(_) => Lanes::Components { narrow: true },
        };
        let (blueprint, mut diagonal) = (&outline.blueprint, lanes.of(&outline.diagonal));
        let values = match self {
            Self::Exact(_, values) => Values::Double(values),
            Self::Narrow(narrowing) => narrowing.finish(&mut diagonal),
        };
        let places = outline.border.places.clone();
        let border = Border { places, values: lanes.of(rows(&outline.border.values)) };
        let lower = Lower::on(blueprint.left.clone(), values, lanes.count());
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
