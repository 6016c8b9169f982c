//! Complex and indefinite systems, by the default method and by Beck's.

use std::f64::consts::PI;

use auxmax::{Comm, Complex64, ErrorKind, Result, Solver};
use auxmax_gallery::{Boundary, Grid, Harmonic, Shape, Terms, noise};

use crate::handover::{Indexed, set_matrix, set_system, solver};
use crate::harness::TOLERANCE;

#[derive(Clone, Copy)]
enum Companion {
    Given,
    Absent,
}
use Companion::{Absent, Given};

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
            let solution = solve(&system, ranks, Absent, "");
            assert!(solution.iterations <= 35, "{hertz} Hz, air of {air} S/m");
            assert!(solution.method.ends_with("in complex arithmetic"));
        }
    }
}

#[test]
fn eddy_currents_agree_with_a_dense_solve() {
    let system = Harmonic::ring_and_core(5, 1e3, 100.0);
    let expected = dense_solve(&system);
    for (ranks, options) in [
        (1, ""),
        (3, "krylov=cocr"),
        (3, "krylov=gmres"),
        (2, "threads=2"),
        (3, "method=beck"),
        (3, "smoother=l1-jacobi"),
    ] {
        let solution = solve(&system, ranks, Absent, &format!("tolerance=1e-12 {options}"));
        assert!(relative_distance(&solution.x, &expected) < 1e-6, "{options}");
    }
}

#[test]
fn either_sign_of_time_gives_the_conjugate_answer() {
    let mut system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    let forward = solve(&system, 3, Absent, "");
    let parts = system.imaginary.values.iter_mut().chain(&mut system.imaginary_rhs);
    parts.for_each(|value| *value = -*value);
    let backward = solve(&system, 3, Absent, "");
    assert_eq!(forward.x, Vec::from_iter(backward.x.iter().map(Complex64::conj)));
}

