//! The Krylov solve of a time-harmonic system, around the preconditioner of its companion.

use super::HarmonicSystem;
use crate::comm::Comm;
use crate::engine::passage::Seat;
use crate::engine::solve::{Norms, norm};
use crate::engine::{Engine, Monitor};
use crate::krylov::{self, Control, Method, Outcome, Reference, System, Workspace};
use crate::parallel::add_times_i;
use crate::sparse::Buffer;

impl HarmonicSystem {
    /// Solves `A x = b` from the guess in `x`. Collective.
    pub fn solve(
        &mut self,
        engine: &mut Engine,
        (method, control): (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        // No condition number bounds how far `rᵀBr` moves on an indefinite system that has a solution.
        let control = &Control { growth_limit: control.growth_limit.powi(2), ..control.clone() };
        self.boundary.divide(b, x);
        if self.general.is_some() {
            return self.solve_general(engine, (method, control), b, x, monitor);
        }
        let (parts, halo, comm) = (self.field.parts(), self.plan.halo(), &engine.comm);
        let numbering = &engine.layout.numbering;
        let uncoupled = self.boundary.uncoupled(b, x, halo);
        let free_b = uncoupled.as_deref().unwrap_or(b);
        let free_rows = (0..numbering.threads()).flat_map(|thread| numbering.share(thread));
        let norms = Norms {
            whole: norm(comm, b.iter().copied()),
            free: norm(
                comm,
                free_rows.flat_map(|&i| &free_b[i as usize * parts..][..parts]).copied(),
            ),
            unmet: norm(comm, self.boundary.unmet(b)),
        };
        let free_control =
            Control { reference: Reference::Given(vec![norms.reference()]), ..control.clone() };

        let mut outcomes = engine.solve_in_shares((free_b, x), parts, monitor, |seat, share| {
            let Seat { comm, thread, preconditioner, monitor } = seat;
            let mut scratch = Buffer::default();
            let mut system = Operators {
                comm,
                multiply: &mut |x, y| self.shares[thread].multiply(x, y, parts, &mut scratch),
                precondition: &mut |r, z| preconditioner.apply(r, z, parts),
                monitor,
            };
            share.solve(method, &mut system, &free_control)
        });
        if let Some(rest) = self.boundary.uncoupled(b, x, halo) {
            self.boundary.divide(&rest, x);
        }
        norms.restate(&mut outcomes[0], control);
        outcomes
    }

    /// In the caller's order, with the fixed rows left in.
    fn solve_general(
        &mut self,
        engine: &mut Engine,
        (method, control): (&Method, &Control),
        b: &[f64],
        x: &mut [f64],
        monitor: &mut Monitor<'_>,
    ) -> Vec<Outcome> {
        let (width, parts) = (self.field.parts(), self.general.as_deref().unwrap_or_default());
        let mut scratch = vec![0.0; x.len()];
        let mut system = Operators {
            comm: &engine.comm.clone(),
            multiply: &mut |x, y| {
                self.plan.multiply(&parts[0], x, y, width);
                if let Some(imaginary) = parts.get(1) {
                    self.plan.multiply(imaginary, x, &mut scratch, width);
                    add_times_i(&scratch, y);
                }
            },
            precondition: &mut |r, z| {
                engine.apply(r, z, width);
                self.boundary.divide(r, z);
            },
            monitor: Some(monitor),
        };
        krylov::solve(method, &mut system, b, x, control, &mut Workspace::default())
    }
}

type Operator<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

struct Operators<'a, 'm> {
    comm: &'a Comm,
    multiply: Operator<'a>,
    precondition: Operator<'a>,
    monitor: Option<&'a mut Monitor<'m>>,
}

impl System for Operators<'_, '_> {
    fn multiply(&mut self, x: &[f64], y: &mut [f64]) {
        (self.multiply)(x, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        (self.precondition)(r, z);
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.comm.sum_each(values);
    }

    fn monitor(&mut self, iteration: usize, residual: &[f64], reference: &[f64]) {
        if let Some(monitor) = &mut self.monitor {
            monitor(iteration, residual, reference);
        }
    }
}
