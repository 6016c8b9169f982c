//! A CUDA device beside all of the host's cores, and its kernels beside a plain copy. The one argument is the
//! number of unknowns.

#[path = "../tests/solver/handover.rs"]
mod handover;

use std::time::Instant;

use auxmax::internal::device::*;
use auxmax::{Comm, Result};
use auxmax_gallery::{Grid, Problem, Shape, System};

const REPEATS: usize = 20;

fn main() -> Result<()> {
    let unknowns = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(4_000_000);
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    open(0)?;
    for shape in [Shape::Tetrahedron, Shape::Hexahedron] {
        let system = Problem::new(Grid::with_edges(shape, unknowns).perturbed(0.15)).whole();
        println!("\n{shape:?}, {} unknowns, on {}", system.unknowns(), name());
        guarded(|| kernels(&system)).1?;
        println!("{:62} iterations  setup s  solve s", "options");
        for options in [
            &format!("threads={threads}"),
            "device=cuda",
            "device=cuda amg.visits=1",
            "device=cuda amg.visits=1 amg.smoother=chebyshev",
            "device=cuda amg.visits=1 amg.smoother=chebyshev smoother=chebyshev",
        ] {
            let (mut solver, mut x) = (
                handover::set_up(&Comm::serial(), &system, &format!("history=0 {options}"))?,
                system.rhs.clone(),
            );
            let setup = solver.report().map_or(0.0, |report| report.setup_seconds());
            // The first solve allocates the work vectors.
            solver.solve(&system.rhs, &mut x)?;
            let result = solver.solve(&system.rhs, &mut x)?;
            println!("{options:68}{:5}{setup:9.3}{:9.3}", result.iterations, result.seconds);
        }
    }
    Ok(())
}

/// The bytes are the least that each kernel must move, with no padding.
fn kernels(system: &System) {
    let (rows, mut entries) = (system.unknowns(), Entries::new(1, Field::Real));
    for (i, row) in system.matrix.rows().enumerate() {
        row.for_each(|(j, value)| entries.push(i, j, |_, _| value));
    }
    let (a, mut buffers) = (Slices::coloured(&entries, rows), <[DeviceBuffer; 2]>::default());
    let ([x, y], inverse) = (
        buffers.each_mut().map(|buffer| buffer.at_least(rows)),
        DeviceArray::new(&vec![0.0; rows]),
    );
    x.upload(&system.rhs);
    let (vector, matrix, widths) =
        (8 * rows, 12 * system.matrix.values.len(), Widths::square(1, 1));
    let copy = bandwidth(2 * vector, || y.copy(x));
    println!("copy     {:7.0} GB/s", copy / 1e9);
    let sweep = |y: &mut DeviceVector| {
        (0..a.colours()).for_each(|colour| a.relax(colour, &inverse, [x, x], y, widths))
    };
    for (kernel, rate) in [
        ("sum", bandwidth(3 * vector, || y.add(x))),
        ("dot", bandwidth(2 * vector, || _ = x.dots(y, auxmax::internal::device::Shape::ONE_REAL))),
        (
            "product",
            bandwidth(matrix + 2 * vector, || a.multiply(Blend::OVERWRITE, [x, x], y, widths)),
        ),
        ("sweep", bandwidth(matrix + 4 * vector, || sweep(y))),
    ] {
        println!("{kernel:9}{:7.0}% of that", 100.0 * rate / copy);
    }
}

fn bandwidth(bytes: usize, mut kernel: impl FnMut()) -> f64 {
    kernel();
    synchronize();
    let start = Instant::now();
    (0..REPEATS).for_each(|_| kernel());
    synchronize();
    (REPEATS * bytes) as f64 / start.elapsed().as_secs_f64()
}
