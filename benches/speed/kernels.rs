//! The bandwidth of the kernels that a solve spends its time in, on one core.
//!
//! A kernel is charged the bytes that it cannot avoid: the triangle once, and each vector once for
//! reading and once for writing.

use std::hint::black_box;

use auxmax::Comm;
use auxmax::internal::{CgVectors, Damping, Diagonals, Lower, Product, Sweep, Values};
use auxmax_gallery::Rows;
use auxmax_gallery::Shape::Tetrahedron;

use crate::handover::set_up;
use crate::models::{TET, perturbed};
use crate::{Result, Settings, timed};

/// The fastest of several calls.
fn seconds(mut kernel: impl FnMut()) -> f64 {
    (0..10).map(|_| timed(&mut kernel).0).fold(f64::INFINITY, f64::min)
}

/// The strict lower triangle and the diagonal, with each value in all lanes.
fn split(matrix: &Rows, lanes: usize) -> (Lower, Vec<f64>) {
    let (mut starts, mut columns) = (vec![0], Vec::new());
    let (mut values, mut diagonal) = (Vec::new(), Vec::new());
    for (i, row) in matrix.rows().enumerate() {
        for (j, value) in row.filter(|&(j, _)| j <= i) {
            columns.extend((j < i).then_some(j as u32));
            let target = if j < i { &mut values } else { &mut diagonal };
            target.extend(std::iter::repeat_n(value, lanes));
        }
        starts.push(columns.len() as u32);
    }
    (Lower::new(starts, columns, values, lanes), diagonal)
}

/// Prints a line for each kernel, and returns the seconds of a product.
fn measure(name: &str, lower: &Lower, diagonal: &[f64], copy_rate: f64) -> f64 {
    let damping = &Damping::new(1.0, diagonal.iter().map(|_| true));
    let diagonals = Diagonals { of_matrix: diagonal, damping };
    let [b, mut x, mut work] = [(); 3].map(|()| vec![1.0; diagonal.len()]);
    let b = Some(&b[..]);
    let product = seconds(|| {
        let (x, y) = (&x[..], &mut work[..]);
        lower.multiply(Product { diagonal, b: None, x, y }, 1);
    });
    let mut sweep = |direction: fn(&Lower, Sweep<'_>, usize)| {
        seconds(|| {
            let (x, work) = (&mut x[..], &mut work[..]);
            direction(lower, Sweep { diagonals, b, x, work }, 1);
        })
    };
    let forward = |lower: &Lower, sweep: Sweep<'_>, width| lower.forward(sweep, true, width);
    let mut kernels = vec![
        ("product", product, 3),
        ("forward sweep and residual", sweep(forward), 4),
        ("backward sweep", sweep(Lower::backward), 6),
    ];
    if lower.lanes() == 1 {
        kernels.extend(passes_of_cg(lower, diagonals));
    }
    for (kernel, seconds, vectors) in kernels {
        let rate = (lower.bytes() + vectors * size_of_val(diagonal)) as f64 / seconds;
        print_line(&format!("{name}: {kernel}"), seconds, rate, copy_rate);
    }
    product
}

/// The name, the seconds and the vectors of each.
fn passes_of_cg(lower: &Lower, diagonals: Diagonals<'_>) -> [(&'static str, f64, usize); 2] {
    let mut storage = [(); 6].map(|()| vec![1.0; lower.rows()]);
    let [x, r, p, y, v, work] = storage.each_mut().map(Vec::as_mut_slice);
    let vectors = &mut CgVectors { x, r, p, y, v, work };
    let forward =
        seconds(|| lower.forward_pass(diagonals, &[1.0], vectors, [&mut [0.0], &mut [0.0]]));
    let backward =
        seconds(|| lower.backward_pass(diagonals, [&[1.0], &[1.0]], vectors, &mut [0.0]));
    [("forward pass of CG", forward, 7), ("backward pass of CG", backward, 11)]
}

fn print_line(kernel: &str, seconds: f64, rate: f64, copy_rate: f64) {
    let (time, share) = (1e3 * seconds, 100.0 * rate / copy_rate);
    println!("{kernel:44}{time:8.2}{:8.1}{share:9.0}%", rate / 1e9);
}

pub fn bandwidth(settings: &Settings) -> Result {
    let system = &TET.parts(settings.unknowns, 1)[0];
    let (edges, diagonal) = split(&system.matrix, 1);
    println!("{:44}      ms    GB/s  of a copy", format!("Kernels at {} edges", system.unknowns()));

    // The copy moves as many bytes as a pass over the edges' triangle, so caches help both alike.
    let from = vec![1.0_f64; edges.bytes() / 16];
    let mut to = from.clone();
    let copy = seconds(|| black_box(&mut to).copy_from_slice(black_box(&from)));
    let copy_rate = 2.0 * size_of_val(&from[..]) as f64 / copy;
    print_line("copy", copy, copy_rate, copy_rate);

    let product = measure("edges, f64", &edges, &diagonal, copy_rate);
    let mesh = perturbed(Tetrahedron, settings.unknowns).mesh();
    let (nodes, diagonal) = split(&mesh.nodal_matrix(|_| 1.0, |_| 1.0), 4);
    let mut values = Vec::new();
    nodes.for_each(|_, _, lanes| values.extend(lanes.iter().map(|&value| value as f32)));
    let nodes = Lower::on(nodes.pattern().clone(), Values::Single { values, unit: 1.0 }, 4);
    measure("nodes, 4 x f32", &nodes, &diagonal, copy_rate);

    let (mut solver, mut x) = (set_up(&Comm::serial(), system, "")?, system.rhs.clone());
    let setup = solver.report().expect("it is set up").setup_seconds() / product;
    let result = solver.solve(&system.rhs, &mut x)?;
    let (solve, iterations) = (result.seconds / product, result.iterations);
    println!(
        "In products on the edges, setup costs {setup:.0}, and {iterations} iterations {solve:.0}."
    );
    Ok(())
}
