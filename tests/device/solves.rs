//! Whole solves, which must find the CPU's field in about its iterations.

use std::ffi::{c_char, c_void};

use auxmax::internal::device::DeviceBuffer;
use auxmax::{Comm, Complex64, ErrorKind, Solver};
use auxmax_gallery::{Boundary, Grid, Point, Problem, Shape, System};

use crate::handover::{Indexed, set_matrix, set_system, set_up, solver};
use crate::{assert_close, device, numbers};

pub fn cube() -> Problem {
    Problem::new(Grid::new(Shape::Tetrahedron, 7).perturbed(0.15))
}

fn in_middle(point: Point) -> bool {
    point.iter().all(|x| (x - 0.5).abs() < 0.3)
}

/// On 1 and on 3 ranks, `solve` gives a rank's part of a field and the iterations.
#[track_caller]
fn agrees(options: &str, solve: impl Fn(&Comm, &mut Solver) -> (Vec<f64>, usize) + Sync) {
    let _turn = device();
    for ranks in [1, 3] {
        let [theirs, ours] = ["cpu", "cuda"].map(|device| {
            let shares = Comm::simulate(ranks, |comm| {
                solve(&comm, &mut solver(&comm, &format!("{options} device={device}")).unwrap())
            });
            (Vec::from_iter(shares.iter().flat_map(|share| share.0.clone())), shares[0].1)
        });
        println!("{options}, {ranks} rank(s): {} iterations against {}", ours.1, theirs.1);
        assert_close(&ours.0, &theirs.0, 1e-6);
        assert!(
            ours.1 <= theirs.1 * 13 / 10 + 2,
            "{options}: {} iterations against {}",
            ours.1,
            theirs.1
        );
    }
}

/// A singular system has many solutions, so only its residual and its iterations are judged.
#[track_caller]
fn agrees_on(system: &System, options: &str) {
    agrees(options, |comm, solver| {
        let part = system.part(comm.rank(), comm.size());
        set_system(solver, &part).unwrap();
        let (is_singular, mut x) = (solver.setup().unwrap().air_nodes > 0, part.rhs.clone());
        let iterations = solver.solve(&part.rhs, &mut x).unwrap().iterations;
        assert!(comm.size() > 1 || system.relative_residual(&x) < 1.02e-8);
        (if is_singular { Vec::new() } else { x }, iterations)
    });
}

#[test]
fn conductors_air_flat_cells_planes_and_higher_orders() {
    let grid = |shape, boxes| Grid::new(shape, boxes).perturbed(0.1);
    for problem in [
        cube().beta(|at| 1e3 * f64::from(in_middle(at))),
        cube()
            .alpha(|at| if in_middle(at) { 1e-3 } else { 1.0 })
            .boundary_values(|[x, y, _]| [y, x * x, 1.0]),
        Problem::new(grid(Shape::Hexahedron, 7).stretched([1.0, 1.0, 0.01])),
        Problem::new(grid(Shape::Triangle, 24)),
        Problem::new(grid(Shape::Hexahedron, 3)).order(2),
    ] {
        agrees_on(&problem.whole(), "");
    }
}

#[test]
fn smoothers_cycles_and_krylov_methods() {
    for options in [
        "smoother=chebyshev amg.smoother=chebyshev amg.visits=1",
        "smoother=l1-jacobi amg.smoother=symmetric-gauss-seidel cycle=SGPGS krylov=bicgstab",
        "cycle=[SGS+XYZYX] amg.coarsening=hmis krylov=minres",
        "threads=2 krylov=gmres",
    ] {
        agrees_on(&cube().whole(), options);
    }
}

#[test]
fn indefinite_and_unsymmetric_matrices() {
    agrees_on(&cube().beta(|_| -6.0).whole(), "");
    let mut skewed = cube().whole();
    skewed
        .matrix
        .values
        .iter_mut()
        .zip(numbers(1 << 17, 1))
        .for_each(|(a, noise)| *a *= 1.0 + 1e-5 * noise);
    agrees_on(&skewed, "krylov=gmres");
}

#[test]
fn several_right_hand_sides_real_and_complex_and_an_update() {
    let [real, losses] =
        [cube().beta(|_| -4.0), cube().alpha(|_| 0.0).beta(|at| 50.0 * f64::from(in_middle(at)))]
            .map(|problem| problem.whole());
    let definite = cube().whole();
    agrees("", |comm, solver| {
        let [real, losses, definite] =
            [&real, &losses, &definite].map(|system| system.part(comm.rank(), comm.size()));
        let values = Vec::from_iter(
            real.matrix
                .values
                .iter()
                .zip(&losses.matrix.values)
                .map(|(&re, &im)| Complex64::new(re, im)),
        );
        let b = [definite.rhs.clone(), real.rhs.clone(), losses.rhs].concat();
        let (mut x, load) = (b.clone(), Vec::from_iter(b.iter().map(Complex64::from)));
        set_system(solver, &definite).unwrap();
        solver.setup().unwrap();
        solver.update(&Vec::from_iter(definite.matrix.values.iter().map(|a| 2.0 * a))).unwrap();
        let mut iterations = solver.solve_many(3, &b, &mut x).unwrap()[0].iterations;
        solver.set_complex_matrix(Indexed::new(&real.matrix).view_of(&values)).unwrap();
        solver.setup().unwrap();
        let mut z = load.clone();
        iterations += solver.solve_many_complex(3, &load, &mut z).unwrap()[0].iterations;
        (x.into_iter().chain(z.iter().flat_map(|z| [z.re, z.im])).collect(), iterations)
    });
}

