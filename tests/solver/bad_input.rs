//! Each fault gets its own error, the same on every rank, and the solver can then be corrected.

use auxmax::{Error, ErrorKind, Result, Solver};
use auxmax_gallery::Shape::Tetrahedron;
use auxmax_gallery::{Boundary, Problem, Rows, System};

use crate::handover::{set_system, set_up, solver};
use crate::harness::*;

fn cube() -> Problem {
    Problem::new(grid(Tetrahedron, 4_000))
}

fn attempt(solver: &mut Solver, system: &System, x: &mut [f64]) -> Result<()> {
    set_system(solver, system)?;
    solver.setup()?;
    solver.solve(&system.rhs, x).map(|_| ())
}

/// The error that the parts cause, and the whole `x` that is left. The same solvers must go on to
/// solve a sound system.
#[track_caller]
fn failure(bad: &[System], options: &str) -> (Error, Vec<f64>) {
    let good = assemble(&cube(), bad.len());
    let outcomes = on_ranks(bad, |comm, part| {
        let (mut solver, mut x) = (solver(comm, options).unwrap(), vec![0.0; part.rhs.len()]);
        let outcome = attempt(&mut solver, part, &mut x);
        let good = &good[comm.rank()];
        solver.set_option("tolerance", "1e-6").unwrap();
        attempt(&mut solver, good, &mut good.rhs.clone()).expect("the corrected system is solved");
        (outcome, x)
    });
    assert!(outcomes.iter().all(|(outcome, _)| *outcome == outcomes[0].0));
    let error = outcomes[0].0.clone().expect_err("the input is bad");
    println!("{error}");
    (error, outcomes.into_iter().flat_map(|(_, x)| x).collect())
}

/// On 1 and on 3 ranks, the parts that `spoil` has changed get this kind of error, with `words`.
#[track_caller]
fn refused(system: &System, spoil: impl Fn(&mut [System]), kind: ErrorKind, words: &str) {
    for ranks in [1, 3] {
        let mut parts = cut(system, ranks);
        spoil(&mut parts);
        let (error, _) = failure(&parts, "");
        assert_eq!(error.kind(), kind, "{error}");
        assert!(error.message().contains(words), "{error}");
    }
}

/// A fault on the last rank alone.
#[track_caller]
fn refused_from_one_rank(spoil: impl Fn(&mut System), kind: ErrorKind, words: &str) {
    let on_last = |parts: &mut [System]| spoil(parts.last_mut().unwrap());
    refused(&cube().whole(), on_last, kind, words);
}

#[test]
fn a_gradient_with_a_tenth_of_its_rows_flipped() {
    let mut system = cube().whole();
    let rows = system.gradient.values.chunks_mut(2).step_by(10);
    rows.flatten().for_each(|value| *value = -*value);
    refused(&system, |_| (), ErrorKind::GradientMismatch, "row");
}

#[test]
fn a_gradient_with_its_rows_permuted() {
    let mut system = cube().whole();
    let (edges, nodes) = system.gradient.shape;
    let mut order = Vec::from_iter(0..edges);
    let keys = random_vector(edges, 1);
    order.sort_by(|&a, &b| keys[a].total_cmp(&keys[b]));
    system.gradient = system.gradient.select(&order, &Vec::from_iter(0..nodes));
    refused(&system, |_| (), ErrorKind::GradientMismatch, "row");
}

#[test]
fn a_transposed_gradient() {
    let system = cube().whole();
    let transposed = system.gradient.transposed();
    let transpose = |parts: &mut [System]| {
        let ranks = parts.len();
        (0..ranks).for_each(|rank| parts[rank].gradient = transposed.part(rank, ranks));
    };
    refused(&system, transpose, ErrorKind::GradientMismatch, "transposed");
}

#[test]
fn coordinates_that_are_all_equal() {
    let collapsed = cube().whole().rescaled(1.0, 0.0, 1.0);
    refused(&collapsed, |_| (), ErrorKind::DegenerateGeometry, "coordinates");
}

#[test]
fn numbers_that_are_not_finite() {
    let kind = ErrorKind::NotFinite;
    refused_from_one_rank(|part| part.coordinates[7][1] = f64::NAN, kind, "coordinates");
    refused_from_one_rank(|part| part.matrix.values[7] = f64::INFINITY, kind, "matrix");
    refused_from_one_rank(|part| part.gradient.values[7] = f64::NAN, kind, "gradient");
    refused_from_one_rank(|part| part.rhs[7] = f64::NAN, kind, "right-hand side");
}

#[test]
fn arrays_of_the_wrong_length() {
    let kind = ErrorKind::SizeMismatch;
    refused_from_one_rank(|part| part.coordinates.truncate(9), kind, "coordinates");
    refused_from_one_rank(|part| part.rhs.push(1.0), kind, "right-hand side");
}

#[test]
fn columns_out_of_range() {
    let kind = ErrorKind::IndexOutOfRange;
    refused_from_one_rank(|part| part.matrix.columns[7] = -1, kind, "matrix");
    refused_from_one_rank(|part| part.gradient.columns[7] = 1 << 40, kind, "gradient");
}

#[test]
fn a_partition_with_a_gap_or_an_overlap() {
    for shift in [-1, 1] {
        let mut parts = assemble(&cube(), 3);
        let rows = &mut parts[1].matrix.owned_rows;
        rows.start = rows.start.saturating_add_signed(shift);
        assert_eq!(failure(&parts, "").0.kind(), ErrorKind::BadPartition);
    }
}

