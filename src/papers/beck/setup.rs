//! The spaces of Beck's method, and the one coarsening that serves them all.

use std::sync::Arc;

use num_complex::Complex64;

use super::{Beck, Potential, PotentialSolver};
use crate::amg::{self, AmgOptions, Gathering, Hierarchy};
use crate::auxiliary::Correction;
use crate::hcurl::maps::{Maps, NodalRows, with_rows};
use crate::parallel::galerkin::galerkin;
use crate::parallel::{FlooredMatrix, Interpolation, Noise, Prolongation, Symmetric};
use crate::smooth::{Smoother, SmootherOptions, Work};
use crate::sparse::{Buffer, Csr};

/// Coarsening ends when the potential has fewer unknowns than this, as in the paper, and the vector
/// fields have few enough for a direct solve.
const COARSEST: usize = 500;

impl Beck {
    /// Algorithm 4 if `multilevel`, and otherwise Algorithm 1. The `companion` is the paper's `A⁺`.
    pub fn new(
        system: Arc<Symmetric>,
        companion: Arc<Symmetric>,
        maps: Maps,
        multilevel: bool,
    ) -> Self {
        let gauss_seidel = SmootherOptions::default();
        let (is_free, factor) = survey(&system, &companion, &maps);
        let gradient = gradient(&maps, &is_free);
        let nodal = FlooredMatrix::galerkin(&companion, &gradient);

        let (solver, components) = if multilevel {
            let (hierarchy, prolongations) = coarsen(nodal, maps.dimension);
            let pi = vector_fields(&maps, &is_free);
            let (finest, mut prolongations) =
                (FlooredMatrix::galerkin(&companion, &pi), prolongations.into_iter());
            let mut fields = Hierarchy::build(finest, &v_cycle(), &mut |_| prolongations.next());
            // The sweeps on the edges stand in for those on the finest level.
            fields.set_sweeps(|depth| if depth == 0 { 0 } else { depth + 1 });
            (
                PotentialSolver::Cycle(hierarchy.into()),
                Some(Correction::new(Box::new(pi), Box::new(fields))),
            )
        } else {
            let smoother = Smoother::new(&nodal.a, &nodal.floor, &gauss_seidel);
            let work = Work::new(nodal.a.rows());
            (PotentialSolver::Sweep(nodal.a, smoother, work), None)
        };
        let (nodes, edges) = (gradient.halo.extended(), system.rows());
        let smoothed = if system.imaginary.is_none() { system.clone() } else { companion };
        Self {
            smoother: Smoother::new(&smoothed, &[], &gauss_seidel),
            work: Work::new(edges),
            potential: Potential {
                gradient,
                solver,
                factor,
                vectors: [(); 2].map(|()| Buffer::new(nodes)),
            },
            components,
            vectors: [(); 2].map(|()| Buffer::new(edges)),
            system,
            smoothed,
            maps,
        }
    }
}

fn v_cycle() -> AmgOptions {
    AmgOptions { visits: Some(1), coarse_size: COARSEST, ..AmgOptions::default() }
}

/// The potential's hierarchy, and its prolongations repeated for each component of a vector field.
fn coarsen(potential: FlooredMatrix, dimension: usize) -> (Hierarchy, Vec<Prolongation>) {
    let (mut gathering, mut by_component) = (Gathering::default(), Vec::new());
    let mut hierarchy = Hierarchy::build(potential, &v_cycle(), &mut |fine| {
        let nodes = fine.a.comm().total(fine.a.rows()) as usize;
        if nodes < COARSEST && nodes * dimension <= amg::DIRECT_LIMIT {
            return None;
        }
        let p = amg::from_graph(&fine.a, &mut gathering)?;
        let mut rows = Csr::with_capacity(p.rows.rows() * dimension, p.rows.entries() * dimension);
        for (node, c) in (0..p.rows.rows()).flat_map(|node| (0..dimension).map(move |c| (node, c)))
        {
            p.rows.row(node).for_each(|(j, weight)| rows.push((j * dimension + c) as u32, weight));
            rows.end_row();
        }
        by_component.push(Prolongation { rows, halo: Arc::new(p.halo.interleaved(dimension)) });
        Some(p)
    });
    hierarchy.set_sweeps(|depth| depth + 1);
    (hierarchy, by_component)
}

/// Finds the nodes that are not constrained, ghosts included, and [`Potential::factor`].
fn survey(a: &Symmetric, companion: &Symmetric, maps: &Maps) -> (Vec<bool>, Complex64) {
    let mut is_free: Vec<bool> = maps.on_boundary.iter().map(|&fixed| !fixed).collect();
    maps.halo.extend(&mut is_free);
    if std::ptr::eq(a, companion) {
        return (is_free, Complex64::ONE);
    }
    let (comm, g) = (maps.halo.comm(), gradient(maps, &is_free));
    let definite = FlooredMatrix::galerkin(companion, &g).with_floor(Noise::ROUNDING.clear());
    let real = galerkin(a, &g).diagonal;
    let imaginary = a.imaginary.as_ref().map(|part| galerkin(part, &g).diagonal);
    let noise = |node: usize| definite.floor[node];

    // Where Dirichlet edges were removed, a wave problem shows their nodes by their positive energy.
    if comm.any((0..real.len()).any(|node| real[node] < -noise(node))) {
        (0..real.len()).for_each(|node| is_free[node] &= real[node] <= noise(node));
        maps.halo.extend(&mut is_free);
    }

    // The mean phase, and the largest modulus, so that the correction overshoots nowhere.
    let (mut phases, mut modulus) = (Complex64::ZERO, 0.0f64);
    for (node, &energy) in definite.a.diagonal.iter().enumerate() {
        let signed = Complex64::new(real[node], imaginary.as_ref().map_or(0.0, |part| part[node]));
        if is_free[node] && energy.min(signed.norm()) > noise(node) {
            phases += signed / signed.norm();
            modulus = modulus.max(signed.norm() / energy);
        }
    }
    let phases = Complex64::new(comm.sum(phases.re), comm.sum(phases.im));
    let factor = phases.conj() / (phases.norm() * comm.max(modulus));
    (is_free, if factor.is_finite() { factor } else { Complex64::ONE })
}

/// `G` on the free nodes.
fn gradient(maps: &Maps, is_free: &[bool]) -> Interpolation<Csr> {
    let rows = on_free_nodes(maps, is_free, |rows, node, _, g| rows.push(node as u32, g));
    Interpolation { rows, halo: maps.halo.clone() }
}

/// `Π` on the free nodes, with their components side by side. At a Dirichlet boundary all
/// components are constrained, the normal one too.
fn vector_fields(maps: &Maps, is_free: &[bool]) -> Interpolation<Csr> {
    let dimension = maps.dimension;
    let rows = on_free_nodes(maps, is_free, |rows, node, pi, _| {
        (0..dimension).for_each(|c| rows.push((node * dimension + c) as u32, pi[c].into()));
    });
    Interpolation { rows, halo: Arc::new(maps.halo.interleaved(dimension)) }
}

/// A row for each edge, of what `push` makes of each free node and its weights in `Π` and `G`.
fn on_free_nodes(
    maps: &Maps,
    is_free: &[bool],
    push: impl Fn(&mut Csr, usize, [f32; 4], f64),
) -> Csr {
    let mut rows = Csr::default();
    with_rows!(maps, |all| for edge in 0..all.edges() {
        for (node, pi, g) in all.entries(edge).filter(|entry| is_free[entry.0]) {
            push(&mut rows, node, pi, g);
        }
        rows.end_row();
    });
    rows
}
