//! The vectors that `A` annihilates, and the orthogonal projection onto them.
//!
//! A potential has no energy if it is constant on each connected conductor and on each connected
//! Dirichlet boundary; in air it is free. With the columns of `G` summed over each such body, the
//! null gradients are the range of `G₀`, and the projection is `G₀ (G₀ᵀG₀)⁺ G₀ᵀ`.
//!
//! The few others, such as a field round a hole or the constants of a scalar problem, are found on
//! request by solving with `A`, and kept as vectors.

use std::sync::Arc;

use super::maps::{Gradients, Maps, with_rows};
use super::spaces::galerkin_operator;
use crate::amg::{AmgOptions, FlooredMatrix, Hierarchy, Noise};
use crate::comm::{Comm, Ghosts, Halo, Id};
use crate::krylov::{self, Control, System, Workspace};
use crate::parallel::galerkin::galerkin;
use crate::parallel::{Interpolation, OffDiagonal, Symmetric, Transfer};
use crate::sparse::{Accumulator, Csr, Lower, Reader, RowAccess, Sets, dense, random};

/// The most null vectors that are sought beside the gradients.
const MOST_VECTORS: usize = 200;

/// One thread's part. Every method is collective.
pub struct NullSpace {
    comm: Comm,
    noise: Noise,
    gradients: Option<NullGradients>,
    /// An orthonormal basis of the rest, once that has been sought.
    others: Option<Vec<Vec<f64>>>,
}

impl NullSpace {
    pub fn new(a: &Symmetric, maps: Option<&Maps>, noise: Noise) -> Self {
        let gradients = maps.map(|maps| NullGradients::new(a, maps, noise));
        Self { comm: a.comm().clone(), noise, gradients, others: None }
    }

    /// The part of `b` in the null space, as far as that is known.
    pub fn part_of(&mut self, b: &[f64], part: &mut [f64]) {
        part.fill(0.0);
        self.gradients.iter_mut().for_each(|gradients| gradients.part_of(b, part));
        for vector in self.others.iter().flatten() {
            dense::add(dot(&self.comm, vector, b), vector, part);
        }
    }

    /// Seeks the null vectors that are no gradients, unless that has been done. `system` is `A`, whose
    /// `diagonal` is given, with its preconditioner.
    ///
    /// If `A y = A v`, then `v − y` is null. For a random `v` it is new, until all have been found.
    pub fn complete(&mut self, system: &mut dyn System, diagonal: &[f64]) {
        if self.others.is_some() {
            return;
        }
        self.others = Some(Vec::new());
        let cg = krylov::Method::Cg(Default::default());
        let control = Control { tolerance: 1e-10, settle: false, ..Control::default() };
        let (n, workspace) = (diagonal.len(), &mut Workspace::default());
        let (mut product, mut part) = (vec![0.0; n], vec![0.0; n]);
        for seed in 0..MOST_VECTORS {
            let key = |i: usize| Id::new(self.comm.rank() * MOST_VECTORS + seed, i).0;
            let mut v = Vec::from_iter((0..n).map(|i| random(key(i)) - 0.5));
            // The second round takes what the tolerance of the first has left.
            for _ in 0..2 {
                system.multiply(&v, &mut product);
                part.fill(0.0);
                krylov::solve(&cg, system, &product, &mut part, &control, workspace);
                dense::add(-1.0, &part, &mut v);
                self.part_of(&v, &mut part);
                dense::add(-1.0, &part, &mut v);
                // The part of a random vector along any given one is of the order of 1.
                if dot(&self.comm, &v, &v) < 1e-8 {
                    return;
                }
            }
            system.multiply(&v, &mut product);
            let terms = self.comm.sum(v.iter().zip(diagonal).map(|(v, d)| d * v * v).sum());
            if dot(&self.comm, &v, &product) > self.noise.floor() * terms {
                return;
            }
            let length = dot(&self.comm, &v, &v).sqrt();
            v.iter_mut().for_each(|v| *v /= length);
            self.others.get_or_insert_default().push(v);
        }
    }
}

fn dot(comm: &Comm, u: &[f64], v: &[f64]) -> f64 {
    comm.sum(u.iter().zip(v).map(|(u, v)| u * v).sum())
}

/// `G₀`, and multigrid for `G₀ᵀG₀`.
struct NullGradients {
    basis: Interpolation<Csr>,
    laplacian: Hierarchy,
}

impl NullGradients {
    fn new(a: &Symmetric, maps: &Maps, noise: Noise) -> Self {
        let rows = with_rows!(maps, |rows| stored(&Gradients(rows.clone())));
        let gradient = Interpolation { rows, halo: maps.halo.clone() };
        let bodies = merged(&gradient, bodies(&galerkin_operator(a, &gradient).with_noise(noise)));
        // A body has energy after all if it lies on a boundary whose nodes `G` does not have.
        let energy = galerkin_operator(a, &bodies).with_noise(noise);
        let null = |v: usize| {
            if energy.a.diagonal[v] <= 10.0 * energy.floor[v] {
                bodies.halo.id(v)
            } else {
                Id::NONE
            }
        };
        let basis = merged(&bodies, (0..bodies.halo.owned()).map(null).collect());
        let laplacian = FlooredMatrix::assembled(galerkin(&identity(a), &basis));
        Self { basis, laplacian: Hierarchy::new(laplacian, &AmgOptions::default()) }
    }

    fn part_of(&mut self, b: &[f64], part: &mut [f64]) {
        let (owned, extended) = (self.basis.halo.owned(), self.basis.halo.extended());
        let control =
            Control { tolerance: 1e-9, max_iterations: 200, settle: false, ..Control::default() };
        let (mut divergence, mut rest) = (vec![0.0; extended], b.to_vec());
        part.fill(0.0);
        // The second round takes what the tolerance of the first has left.
        for _ in 0..2 {
            let mut potential = vec![0.0; extended];
            self.basis.restrict(&rest, &mut divergence, 1);
            let (cg, workspace) =
                (krylov::Method::Cg(Default::default()), &mut Workspace::default());
            krylov::solve(
                &cg,
                self,
                &divergence[..owned],
                &mut potential[..owned],
                &control,
                workspace,
            );
            self.basis.prolong(&mut potential, part, 1);
            rest.copy_from_slice(b);
            dense::add(-1.0, part, &mut rest);
        }
    }
}

impl System for NullGradients {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        self.laplacian.finest().multiply(x, y, 1);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.laplacian.cycle(r, z, 1);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.basis.halo.comm().sum_each(values);
    }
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
            if sum.abs() > super::input::STORED_NOISE * terms {
                rows.push(j as u32, sum);
            }
        });
        rows.end_row();
    }
    let halo = Arc::new(columns.into_halo(p.halo.comm()));
    Interpolation { rows, halo }
}

fn identity(like: &Symmetric) -> Symmetric {
    let n = like.rows();
    let lower = Lower::new(vec![0; n + 1], Vec::new(), Vec::new(), 1);
    let halo = Arc::new(Halo::new(like.comm(), n, Vec::new()));
    Symmetric::new(lower, vec![1.0; n], OffDiagonal::default(), halo)
}
