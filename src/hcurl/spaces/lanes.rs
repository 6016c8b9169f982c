//! The operators of `Πx`, `Πy`, `Πz` and `G`, from one pass over `A`.
//!
//! Each row of the four-lane product goes straight to the storage in which a cycle will use it.

use super::operators::floors;
use crate::amg::FlooredMatrix;
use crate::hcurl::maps::GRADIENT;
use crate::parallel::galerkin::{SymbolicProduct, product};
use crate::parallel::{Interpolation, Symmetric};
use crate::sparse::simd::{rows, rows_mut};
use crate::sparse::{Filling, Lanes, Numbers, RowAccess, memory};

/// The smallest noise floor, relative to the largest, above which `f32` still holds a row well.
const SINGLE_RANGE: f64 = 1e-18;

/// Some of the lanes, to be made into one operator.
pub struct Order {
    pub lanes: Lanes,
    /// Whether to store them in `f32`, if their range allows.
    pub narrow: bool,
    /// Memory that an earlier setup has no more use for.
    pub spare: Numbers,
}

/// An operator for each of the `orders`, of which one at most is of several lanes. Collective.
pub fn operators(
    a: &Symmetric,
    maps: &Interpolation<impl RowAccess<4>, 4>,
    orders: Vec<Order>,
    earlier: Option<SymbolicProduct>,
) -> (Vec<FlooredMatrix>, SymbolicProduct) {
    let mut floor = floors(a, maps);
    // A component that the edges at a node have only by rounding is none.
    for floor in rows_mut::<_, 4>(&mut floor) {
        let least = 1e-3 * floor[..GRADIENT].iter().sum::<f64>();
        floor[..GRADIENT].iter_mut().for_each(|floor| *floor = floor.max(least));
    }
    let apart = |order: &Order| match order.lanes {
        Lanes::One(l) => Some(memory::collect(rows::<_, 4>(&floor).iter().map(|floor| floor[l]))),
        Lanes::First(_) => None,
    };
    let floors = Vec::from_iter(orders.iter().map(apart));
    rows_mut::<_, 4>(&mut floor).iter_mut().for_each(|floor| floor[GRADIENT] = 0.0);
    let filling = |Order { lanes, narrow, spare }| {
        Filling::new(lanes, narrow.then(|| unit(rows(&floor))).flatten(), spare)
    };
    let fillings = orders.into_iter().map(filling).collect();
    let (matrices, blueprint) = product::<1, 4, 4>(a, a.lower.view(), maps, earlier, fillings);
    let operator = |(a, apart): (Symmetric, Option<Vec<f64>>)| FlooredMatrix {
        a,
        floor: apart.unwrap_or_else(|| std::mem::take(&mut floor)),
        functions: None,
    };
    (matrices.into_iter().zip(floors).map(operator).collect(), blueprint)
}

/// The power of two that brings the components into the range of `f32`, if one does.
fn unit(floor: &[[f64; 4]]) -> Option<f64> {
    let sizes = floor.iter().map(|floor| floor[0] + floor[1] + floor[2]).filter(|&size| size > 0.0);
    let widen = |(least, most): (f64, f64), size: f64| (least.min(size), most.max(size));
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), widen);
    let unit = (most / crate::amg::NOISE).log2().floor().exp2();
    (unit.is_normal() && least > SINGLE_RANGE * most).then_some(unit)
}
