//! Sequences of solves, each of which starts from what the earlier ones have found.

use auxmax_gallery::{Point, Problem, System};

use crate::handover::set_up;
use crate::harness::*;

/// The iterations of all steps, and the last solution. Each residual is checked.
fn run(steps: &[System], ranks: usize, options: &str) -> (usize, Vec<f64>) {
    let shares = on_ranks(&cut(&steps[0], ranks), |comm, first| {
        let (mut solver, mut values) =
            (set_up(comm, first, options).unwrap(), first.matrix.values.clone());
        let solve = |step: &System| {
            let part = step.part(comm.rank(), ranks);
            if part.matrix.values != values {
                values = part.matrix.values;
                solver.update(&values).unwrap();
            }
            let mut x = vec![f64::NAN; part.rhs.len()];
            (solver.solve(&part.rhs, &mut x).unwrap().iterations, x)
        };
        Vec::from_iter(steps.iter().map(solve))
    });
    let whole = |step: usize| Vec::from_iter(shares.iter().flat_map(|share| share[step].1.clone()));
    for (k, step) in steps.iter().enumerate() {
        assert!(step.relative_residual(&whole(k)) <= TOLERANCE, "step {k}");
    }
    let iterations = Vec::from_iter(shares[0].iter().map(|step| step.0));
    println!("{options}: {iterations:?}");
    (iterations.iter().sum(), whole(steps.len() - 1))
}

/// A magnet that travels round the box, in a material that may depend on the time too.
fn travelling(steps: usize, problem: impl Fn(f64) -> Problem) -> Vec<System> {
    let step = |step: usize| {
        let time = 0.03 * step as f64;
        let (mut system, mesh) = (problem(time).whole(), problem(time).mesh(0, 1));
        let (sine, cosine) = time.sin_cos();
        let magnet =
            |[x, y, z]: Point| (x - 0.5 - 0.2 * cosine).hypot(y - 0.5 - 0.2 * sine).hypot(z - 0.5);
        let load = mesh.curl_load(|at| [0.0, 0.0, (-10.0 * magnet(at).powi(2)).exp()]);
        let fixed = mesh.fixed_edges(|_| true, |_| [0.0; 3]);
        system.rhs = load
            .iter()
            .zip(fixed.owned())
            .map(|(&b, &is_fixed)| if is_fixed { 0.0 } else { b })
            .collect();
        system
    };
    (0..steps).map(step).collect()
}

fn conductor_in_air() -> Problem {
    Problem::new(grid(auxmax_gallery::Shape::Tetrahedron, 4_000))
        .beta(two_valued(in_middle, 1e3, 0.0))
}

#[test]
fn a_smooth_sequence_takes_a_fraction_of_the_iterations_and_the_same_bits_again() {
    let steps = travelling(30, |_| conductor_in_air());
    let (afresh, _) = run(&steps, 1, "history=0");
    for (ranks, options) in [(1, ""), (3, ""), (1, "threads=2")] {
        let first = run(&steps, ranks, options);
        assert!(2 * first.0 < afresh, "{} iterations against {afresh}", first.0);
        assert!(run(&steps, ranks, options) == first);
    }
}

#[test]
fn the_history_survives_updates() {
    let steps = travelling(20, |time| {
        conductor_in_air().alpha(two_valued(in_middle, 0.1 + 0.05 * time, 1.0))
    });
    let [afresh, remembered] = ["history=0", ""].map(|options| run(&steps, 2, options).0);
    assert!(3 * remembered < 2 * afresh, "{remembered} iterations against {afresh}");
}

#[test]
fn no_null_vector_builds_up_in_a_long_singular_sequence() {
    let steps = travelling(300, |_| {
        Problem::new(grid(auxmax_gallery::Shape::Hexahedron, 1_500)).beta(|_| 0.0)
    });
    let (_, afresh) = run(&steps[299..], 1, "");
    for options in ["", "history=3"] {
        let (_, last) = run(&steps, 1, options);
        assert!(norm(&last) < 2.0 * norm(&afresh), "{} against {}", norm(&last), norm(&afresh));
    }
}

#[test]
fn a_converged_guess_stays_so_on_a_matrix_of_few_digits() {
    let mut system = Problem::new(tetrahedra()).whole();
    system.matrix.values.iter_mut().for_each(|entry| *entry = f64::from(*entry as f32));
    let (mut solver, mut x) = (
        set_up(&auxmax::Comm::serial(), &system, "initial_guess=on").unwrap(),
        vec![0.0; system.unknowns()],
    );
    let [_, again] = [(); 2].map(|()| solver.solve(&system.rhs, &mut x).unwrap().iterations);
    assert_eq!(again, 0);
}

#[test]
fn unrelated_sources_take_no_more_iterations() {
    let steps = Vec::from_iter((0..8).map(|seed| conductor_in_air().rough_source(seed).whole()));
    let [afresh, remembered] = ["history=0", ""].map(|options| run(&steps, 1, options).0);
    assert!(remembered <= afresh + 2, "{remembered} iterations against {afresh}");
}

#[test]
fn without_a_history_a_solve_does_not_depend_on_earlier_ones() {
    let steps = travelling(4, |_| conductor_in_air());
    assert!(run(&steps, 2, "history=0").1 == run(&steps[3..], 2, "history=0").1);
}
