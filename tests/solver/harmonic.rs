//! Complex and indefinite systems, by the default method and by Beck's.

use std::f64::consts::PI;

use auxmax::{Comm, Complex64, ErrorKind, Result, Solver};
use auxmax_gallery::{Boundary, Grid, Harmonic, Shape, Terms, noise};

use crate::handover::{Indexed, set_matrix, set_system, solver};
use crate::harness::TOLERANCE;

#[derive(Clone, Copy)]
enum Companion {
    Given,
    Made,
}
use Companion::{Given, Made};

struct Solution {
    x: Vec<Complex64>,
    iterations: usize,
    method: String,
}

/// A solver that has a rank's share of the system, which is real if the whole is.
fn prepare(
    comm: &Comm,
    whole: &Harmonic,
    companion: Companion,
    options: &str,
) -> Result<(Solver, Harmonic)> {
    let (mut solver, part) = (solver(comm, options)?, whole.part(comm.rank(), comm.size()));
    set_system(&mut solver, &part.real)?;
    if !whole.is_real() {
        solver.set_complex_matrix(Indexed::new(&part.real.matrix).view_of(&part.values()))?;
    }
    if let Given = companion {
        solver.set_companion(Indexed::new(&part.companion).view())?;
    }
    Ok((solver, part))
}

fn attempt(
    whole: &Harmonic,
    ranks: usize,
    companion: Companion,
    options: &str,
) -> Result<Solution> {
    let shares = Comm::simulate(ranks, |comm| {
        let (mut solver, part) = prepare(&comm, whole, companion, options)?;
        let method = solver.setup()?.method.clone();
        let mut x = part.rhs();
        if whole.is_real() {
            let mut real = part.real.rhs.clone();
            solver.solve(&part.real.rhs, &mut real)?;
            x = real.into_iter().map(Complex64::from).collect();
        } else {
            solver.solve_complex(&part.rhs(), &mut x)?;
        }
        Ok(Solution { x, iterations: solver.results()[0].iterations, method })
    });
    let mut shares = shares.into_iter().collect::<Result<Vec<_>>>()?;
    let x = shares.iter().flat_map(|share| share.x.clone()).collect();
    Ok(Solution { x, ..shares.remove(0) })
}

/// Solves, and checks the residual with the gallery's own rows.
#[track_caller]
fn solve(whole: &Harmonic, ranks: usize, companion: Companion, options: &str) -> Solution {
    let solution = match attempt(whole, ranks, companion, options) {
        Ok(solution) => solution,
        Err(error) => panic!("on {ranks} rank(s) with \"{options}\": {error}"),
    };
    let residual = whole.relative_residual(&solution.x);
    assert!(residual <= TOLERANCE, "the true residual is {residual:e}");
    println!("{ranks} rank(s), {options}: {} iterations", solution.iterations);
    solution
}

fn failure(whole: &Harmonic, companion: Companion, options: &str) -> Option<ErrorKind> {
    attempt(whole, 3, companion, options).err().map(|error| error.kind())
}

/// A wave in a box whose left half has the loss `sigma`, with prescribed values on its walls.
fn cavity(shape: Shape, sigma: f64, form: Boundary) -> Harmonic {
    let mesh = Grid::with_edges(shape, 1500).perturbed(0.15).mesh();
    let terms = Terms {
        stiffness: mesh.curl_curl(|_| 1.0),
        mass: mesh.edge_mass(|_| 6.0),
        loss: mesh.edge_mass(|[x, ..]| if x < 0.5 { sigma } else { 0.0 }),
        load: mesh.edge_load(|[x, y, _]| [y, x * x, 1.0]),
    };
    Harmonic::new(&mesh, terms, &mesh.fixed_edges(|_| true, |[x, y, _]| [y, x, 0.0]), form)
}

/// Gaussian elimination with partial pivoting.
fn dense_solve(system: &Harmonic) -> Vec<Complex64> {
    let (a, mut x) = (&system.real.matrix, system.rhs());
    let mut rows = vec![vec![Complex64::ZERO; x.len()]; x.len()];
    let mut values = system.values().into_iter();
    for (dense, sparse) in rows.iter_mut().zip(a.rows()) {
        sparse.zip(&mut values).for_each(|((j, _), value)| dense[j] = value);
    }
    for k in 0..x.len() {
        let size = |i: &usize| rows[*i][k].l1_norm();
        let largest = (k..x.len()).max_by(|i, j| size(i).total_cmp(&size(j))).unwrap();
        rows.swap(k, largest);
        x.swap(k, largest);
        let (done, below) = rows.split_at_mut(k + 1);
        for (row, i) in below.iter_mut().zip(k + 1..).filter(|(row, _)| row[k] != Complex64::ZERO) {
            let factor = row[k] / done[k][k];
            (k..row.len()).for_each(|j| row[j] -= factor * done[k][j]);
            x[i] = x[i] - factor * x[k];
        }
    }
    for k in (0..x.len()).rev() {
        let known: Complex64 = (k + 1..x.len()).map(|j| rows[k][j] * x[j]).sum();
        x[k] = (x[k] - known) / rows[k][k];
    }
    x
}

