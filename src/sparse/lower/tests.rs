//! Each fused kernel against its formula on a dense matrix, for every storage, lane count and
//! width, on empty, ragged and odd-sized input.

use std::sync::Arc;

use super::{CgVectors, Damping, Diagonals, Lower, Pattern, Product, Sweep, Values};
use crate::sparse::simd::vector_lanes;
use crate::sparse::{Csr, random};

/// One lane of a case in dense form, and one of its right-hand sides.
#[derive(Clone)]
struct Twin {
    l: Vec<Vec<f64>>,
    d: Vec<f64>,
    m: Vec<f64>,
    b: Vec<f64>,
    x: Vec<f64>,
}

impl Twin {
    fn lower(&self, x: &[f64], i: usize) -> f64 {
        (0..i).map(|j| self.l[i][j] * x[j]).sum()
    }

    fn upper(&self, x: &[f64], i: usize) -> f64 {
        (i + 1..x.len()).map(|j| self.l[j][i] * x[j]).sum()
    }

    fn product(&self, x: &[f64]) -> Vec<f64> {
        (0..x.len()).map(|i| self.lower(x, i) + self.d[i] * x[i] + self.upper(x, i)).collect()
    }

    fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.b.iter().zip(self.product(x)).map(|(b, ax)| b - ax).collect()
    }

    /// Gauss-Seidel as a textbook has it, one row's residual at a time.
    fn relax(&self, mut x: Vec<f64>, rows: impl Iterator<Item = usize>) -> Vec<f64> {
        rows.for_each(|i| x[i] += self.residual(&x)[i] / self.m[i]);
        x
    }
}

const WEIGHT: f64 = 1.1;

struct Case {
    lower: Lower,
    width: usize,
    diagonal: Vec<f64>,
    damping: Damping,
    /// The `M` that the damping stands for.
    m: Vec<f64>,
    b: Vec<f64>,
    x: Vec<f64>,
}

impl Case {
    fn all() -> impl Iterator<Item = Self> {
        let kinds = [([1, 1], false), ([4, 3], false), ([4, 3], true), ([4, 2], true)].into_iter();
        let widths = kinds.flat_map(|kind| [1, 2, 4, 8].map(|width| (kind, width)));
        let cases = widths.chain([12, 16, 24].map(|width| (([1, 1], false), width)));
        cases.flat_map(|((lanes, narrow), width)| {
            [0, 1, 2, 23].map(|n| Self::new(n, lanes, narrow, width))
        })
    }

    fn new(n: usize, [lanes, live]: [usize; 2], narrow: bool, width: usize) -> Self {
        let numbers =
            |seed: u64, count: usize| (0..count as u64).map(move |k| random(1000 * k + seed));
        let mut pattern = Csr::default();
        for i in 0..n as u32 {
            let is_entry = |&j: &u32| i % 5 != 3 && random(u64::from(100 * i + j)) < 0.4;
            (0..i).rev().filter(is_entry).for_each(|j| pattern.push(j, ()));
            pattern.end_row();
        }
        let values = numbers(1, lanes * pattern.entries()).enumerate();
        let values = values.map(|(k, r)| if k % lanes < live { r - 0.5 } else { 0.0 });
        let values = match narrow {
            true => Values::Single { values: values.map(|a| a as f32 / 8.0).collect(), unit: 8.0 },
            false => Values::Double(values.collect()),
        };
        let lower = Lower::on(Arc::new(Pattern::of(pattern)), values, lanes).with_live_lanes(live);
        let diagonal = Vec::from_iter(numbers(2, n * lanes).map(|r| 3.0 + r));
        let factors = Vec::from_iter(numbers(3, n * lanes).map(|r| 16.0 / (9.0 + 8.0 * r).floor()));
        let mut damping = Damping::new(WEIGHT, diagonal.iter().map(|_| true));
        factors.iter().enumerate().for_each(|(k, &factor)| damping.strengthen(k, factor));
        Self {
            lower,
            width,
            m: diagonal.iter().zip(factors).map(|(d, factor)| d * factor / WEIGHT).collect(),
            diagonal,
            damping,
            b: numbers(4, n * vector_lanes(live, width) * width).collect(),
            x: numbers(5, n * vector_lanes(live, width) * width).collect(),
        }
    }