/// Solves a wave with the true companion and with a made one, without and with loss, and returns
/// the iterations of each pair.
fn with_both_companions(shape: Shape) -> [[usize; 2]; 2] {
    // With a loss of 6 the real and imaginary mass terms cancel in Re A + Im A.
    [(0.0, "krylov=minres"), (6.0, "cycle=SGSCSGS")].map(|(sigma, options)| {
        let system = cavity(shape, sigma, Boundary::DIRICHLET);
        let [given, made] = [Given, Absent].map(|companion| solve(&system, 3, companion, options));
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

/// A diagonal stands in badly for the mass matrix of bricks, so here the true companion gains most.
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
    let field =
        |form| solve(&cavity(Shape::Tetrahedron, 20.0, form), 3, Absent, "tolerance=1e-11").x;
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
    solve(&line, 3, Absent, "");
}

#[test]
fn the_preconditioners_are_complex_symmetric() {
    let system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    for (companion, options) in [
        (Absent, ""),
        (Absent, "patches=on sweeps=2"),
        (Given, ""),
        (Given, "method=beck"),
        (Given, "method=beck-hybrid"),
    ] {
        let shares = Comm::simulate(3, |comm| {
            let (mut solver, part) = prepare(&comm, &system, companion, options).unwrap();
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
        let (mut solver, _) = prepare(&Comm::serial(), &low, Absent, options).unwrap();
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
fn a_lossless_wave_needs_no_option_but_is_refused_by_cg() {
    let system = cavity(Shape::Tetrahedron, 0.0, Boundary::DIRICHLET);
    let expected = dense_solve(&system);
    for ranks in [1, 3] {
        let solution = solve(&system, ranks, Absent, "");
        assert!(solution.iterations <= 25 && relative_distance(&solution.x, &expected) < 1e-6);
    }
    assert_eq!(failure(&system, Absent, "krylov=cg"), Some(ErrorKind::Indefinite));

    let (mut solver, _) = prepare(&Comm::serial(), &system, Absent, "").unwrap();
    solver.setup().unwrap();
    let (b, mut x) = (&system.real.rhs, system.real.rhs.clone());
    solver.set_option("krylov", "minres").unwrap();
    solver.solve(b, &mut x).unwrap();
    assert!(system.real.relative_residual(&x) <= TOLERANCE);
}

/// On cells as coarse as these, the mass term outweighs the curl on the diagonal.
#[test]
fn a_real_wave_may_have_a_negative_diagonal() {
    let mesh = Grid::new(Shape::Tetrahedron, 5).mesh();
    let terms = Terms {
        stiffness: mesh.curl_curl(|_| 1.0),
        mass: mesh.edge_mass(|[x, y, z]| if x.max(y).max(z) < 0.4 { 1e4 } else { 3.0 }),
        loss: mesh.edge_mass(|_| 0.0),
        load: mesh.edge_load(|[x, y, _]| [y, x * x, 1.0]),
    };
    let system =
        Harmonic::new(&mesh, terms, &mesh.fixed_edges(|_| true, |_| [0.0; 3]), Boundary::DIRICHLET);
    assert!(relative_distance(&solve(&system, 2, Absent, "").x, &dense_solve(&system)) < 1e-6);
}

#[test]
fn rounding_in_one_part_is_no_asymmetry() {
    let mut system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    let entries = system.imaginary.values.iter_mut().zip(&system.real.matrix.values);
    entries.zip(0..).for_each(|((loss, real), k)| *loss += 1e-16 * real * noise(&[k]));
    solve(&system, 3, Absent, "");
}

#[test]
fn waves_take_no_more_iterations_on_a_finer_mesh() {
    let [coarse, fine] =
        [8, 16].map(|boxes| solve(&Harmonic::dipole(boxes, 2.0 * PI), 2, Absent, ""));
    assert!(10 * fine.iterations <= 13 * coarse.iterations && fine.iterations <= 45);
}

#[test]
fn the_equation_may_be_multiplied_by_a_power_of_i() {
    let mut system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    let plain = solve(&system, 2, Absent, "");
    for _ in 0..3 {
        let Harmonic { real, imaginary, imaginary_rhs, .. } = &mut system;
        for (re, im) in
            [(&mut real.matrix.values, &mut imaginary.values), (&mut real.rhs, imaginary_rhs)]
        {
            std::mem::swap(re, im);
            re.iter_mut().for_each(|value| *value = -*value);
        }
        let turned = solve(&system, 2, Absent, "");
        assert!(turned.iterations <= plain.iterations + 1);
        assert!(relative_distance(&turned.x, &plain.x) < 1e-6);
    }
}

#[test]
fn a_skin_of_flat_cells_takes_complex_patches() {
    let mesh = Grid::new(Shape::Hexahedron, 8).stretched([1.0, 1.0, 0.01]).mesh();
    let terms = Terms {
        stiffness: mesh.curl_curl(|_| 1.0),
        mass: mesh.edge_mass(|_| 3.0),
        loss: mesh.edge_mass(|[x, ..]| if x < 0.5 { 1e3 } else { 0.0 }),
        load: mesh.edge_load(|[x, y, _]| [y, x * x, 1.0]),
    };
    let system = Harmonic::new(
        &mesh,
        terms,
        &mesh.fixed_edges(|[x, ..]| x == 0.0, |_| [0.0; 3]),
        Boundary::DIRICHLET,
    );
    for ranks in [1, 3] {
        let [with, without] = ["", "patches=off max_iterations=5000"]
            .map(|options| solve(&system, ranks, Absent, options));
        assert!(2 * with.iterations < without.iterations);
    }
}

#[test]
fn ports_solved_together_are_solved_as_alone() {
    let system = cavity(Shape::Tetrahedron, 20.0, Boundary::DIRICHLET);
    Comm::simulate(2, |comm| {
        let (mut solver, part) = prepare(&comm, &system, Absent, "").unwrap();
        solver.setup().unwrap();
        let rows = part.real.matrix.owned_rows.clone();
        let port =
            |k: u64| rows.clone().map(move |i| Complex64::new(noise(&[k, i as u64]), k as f64));
        let b = Vec::from_iter((0..6).flat_map(port));
        let mut together = b.clone();
        solver.solve_many_complex(6, &b, &mut together).unwrap();
        for (b, together) in b.chunks(rows.len()).zip(together.chunks(rows.len())) {
            let mut alone = b.to_vec();
            solver.solve_complex(b, &mut alone).unwrap();
            assert!(relative_distance(together, &alone) < 1e-6);
        }
    });
}

#[test]
fn a_step_of_a_sweep_keeps_the_coarsening() {
    let [low, high] = [3.0, 3.3].map(|omega| Harmonic::dipole(12, omega));
    let fresh = solve(&high, 2, Absent, "").iterations;
    Comm::simulate(2, |comm| {
        let (mut solver, _) = prepare(&comm, &low, Absent, "").unwrap();
        solver.setup().unwrap();
        let part = high.part(comm.rank(), 2);
        assert!(solver.update_complex(&part.values()).unwrap().reused_coarsening);
        assert!(
            solver.solve_complex(&part.rhs(), &mut part.rhs()).unwrap().iterations <= fresh + 2
        );
    });
}

#[test]
fn a_current_that_does_not_close_is_named_and_can_be_projected() {
    let mut system = Harmonic::ring_and_core(6, 50.0, 0.0);
    let is_in_air = |i: &usize| {
        system.imaginary.row(*i).all(|entry| entry.1 == 0.0)
            && system.real.matrix.row(*i).all(|entry| entry.1 != 0.0)
    };
    let edge = (0..system.real.unknowns()).find(is_in_air).unwrap();
    system.imaginary_rhs[edge] = system.real.rhs.iter().fold(0.0, |norm, b| b.hypot(norm));
    assert_eq!(failure(&system, Absent, ""), Some(ErrorKind::IncompatibleRhs));
    assert_eq!(failure(&system, Absent, "project_rhs=on"), None);
}

/// COCG divides by `bᵀB b`, which is zero for the sum of two vectors that are scaled against each other.
#[test]
fn gmres_goes_on_after_cocg_has_broken_down() {
    let part = cavity(Shape::Triangle, 20.0, Boundary::DIRICHLET);
    let (mut solver, _) = prepare(&Comm::serial(), &part, Absent, "").unwrap();
    solver.setup().unwrap();
    let is_free = |i: usize| part.real.matrix.row(i).filter(|entry| entry.1 != 0.0).count() > 1;
    let vector = |seed: u64| {
        Vec::from_iter(
            (0..part.real.unknowns())
                .map(|i| Complex64::from(f64::from(is_free(i)) * noise(&[seed, i as u64]))),
        )
    };
    let mut form = |u: &[Complex64], v: &[Complex64]| {
        let mut z = v.to_vec();
        solver.apply_complex(v, &mut z).unwrap();
        u.iter().zip(z).map(|(u, z)| u * z).sum::<Complex64>()
    };
    let (u, v) = (vector(1), vector(2));
    let (uu, uv, vv) = (form(&u, &u), form(&u, &v), form(&v, &v));
    let root = (-uv + (uv * uv - uu * vv).sqrt()) / vv;
    let b = Vec::from_iter(u.iter().zip(&v).map(|(u, v)| u + root * v));

    let result = solver.solve_complex(&b, &mut b.clone()).unwrap();
    assert!(result.gmres_iterations > 0 && result.to_string().contains("GMRES"), "{result}");
    solver.set_option("krylov", "cocg").unwrap();
    assert!(solver.solve_complex(&b, &mut b.clone()).is_err());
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
    assert_eq!(failure(&system, Absent, ""), Some(ErrorKind::Unsymmetric));
    solve(&system, 3, Absent, "krylov=gmres restart=200");
    system.imaginary.values[0] = f64::NAN;
    assert_eq!(failure(&system, Absent, ""), Some(ErrorKind::NotFinite));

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