#[test]
fn ranks_with_different_kinds_of_input() {
    let errors = on_ranks(&assemble(&cube(), 3), |comm, part| {
        let mut solver = set_up(comm, part, "").unwrap();
        let fields = vec![1.0; 3 * part.rhs.len()];
        let given = match comm.rank() {
            1 => solver.set_constant_fields(3, &fields),
            _ => solver.set_coordinates(3, &part.coordinate_table()),
        };
        given.and_then(|()| solver.setup().map(|_| ())).unwrap_err().kind()
    });
    assert_eq!(errors, [ErrorKind::RanksDisagree; 3]);

    let mut parts = assemble(&cube(), 3);
    parts[1].dimension = 2;
    assert_eq!(failure(&parts, "").0.kind(), ErrorKind::RanksDisagree);
}

#[test]
fn coordinates_on_one_rank_and_interpolations_on_another() {
    let mut parts = assemble(&cube(), 3);
    parts[1].interpolations = cube().mesh(1, 3).interpolations();
    assert_eq!(failure(&parts, "").0.kind(), ErrorKind::RanksDisagree);
}

#[test]
fn an_indefinite_matrix_under_cg() {
    for beta in [-100.0, -1e6] {
        let system = cube().beta(move |_| beta).whole();
        for ranks in [1, 3] {
            let (error, _) = failure(&cut(&system, ranks), "krylov=cg");
            assert!(error.kind() == ErrorKind::Indefinite && error.message().contains("definite"));
        }
    }
}

#[test]
fn an_unsymmetric_matrix() {
    let mut system = cube().boundary(Boundary::Natural).whole();
    let skew =
        |i: usize| move |(j, a): (usize, f64)| (j, if i == 700 && j > i { 1.01 * a } else { a });
    let rows = system.matrix.rows().enumerate().map(|(i, row)| row.map(skew(i)));
    system.matrix = Rows::from_entries(system.unknowns(), rows);
    refused(&system, |_| (), ErrorKind::Unsymmetric, "row 700");
    solve(&cut(&system, 3), "krylov=gmres");
}

#[test]
fn a_current_that_does_not_close() {
    let current = two_valued(in_middle, 1.0, 0.0);
    let open = cube().current(move |p| [0.0, 0.0, current(p)]);
    let in_wall = two_valued(|[x, _, _]| x < 0.2, 1.0, 0.0);
    for problem in [open.clone().beta(|_| 0.0), open.beta(in_wall)] {
        for ranks in [1, 3] {
            let parts = assemble(&problem, ranks);
            let (error, x) = failure(&parts, "");
            assert_eq!(error.kind(), ErrorKind::IncompatibleRhs, "{error}");
            assert!(error.message().contains("project_rhs"), "{error}");
            assert!(System::relative_residual_of(&parts, &x) <= 1.0);
        }
    }
}

#[test]
fn a_prescribed_value_beyond_the_range_of_the_numbers() {
    for scale in [1e200, 1e-200] {
        let mut system = cube().boundary(Boundary::Diagonal(scale)).whole();
        let is_fixed = |i: usize| system.matrix.row(i).any(|(_, value)| value == scale);
        let row = (0..system.unknowns()).rfind(|&i| is_fixed(i)).unwrap();
        system.rhs.fill(0.0);
        system.rhs[row] = scale.recip();
        refused(&system, |_| (), ErrorKind::IncompatibleRhs, &format!("row {row},"));
    }
}

#[test]
fn projection_removes_the_incompatible_part() {
    let problem = cube().beta(|_| 0.0).boundary(Boundary::Natural);
    let (compatible, mut system) = (problem.whole(), problem.whole());
    let potential = random_vector(system.coordinates.len(), 1);
    let gradient = system.gradient.multiply(&potential);
    let size = 0.1 * norm(&system.rhs) / norm(&gradient);
    system.rhs.iter_mut().zip(gradient).for_each(|(b, g)| *b += size * g);
    for ranks in [1, 3] {
        let shares = on_ranks(&cut(&system, ranks), |comm, part| {
            let (mut solver, mut x) =
                (set_up(comm, part, "project_rhs=on").unwrap(), part.rhs.clone());
            solver.solve(&part.rhs, &mut x).unwrap();
            x
        });
        let residual = compatible.relative_residual(&shares.concat());
        assert!(residual < 1e-7, "{residual:e}");
    }
}

#[test]
fn a_tolerance_below_the_rounding_floor() {
    for problem in [cube(), cube().beta(|_| 0.0)] {
        let parts = assemble(&problem, 3);
        let (error, x) = failure(&parts, "tolerance=1e-19 max_iterations=150");
        assert_eq!(error.kind(), ErrorKind::RoundingFloor, "{error}");
        assert!(System::relative_residual_of(&parts, &x) < 1e-12);
    }
}

#[test]
fn too_few_iterations() {
    let system = cube().whole();
    let mut solver = set_up(&auxmax::Comm::serial(), &system, "max_iterations=5").unwrap();
    let mut x = system.rhs.clone();
    let error = solver.solve(&system.rhs, &mut x).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::IterationLimit);
    let (claimed, actual) = (solver.results()[0].residual, system.relative_residual(&x));
    assert!(actual < 0.1 && (claimed - actual).abs() < 1e-6 * actual);
}
