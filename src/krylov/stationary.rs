//! The stationary iteration x += B (b − A x): the preconditioner as a solver on its own.

use super::run::Run;
use super::scalar::Scalar;
use super::workspace::named;

pub const VECTORS: usize = 3;

pub fn iterate(run: &mut Run, x: &mut [f64], vectors: &mut [&mut [f64]]) {
    let [r, z, q] = named(vectors);
    while run.is_running() {
        run.system.precondition(r, z);
        run.system.multiply(z, q);
        let energy = f64::inner(r, z);
        f64::axpy(-1.0, q, r);

        let [square, energy] = run.total([f64::inner(r, r), energy]);
        let step = run.column().unit;
        run.record_step(&[square.sqrt()], x, &[step], z);
        run.column().watch(energy.abs());
        f64::axpy(step, z, x);
    }
}
