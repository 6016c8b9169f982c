//! The vectors that `A` annihilates, and the orthogonal projection onto them.
//!
//! A potential has no energy if it is constant on each connected conductor and on each connected
//! Dirichlet boundary; in air it is free. With the columns of `G` summed over each such body, the
//! null gradients are the range of `G₀`, and the projection is `G₀ (G₀ᵀG₀)⁺ G₀ᵀ`.
//!
//! The few others, such as a field round a hole or the constants of a scalar problem, are found on
//! request by solving with `A`, and kept as vectors.

use std::sync::Arc;

use super::input::STORED_NOISE;
use super::maps::{Gradients, Maps, with_rows};
use super::projector::GradientProjector;
use crate::amg::AmgOptions;
use crate::comm::{Ghosts, Id};
use crate::krylov::{self, Control, Norm, System};
use crate::linear::Preconditioner;
use crate::parallel::{FlooredMatrix, Interpolation, Noise, Symmetric};
use crate::sparse::{Accumulator, Csr, Reader, RowAccess, Sets, dense, random};

/// The most null vectors that are sought beside the gradients.
const MOST_VECTORS: usize = 200;

/// One thread's part. Every method is collective.
pub struct NullSpace {
    a: Arc<Symmetric>,
    noise: Noise,
    gradients: Option<GradientProjector>,
    /// An orthonormal basis of the rest, once that has been sought.
    others: Option<Vec<Vec<f64>>>,
}

impl NullSpace {
    pub fn new(a: Arc<Symmetric>, maps: Option<&Maps>, noise: Noise) -> Self {
        let projector = |maps| {
            GradientProjector::new(null_gradients(&a, maps, noise), None, AmgOptions::default())
        };
        Self { gradients: maps.map(projector), a, noise, others: None }
    }

    /// Removes from `x` its part in the null space, as far as that is known.
    pub fn remove_from(&mut self, x: &mut [f64]) {
        self.gradients.iter_mut().for_each(|gradients| gradients.remove_from(x));
        for vector in self.others.iter().flatten() {
            dense::add(-self.a.comm().dot(vector, x), vector, x);
        }
    }

    /// Seeks the null vectors that are no gradients, unless that has been done.
    ///
    /// If `A y = A v`, then `v − y` is null. For a random `v` it is new, until all have been found.
    pub fn complete(&mut self, preconditioner: &mut dyn Preconditioner) {
        if self.others.is_some() {
            return;
        }
        self.others = Some(Vec::new());
        let control = Control { tolerance: 1e-10, settle: false, ..Control::default() };
        let a = self.a.clone();
        let (comm, [mut b, mut y]) = (a.comm(), [(); 2].map(|()| vec![0.0; a.rows()]));
        for seed in 0..MOST_VECTORS {
            let key = |i: usize| Id::new(comm.rank() * MOST_VECTORS + seed, i).0;
            let mut v = Vec::from_iter((0..a.rows()).map(|i| random(key(i)) - 0.5));
            // The second round takes what the tolerance of the first has left.
            for _ in 0..2 {
                y.fill(0.0);
                a.multiply(&v, &mut b, 1);
                let mut operator = a.clone();
                let system = System {
                    shares_matrix: true,
                    ..System::new(comm, &mut operator, preconditioner)
                };
                krylov::cg(system, (Norm::Euclidean, 1), &b, &mut y, &control);
                dense::add(-1.0, &y, &mut v);
                self.remove_from(&mut v);
                // The part of a random vector along any given one is of the order of 1.
                if comm.dot(&v, &v) < 1e-8 {
                    return;
                }
            }
            a.multiply(&v, &mut y, 1);
            let terms = comm.sum(v.iter().zip(&a.diagonal).map(|(v, d)| d * v * v).sum());
            if comm.dot(&v, &y) > self.noise.floor() * terms {
                return;
            }
            let length = comm.dot(&v, &v).sqrt();
            v.iter_mut().for_each(|v| *v /= length);
            self.others.get_or_insert_default().push(v);
        }
    }
}

