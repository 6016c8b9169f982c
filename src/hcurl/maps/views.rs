//! Some lanes of the maps, as the rows of an interpolation.

use std::sync::Arc;

use super::{GRADIENT, NodalRows};
use crate::sparse::simd::{each, plus, widen};
use crate::sparse::{Reader, RowAccess};

/// Defines a view of some lanes of the maps, from the weights of one entry.
macro_rules! view {
    ($(#[$doc:meta])* $name:ident, $lanes:literal, |$pi:pat_param, $g:pat_param| $weights:expr) => {
        $(#[$doc])*
        pub struct $name<R>(pub Arc<R>);

        impl<R: NodalRows> RowAccess<$lanes> for $name<R> {
            const SHORT: bool = R::SHORT;

            fn count(&self) -> usize {
                self.0.edges()
            }

            #[inline(always)]
            fn reader(&self) -> impl Reader<(usize, [f64; $lanes])> {
                let maps = self.0.reader();
                move |edge| maps.row(edge).map(|(node, $pi, $g)| (node, $weights))
            }

            #[inline(always)]
            fn weight(&self, edge: usize, k: usize) -> [f64; $lanes] {
                let ($pi, $g) = self.0.weights(edge, k);
                $weights
            }

            #[inline(always)]
            fn prefetch(&self, near: usize, far: usize) {
                self.0.prefetch(near, far);
            }
        }
    };
}

view! {
    /// `Πx`, `Πy`, `Πz` and `G`.
    AllLanes, 4, |pi, g| plus(widen(&pi), [g], each(|l| f64::from(l == GRADIENT)))
}
view! {
    /// `G`.
    Gradients, 1, |_, g| [g]
}

/// The listed lanes as one matrix, with the columns of a node side by side.
pub struct Interleaved<R>(pub AllLanes<R>, pub Vec<usize>);

impl<R: NodalRows> RowAccess<1> for Interleaved<R> {
    fn count(&self) -> usize {
        self.0.count()
    }

    #[inline(always)]
    fn reader(&self) -> impl Reader<(usize, [f64; 1])> {
        let (maps, lanes) = (self.0.reader(), &self.1[..]);
        move |edge| {
            maps.row(edge).flat_map(move |(node, weights): (usize, [f64; 4])| {
                let numbered = lanes.iter().enumerate();
                numbered.map(move |(k, &lane)| (node * lanes.len() + k, [weights[lane]]))
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hcurl::maps::{Edge, EdgeMaps};
    use crate::sparse::random;
    use crate::sparse::rows::{prolong, restrict};

    const NODES: usize = 7;

    /// Compares both transfers of a view with the dense matrices `entry(edge, node, lane)`.
    fn check(view: &impl RowAccess<1>, lanes: usize, entry: impl Fn(usize, usize, usize) -> f64) {
        for width in [1, 2, 4, 8] {
            let numbers =
                |count: usize| (0..(count * width) as u64).map(random).collect::<Vec<_>>();
            let (fine, coarse) = (numbers(view.count()), numbers(NODES * lanes));
            let (mut restricted, mut prolonged) = (vec![0.0; coarse.len()], fine.clone());
            let runs = [view.count() / 2..view.count(), 0..view.count() / 2];
            restrict(view, &runs, &fine, &mut restricted, width);
            prolong(view, &runs, &coarse, &mut prolonged, width);
            for (f, c) in (0..fine.len())
                .flat_map(|f| (f % width..coarse.len()).step_by(width).map(move |c| (f, c)))
            {
                let weight = entry(f / width, c / width / lanes, c / width % lanes);
                restricted[c] -= weight * fine[f];
                prolonged[f] -= weight * coarse[c];
            }
            assert!(restricted.iter().all(|rest| rest.abs() < 1e-14));
            assert!(prolonged.iter().zip(fine).all(|(rest, x)| (rest - x).abs() < 1e-14));
        }
    }

    #[test]
    fn implicit_maps_act_as_the_matrices_that_they_stand_for() {
        for edges in [0, 1, 13] {
            let ends: Vec<_> = (0..edges).map(|e| [e % 7, (e + 1 + e / 7) % 7]).collect();
            let half_tangent = |e: usize, c: usize| f64::from(random((3 * e + c) as u64) as f32);
            let edge = |e: usize| Edge::new(ends[e], each(|c| 2.0 * half_tangent(e, c)));
            let maps = Arc::new(EdgeMaps { edges: (0..ends.len()).map(edge).collect() });
            let g = |e: usize, v: usize| {
                f64::from(ends[e][1] == v as u32) - f64::from(ends[e][0] == v as u32)
            };
            let pi = |e: usize, v: usize, c: usize| g(e, v).abs() * half_tangent(e, c);
            check(&Gradients(maps.clone()), 1, |e, v, _| g(e, v));
            check(&maps.component(1), 1, |e, v, _| pi(e, v, 1));
            check(&Interleaved(AllLanes(maps.clone()), vec![0, 1, 2, GRADIENT]), 4, |e, v, l| {
                if l == GRADIENT { g(e, v) } else { pi(e, v, l) }
            });
        }
    }
}