fn relative_distance(x: &[Complex64], y: &[Complex64]) -> f64 {
    let gap: f64 = x.iter().zip(y).map(|(x, y)| (x - y).norm_sqr()).sum();
    (gap / y.iter().map(Complex64::norm_sqr).sum::<f64>()).sqrt()
}

#[test]
fn eddy_currents_converge_at_every_frequency() {
    for (hertz, air) in [(1.0, 1e-6), (1.0, 1.0), (1e2, 1e-3), (1e4, 0.0), (1e6, 1e-6), (1e6, 1.0)]
    {
        let system = Harmonic::ring_and_core(10, hertz, air);
        for ranks in [1, 3] {
            let solution = solve(&system, ranks, Made, "");
            assert!(solution.iterations <= 70, "{hertz} Hz, air of {air} S/m");
            assert!(solution.method.ends_with("Re A + |Im A|"));
        }
    }
}

#[test]
fn eddy_currents_agree_with_a_dense_solve() {
    let system = Harmonic::ring_and_core(5, 1e3, 100.0);
    let expected = dense_solve(&system);
    for (ranks, options) in
        [(1, ""), (3, "krylov=cocr"), (3, "krylov=gmres"), (2, "threads=2"), (3, "method=beck")]
    {
        let solution = solve(&system, ranks, Made, &format!("tolerance=1e-12 {options}"));
        assert!(relative_distance(&solution.x, &expected) < 1e-6, "{options}");
    }
}

#[test]
fn either_sign_of_time_gives_the_conjugate_answer() {
    let mut system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    let forward = solve(&system, 3, Made, "");
    let parts = system.imaginary.values.iter_mut().chain(&mut system.imaginary_rhs);
    parts.for_each(|value| *value = -*value);
    let backward = solve(&system, 3, Made, "");
    assert_eq!(forward.x, Vec::from_iter(backward.x.iter().map(Complex64::conj)));
}

/// Solves a wave with the true companion and with a made one, without and with loss, and returns
/// the iterations of each pair.
fn with_both_companions(shape: Shape) -> [[usize; 2]; 2] {
    // With a loss of 6 the real and imaginary mass terms cancel in Re A + Im A.
    [(0.0, "krylov=minres"), (6.0, "")].map(|(sigma, options)| {
        let system = cavity(shape, sigma, Boundary::DIRICHLET);
        let [given, made] = [Given, Made].map(|companion| solve(&system, 3, companion, options));
        assert!(given.method.ends_with("the given companion") && made.method.contains("+ D"));
        [given.iterations, made.iterations]
    })
}

#[test]
fn in_the_plane_a_made_companion_is_nearly_as_good_as_the_true_one() {
    for shape in [Shape::Triangle, Shape::Quadrilateral] {
        for [given, made] in with_both_companions(shape) {
            assert!(made <= 2 * given, "{shape:?}: {made} against {given}");
        }
    }
}

/// A diagonal stands in badly for the mass matrix of bricks, so here the manual advises the true one.
#[test]
fn in_space_a_made_companion_solves_and_the_true_one_is_better() {
    for shape in [Shape::Tetrahedron, Shape::Hexahedron] {
        for [given, made] in with_both_companions(shape) {
            assert!(given < made, "{shape:?}: {made} against {given}");
        }
    }
}

#[test]
fn every_form_of_boundary_row_gives_the_same_field() {
    let field = |form| solve(&cavity(Shape::Tetrahedron, 20.0, form), 3, Made, "tolerance=1e-11").x;
    let expected = field(Boundary::DIRICHLET);
    for form in [Boundary::RowsOnly, Boundary::Penalty(1e30), Boundary::Diagonal(1e-100)] {
        assert!(relative_distance(&field(form), &expected) < 1e-7, "{form:?}");
    }
}

#[test]
fn becks_method_is_flat_on_ranks_and_threads() {
    let [coarse, fine] = [4, 5].map(|refinements| Harmonic::square(refinements, 1.5 * PI));
    for (system, ranks, options) in
        [(&coarse, 3, ""), (&fine, 1, ""), (&fine, 3, ""), (&fine, 2, "threads=2")]
    {
        assert!(solve(system, ranks, Given, &format!("method=beck {options}")).iterations <= 19);
    }
    let [coarse, fine] =
        [&coarse, &fine].map(|system| solve(system, 3, Given, "method=beck-hybrid"));
    assert!(2 * fine.iterations > 3 * coarse.iterations);
}

#[test]
fn absorbing_ports() {
    let line = Harmonic::microstrip(0);
    assert!(solve(&line, 3, Given, "method=beck").iterations <= 80);
    solve(&line, 3, Made, "");
}