    fn per_row(&self) -> usize {
        vector_lanes(self.lower.live_lanes(), self.width) * self.width
    }

    fn diagonals(&self) -> Diagonals<'_> {
        Diagonals { of_matrix: &self.diagonal, damping: &self.damping }
    }

    fn sweep<'a>(
        &'a self,
        b: Option<&'a [f64]>,
        x: &'a mut [f64],
        work: &'a mut [f64],
    ) -> Sweep<'a> {
        Sweep { diagonals: self.diagonals(), b, x, work }
    }

    /// Compares each lane and right-hand side of `fast` with what `plain` makes of its twin.
    fn check(&self, fast: &[f64], plain: impl Fn(&Twin) -> Vec<f64>) {
        let (n, lanes) = (self.lower.rows(), self.lower.lanes());
        let every = |all: &[f64], first, step| {
            all.iter().skip(first).step_by(step).copied().collect::<Vec<_>>()
        };
        for place in 0..self.per_row() {
            let (lane, of_vector) = (place / self.width, |all| every(all, place, self.per_row()));
            let mut l = vec![vec![0.0; n]; n];
            self.lower.for_each(|i, j, values| l[i][j] = values[lane]);
            let m = every(&self.m, lane, lanes);
            let (d, b, x) =
                (every(&self.diagonal, lane, lanes), of_vector(&self.b), of_vector(&self.x));
            let (fast, plain) = (of_vector(fast), plain(&Twin { l, d, m, b, x }));
            assert_eq!(fast.len(), plain.len());
            for (fast, plain) in fast.iter().zip(plain) {
                assert!((fast - plain).abs() < 1e-11, "{fast} is not {plain}");
            }
        }
    }
}

#[test]
fn products_and_residuals_match() {
    for case in Case::all() {
        let (diagonal, x, y) = (&case.diagonal, &case.x, &mut vec![f64::NAN; case.x.len()]);
        case.lower.multiply(Product { diagonal, b: None, x, y }, case.width);
        case.check(y, |twin| twin.product(&twin.x));
        case.lower.multiply(Product { diagonal, b: Some(&case.b), x, y }, case.width);
        case.check(y, |twin| twin.residual(&twin.x));
    }
}

#[test]
fn the_forward_sweep_and_its_residual_match() {
    let forward = |twin: &Twin| twin.relax(vec![0.0; twin.b.len()], 0..twin.b.len());
    for (case, in_place) in Case::all().zip([true, false, false].into_iter().cycle()) {
        let (mut x, mut work) =
            (case.x.clone(), if in_place { case.b.clone() } else { case.x.clone() });
        let b = (!in_place).then_some(&case.b[..]);
        case.lower.forward(case.sweep(b, &mut x, &mut work), true, case.width);
        case.check(&x, forward);
        case.check(&work, |twin| twin.residual(&forward(twin)));
    }
}

#[test]
fn the_backward_sweep_matches() {
    for case in Case::all() {
        let (mut x, mut work) = (case.x.clone(), vec![0.0; case.x.len()]);
        case.lower.backward(case.sweep(Some(&case.b), &mut x, &mut work), case.width);
        case.check(&x, |twin| twin.relax(twin.x.clone(), (0..twin.b.len()).rev()));
    }
}

#[test]
fn the_symmetric_sweep_and_its_residual_match() {
    let both_ways = |twin: &Twin| {
        twin.relax(vec![0.0; twin.b.len()], (0..twin.b.len()).chain((0..twin.b.len()).rev()))
    };
    for case in Case::all() {
        let [mut x, mut change, mut residual] = [(); 3].map(|()| case.x.clone());
        case.lower.forward(case.sweep(Some(&case.b), &mut x, &mut change), false, case.width);
        case.lower.back_again(case.sweep(None, &mut x, &mut change), case.width);
        case.lower.lag(case.sweep(None, &mut change, &mut residual), case.width);
        case.check(&x, both_ways);
        case.check(&residual, |twin| twin.residual(&both_ways(twin)));
    }
}

