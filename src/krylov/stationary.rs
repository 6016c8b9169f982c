//! The stationary iteration x += B (b − A x): the preconditioner as a solver on its own.

use super::run::Run;
use super::workspace::named;
use crate::linear::Vector;

pub const VECTORS: usize = 3;

pub fn iterate<V: Vector + ?Sized>(run: &mut Run<V>, x: &mut V, vectors: &mut [&mut V]) {
    let [r, z, q] = named(vectors);
    while run.is_running() {
        run.precondition(r, z);
        run.multiply(z, q);
        let energy = r.dots(z, run.shape);
        run.add(r, -1.0, q);

        let ([squares, energy], step) =
            (run.total([r.dots(r, run.shape), energy]), run.column().unit);
        run.record_step(&squares.map(f64::sqrt), x, step, z);
        run.column().watch(energy[0].abs());
        run.add(x, step, z);
    }
}