#[test]
fn the_preconditioners_are_complex_symmetric() {
    let system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    for options in ["", "method=beck", "method=beck-hybrid"] {
        let shares = Comm::simulate(3, |comm| {
            let (mut solver, part) = prepare(&comm, &system, Given, options).unwrap();
            solver.setup().unwrap();
            let [u, v] = [0, 2].map(|seed| {
                let entry =
                    |i| Complex64::new(noise(&[seed, i as u64]), noise(&[seed + 1, i as u64]));
                Vec::from_iter(part.real.matrix.owned_rows.clone().map(entry))
            });
            [(&u, &v), (&v, &u)].map(|(u, v)| {
                let mut z = v.clone();
                solver.apply_complex(v, &mut z).unwrap();
                u.iter().zip(z).map(|(u, z)| u * z).sum::<Complex64>()
            })
        });
        let [uv, vu] = [0, 1].map(|k| shares.iter().map(|share| share[k]).sum::<Complex64>());
        assert!((uv - vu).norm() < 1e-10 * uv.norm(), "{options}: {uv} and {vu}");
    }
}

#[test]
fn one_handle_follows_the_frequency_and_returns_to_real() {
    let [low, high] = [50.0, 200.0].map(|hertz| Harmonic::ring_and_core(6, hertz, 1.0));
    for options in ["", "method=beck"] {
        let (mut solver, _) = prepare(&Comm::serial(), &low, Made, options).unwrap();
        solver.setup().unwrap();
        assert!(solver.update_complex(&high.values()).unwrap().reused_ordering);
        let (b, mut x, mut real_x) = (high.rhs(), high.rhs(), high.real.rhs.clone());
        solver.solve_complex(&b, &mut x).unwrap();
        assert!(high.relative_residual(&x) <= TOLERANCE);
        let kind = solver.solve(&high.real.rhs, &mut real_x).unwrap_err().kind();
        assert_eq!(kind, ErrorKind::OutOfOrder);

        set_matrix(&mut solver, &high.companion).unwrap();
        assert!(!solver.setup().unwrap().method.contains("companion"));
        solver.solve(&high.real.rhs, &mut real_x).unwrap();
        assert_eq!(solver.solve_complex(&b, &mut x).unwrap_err().kind(), ErrorKind::OutOfOrder);
    }
}

#[test]
fn an_unannounced_wave_is_refused_by_cg_and_then_solved_by_minres() {
    let system = cavity(Shape::Tetrahedron, 0.0, Boundary::DIRICHLET);
    let (mut solver, _) = prepare(&Comm::serial(), &system, Made, "").unwrap();
    solver.setup().unwrap();
    let (b, mut x) = (&system.real.rhs, system.real.rhs.clone());
    assert_eq!(solver.solve(b, &mut x).unwrap_err().kind(), ErrorKind::Indefinite);
    solver.set_option("krylov", "minres").unwrap();
    solver.solve(b, &mut x).unwrap();
    assert!(system.real.relative_residual(&x) <= TOLERANCE);
}

#[test]
fn bad_input_is_named() {
    let mut system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    for options in ["krylov=cg", "method=beck sweeps=2", "project_rhs=on"] {
        assert_eq!(failure(&system, Given, options), Some(ErrorKind::InvalidValue), "{options}");
    }
    system.companion = cavity(Shape::Tetrahedron, 20.0, Boundary::Natural).companion;
    assert_eq!(failure(&system, Given, ""), Some(ErrorKind::InvalidValue));
    system.companion = cavity(Shape::Triangle, 20.0, Boundary::DIRICHLET).companion;
    assert_eq!(failure(&system, Given, ""), Some(ErrorKind::SizeMismatch));

    let values = system.imaginary.values.iter_mut();
    values.step_by(7).for_each(|value| *value *= 1.01);
    assert_eq!(failure(&system, Made, ""), Some(ErrorKind::Unsymmetric));
    solve(&system, 3, Made, "krylov=gmres restart=200");
    system.imaginary.values[0] = f64::NAN;
    assert_eq!(failure(&system, Made, ""), Some(ErrorKind::NotFinite));

    let kinds = Comm::simulate(2, |comm| {
        let (part, mut solver) = (
            cavity(Shape::Triangle, 1.0, Boundary::DIRICHLET).part(comm.rank(), 2),
            solver(&comm, "")?,
        );
        set_system(&mut solver, &part.real)?;
        match comm.rank() {
            0 => set_matrix(&mut solver, &part.real.matrix)?,
            _ => solver
                .set_complex_matrix(Indexed::new(&part.real.matrix).view_of(&part.values()))?,
        }
        solver.setup().map(drop)
    });
    assert!(kinds.into_iter().all(|result| result.unwrap_err().kind() == ErrorKind::RanksDisagree));
}
