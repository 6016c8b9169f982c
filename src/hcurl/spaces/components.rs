//! The Galerkin matrices of `Πx`, `Πy`, `Πz` and `G`, from one pass over `A`.
//!
//! Each row of the four-lane product goes straight to the storage in which a cycle will use it.

use crate::hcurl::maps::GRADIENT;
use crate::parallel::galerkin::{SymbolicProduct, product};
use crate::parallel::{FlooredMatrix, Interpolation, NOISE, Symmetric, floors};
use crate::sparse::simd::{rows, rows_mut};
use crate::sparse::{Filling, Lanes, RowAccess, memory};

/// The smallest noise floor, relative to the largest, above which `f32` still holds a row well.
const SINGLE_RANGE: f64 = 1e-18;

/// A matrix for each of the `wanted` choices of lanes, of which one at most is of several. That one is
/// `narrow`ed to `f32` on request, if it is real and its range allows. Collective.
pub fn matrices(
    a: &Symmetric,
    maps: &Interpolation<impl RowAccess<4>, 4>,
    wanted: &[Lanes],
    narrow: bool,
    earlier: Option<SymbolicProduct>,
) -> (Vec<FlooredMatrix>, SymbolicProduct) {
    let mut floor = floors(a, maps);
    // A component that the edges at a node have only by rounding is none.
    for floor in rows_mut::<_, 4>(&mut floor) {
        let least = 1e-3 * floor[..GRADIENT].iter().sum::<f64>();
        floor[..GRADIENT].iter_mut().for_each(|floor| *floor = floor.max(least));
    }
    let apart = |&lanes: &Lanes| match lanes {
        Lanes::One(l) => Some(memory::collect(rows::<_, 4>(&floor).iter().map(|floor| floor[l]))),
        Lanes::First(_) => None,
    };
    let floors = Vec::from_iter(wanted.iter().map(apart));
    rows_mut::<_, 4>(&mut floor).iter_mut().for_each(|floor| floor[GRADIENT] = 0.0);
    let unit = |lanes: Lanes| {
        (narrow && a.imaginary.is_none() && lanes.count() > 1).then(|| unit(rows(&floor))).flatten()
    };
    let fillings = wanted.iter().map(|&lanes| Filling::new(lanes, unit(lanes))).collect();
    let (matrices, symbolic) = product::<1, 4, 4>(a, a.lower.view(), maps, earlier, fillings);
    let floored = |(a, apart): (Symmetric, Option<Vec<f64>>)| {
        FlooredMatrix::new(a, apart.unwrap_or_else(|| std::mem::take(&mut floor)))
    };
    (matrices.into_iter().zip(floors).map(floored).collect(), symbolic)
}

/// The power of two that brings the components into the range of `f32`, if one does.
fn unit(floor: &[[f64; 4]]) -> Option<f64> {
    let sizes = floor.iter().map(|floor| floor[0] + floor[1] + floor[2]).filter(|&size| size > 0.0);
    let widen = |(least, most): (f64, f64), size: f64| (least.min(size), most.max(size));
    let (least, most) = sizes.fold((f64::INFINITY, 0.0), widen);
    let unit = (most / NOISE).log2().floor().exp2();
    (unit.is_normal() && least > SINGLE_RANGE * most).then_some(unit)
}