#[test]
fn the_symmetric_sweep_from_an_iterate_matches() {
    for case in Case::all() {
        let (mut x, mut work) = (case.x.clone(), vec![f64::NAN; case.x.len()]);
        case.lower.above(case.sweep(None, &mut x, &mut work), case.width);
        case.lower.forward_again(case.sweep(Some(&case.b), &mut x, &mut work), case.width);
        case.lower.back_again(case.sweep(None, &mut x, &mut work), case.width);
        let there_and_back = |n: usize| (0..n).chain((0..n).rev());
        case.check(&x, |twin| twin.relax(twin.x.clone(), there_and_back(twin.b.len())));
    }
}

/// An iteration from `r = b` and `y = x`, with a first direction `p = v = 0`.
#[test]
fn the_two_passes_of_cg_match() {
    const ALPHA: f64 = 0.3;
    const GAMMA: f64 = 1.7;
    const STEP: f64 = -0.6;
    let direction = |twin: &Twin| {
        let z = twin.relax(twin.x.clone(), (0..twin.b.len()).rev());
        Vec::from_iter(z.iter().map(|z| GAMMA * z))
    };
    let stepped = |twin: &Twin| {
        let b = twin.b.iter().zip(twin.product(&direction(twin))).map(|(r, q)| r - ALPHA * q);
        Twin { b: b.collect(), ..twin.clone() }
    };
    let forward = |twin: &Twin| twin.relax(vec![0.0; twin.b.len()], 0..twin.b.len());
    let dot = |x: &[f64], y: &[f64]| vec![x.iter().zip(y).map(|(x, y)| x * y).sum()];

    for case in Case::all().filter(|case| case.lower.lanes() == 1 && case.width <= 8) {
        let diagonals = case.diagonals();
        let [x, p, v, work] = &mut [(); 4].map(|()| vec![0.0; case.x.len()]);
        let (r, y) = (&mut case.b.clone(), &mut case.x.clone());
        let vectors: &mut CgVectors<'_> = &mut CgVectors { x, r, p, y, v, work };
        let [alpha, gamma, step] = &[ALPHA, GAMMA, STEP].map(|scalar| vec![scalar; case.width]);
        let [curvature, rr, ry] = &mut [(); 3].map(|()| vec![f64::NAN; case.width]);

        case.lower.backward_pass(diagonals, [step, gamma], vectors, curvature);
        case.check(vectors.p, direction);
        case.check(curvature, |twin| dot(&direction(twin), &twin.product(&direction(twin))));

        case.lower.forward_pass(diagonals, alpha, vectors, [rr, ry]);
        case.check(vectors.r, |twin| stepped(twin).b);
        case.check(vectors.y, |twin| forward(&stepped(twin)));
        case.check(vectors.work, |twin| stepped(twin).residual(&forward(&stepped(twin))));
        case.check(rr, |twin| dot(&stepped(twin).b, &stepped(twin).b));
        case.check(ry, |twin| dot(&stepped(twin).b, &forward(&stepped(twin))));

        vectors.work.fill(0.0);
        case.lower.backward_pass(diagonals, [step, gamma], vectors, curvature);
        case.check(vectors.x, |twin| direction(twin).iter().map(|p| STEP * p).collect());
        case.check(vectors.p, |twin| {
            let next = Twin { x: forward(&stepped(twin)), ..stepped(twin) };
            direction(twin).iter().zip(direction(&next)).map(|(p, z)| p + z).collect()
        });
    }
}

#[test]
#[should_panic(expected = "assertion failed")]
fn an_entry_outside_the_matrix_is_refused() {
    Lower::new(vec![0, 0, 1], vec![2], vec![1.0], 1);
}