/// The gradients that an eigensolver keeps out: all that are null vectors if `a` is singular, those of
/// floating conductors included, and else those of the nodes off the Dirichlet boundary. Collective.
pub fn spurious_gradients(
    a: &Symmetric,
    maps: &Maps,
    noise: Noise,
    is_singular: bool,
) -> Interpolation<Csr> {
    if is_singular {
        return null_gradients(a, maps, noise);
    }
    let name = |node| if maps.on_boundary[node] { Id::NONE } else { maps.halo.id(node) };
    merged(&stored_gradient(maps), (0..maps.halo.owned()).map(name).collect())
}

fn stored_gradient(maps: &Maps) -> Interpolation<Csr> {
    Interpolation {
        rows: with_rows!(maps, |rows| stored(&Gradients(rows.clone()))),
        halo: maps.halo.clone(),
    }
}

/// `G₀`.
fn null_gradients(a: &Symmetric, maps: &Maps, noise: Noise) -> Interpolation<Csr> {
    let galerkin = |p: &Interpolation<Csr>| {
        FlooredMatrix::galerkin(a, p).with_floor(noise.floor()).as_real(Clone::clone)
    };
    let gradient = stored_gradient(maps);
    let bodies = merged(&gradient, bodies(&galerkin(&gradient)));
    // A body has energy after all if it lies on a boundary whose nodes `G` does not have.
    let energy = galerkin(&bodies);
    let null = |v: usize| {
        if energy.a.diagonal[v] <= 10.0 * energy.floor[v] { bodies.halo.id(v) } else { Id::NONE }
    };
    merged(&bodies, (0..bodies.halo.owned()).map(null).collect())
}

fn stored(p: &impl RowAccess<1>) -> Csr {
    let mut rows = Csr::default();
    for i in 0..p.count() {
        p.reader().row(i).for_each(|(j, [weight])| rows.push(j as u32, weight));
        rows.end_row();
    }
    rows
}

/// Names each own node after the first node of the body that `GᵀA G` ties it to.
fn bodies(operator: &FlooredMatrix) -> Vec<Id> {
    let (a, halo) = (&operator.a, &operator.a.halo);
    let noise = |v: usize| {
        if operator.is_active(v) { operator.floor[v].sqrt() } else { f64::INFINITY }
    };
    let mut noise: Vec<f64> = (0..a.rows()).map(noise).collect();
    halo.extend(&mut noise);
    let mut sets = Sets::new(halo.extended());
    a.for_each_coupling(|v, w, value| {
        if value[0].abs() > 0.05 * noise[v] * noise[w] {
            sets.join(v, w, u32::MAX);
        }
    });
    let mut names: Vec<Id> = (0..a.rows()).map(|v| halo.id(v)).collect();
    loop {
        halo.extend(&mut names);
        let mut first = vec![Id::NONE; names.len()];
        for (v, &name) in names.iter().enumerate() {
            first[sets.root(v)] = first[sets.root(v)].min(name);
        }
        let renamed: Vec<Id> = (0..a.rows()).map(|v| first[sets.root(v)]).collect();
        if !halo.comm().any(renamed != names[..a.rows()]) {
            return renamed;
        }
        names = renamed;
    }
}

/// `p` with each own column added to the one that `names` gives it, or dropped.
fn merged(p: &Interpolation<Csr>, mut names: Vec<Id>) -> Interpolation<Csr> {
    p.halo.extend(&mut names);
    let mut columns = Ghosts::new(p.halo.comm(), p.halo.owned());
    let numbers: Vec<_> =
        names.iter().map(|&id| (id != Id::NONE).then(|| columns.number(id))).collect();
    let (mut rows, mut row) = (Csr::default(), Accumulator::<2>::new(columns.extended()));
    for i in 0..p.rows.rows() {
        for (j, weight) in p.rows.row(i).filter_map(|(j, weight)| Some((numbers[j]?, weight))) {
            row.add(j as usize, [weight, weight.abs()]);
        }
        row.drain(|j, [sum, terms]| {
            if sum.abs() > STORED_NOISE * terms {
                rows.push(j as u32, sum);
            }
        });
        rows.end_row();
    }
    let halo = Arc::new(columns.into_halo(p.halo.comm()));
    Interpolation { rows, halo }
}