#[test]
fn face_elements() {
    let mesh = cube().mesh(0, 1);
    let faces = mesh.faces();
    let (mut matrix, mut rhs) =
        (faces.matrix(|_| 1.0, |_| 1.0), faces.load(|[x, y, z]| [y, z * x, x], |_| 0.0));
    faces.walls(|_| true).impose(Boundary::DIRICHLET, &mut matrix, &mut rhs);
    let (curl, edges) = (faces.curl(), cube().whole());
    agrees("", |comm, solver| {
        let [matrix, curl] = [&matrix, &curl].map(|rows| rows.part(comm.rank(), comm.size()));
        set_system(solver, &edges.part(comm.rank(), comm.size())).unwrap();
        set_matrix(solver, &matrix).unwrap();
        solver
            .set_curl(
                Indexed::new(&curl).view(),
                curl.owned_columns.start as u64..curl.owned_columns.end as u64,
            )
            .unwrap();
        solver.setup().unwrap();
        let mut x = vec![0.0; matrix.owned_rows.len()];
        let iterations = solver.solve(&rhs[matrix.owned_rows], &mut x).unwrap().iterations;
        (x, iterations)
    });
}

#[test]
fn the_preconditioner_is_symmetric_and_gives_the_same_bits_again() {
    let (_turn, system) = (device(), cube().whole());
    let mut solver = set_up(&Comm::serial(), &system, "device=cuda").unwrap();
    let [u, v] = [1, 2].map(|seed| numbers(system.unknowns(), seed));
    let [bu, bv, again] = [&u, &v, &u].map(|r| {
        let mut z = r.clone();
        solver.apply(r, &mut z).unwrap();
        z
    });
    let dot = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
    assert!(bu == again && (dot(&u, &bv) - dot(&v, &bu)).abs() < 1e-10 * dot(&u, &bu));
}

#[test]
fn what_cannot_run_on_a_device_is_refused() {
    let (_turn, system) = (device(), cube().whole());
    for options in ["method=beck", "subspace_iterations=5"] {
        let error =
            set_up(&Comm::serial(), &system, &format!("device=cuda {options}")).err().unwrap();
        assert!(
            error.kind() == ErrorKind::InvalidValue && error.message().contains("device=cpu"),
            "{error}"
        );
    }
}

#[test]
fn c_takes_vectors_that_are_on_the_device() {
    type Csr = (*const i64, *const i64, *const f64);
    unsafe extern "C" {
        fn auxmax_create_serial(solver: *mut *mut c_void) -> i32;
        fn auxmax_set_options(solver: *mut c_void, words: *const c_char) -> i32;
        fn auxmax_set_matrix(
            solver: *mut c_void,
            first: i64,
            rows: i64,
            entries: i64,
            starts: *const i64,
            columns: *const i64,
            values: *const f64,
        ) -> i32;
        fn auxmax_setup(solver: *mut c_void) -> i32;
        fn auxmax_solve(solver: *mut c_void, rows: i64, b: *const f64, x: *mut f64) -> i32;
        fn auxmax_destroy(solver: *mut c_void);
    }
    let (_turn, mut buffers) = (device(), <[DeviceBuffer; 2]>::default());
    let ([b, x], mut solver) =
        (buffers.each_mut().map(|buffer| buffer.at_least(2)), std::ptr::null_mut());
    b.upload(&[0.0, 3.0]);
    let (starts, columns, values): Csr =
        ([0, 2, 4].as_ptr(), [0, 1, 0, 1].as_ptr(), [2.0, -1.0, -1.0, 2.0].as_ptr());
    // SAFETY: the calls keep the header's contract.
    let statuses = unsafe {
        [
            auxmax_create_serial(&mut solver),
            auxmax_set_options(solver, c"method=amg device=cuda".as_ptr()),
            auxmax_set_matrix(solver, 0, 2, 4, starts, columns, values),
            auxmax_setup(solver),
            auxmax_solve(solver, 2, b.address() as _, x.address() as _),
        ]
    };
    // SAFETY: the solver is not used again.
    unsafe { auxmax_destroy(solver) };
    let mut solution = [0.0; 2];
    x.download(&mut solution);
    assert_eq!(statuses, [0; 5]);
    assert_close(&solution, &[1.0, 2.0], 1e-12);
}
