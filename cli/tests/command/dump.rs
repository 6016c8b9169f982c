//! Programs that dump their systems, and the replay.

use auxmax::{Comm, Rows, Solver};
use auxmax_gallery::{Grid, Problem, Region, Shape, System};

use super::*;

fn rows(rows: &auxmax_gallery::Rows) -> (Vec<i64>, &auxmax_gallery::Rows) {
    (rows.starts.iter().map(|&k| k as i64).collect(), rows)
}

fn view<'a>((starts, rows): &'a (Vec<i64>, &auxmax_gallery::Rows)) -> Rows<'a> {
    Rows::new(rows.owned_rows.start as u64, starts, &rows.columns, &rows.values)
}

/// A solver for a rank's part of a system, which dumps to `dump` in the folder.
fn solver(comm: &Comm, part: &System, folder: &Folder) -> Solver {
    let mut solver = Solver::new(comm).unwrap();
    solver.set_option("dump", folder.0.join("dump").to_str().unwrap()).unwrap();
    let nodes = &part.gradient.owned_columns;
    let nodes = nodes.start as u64..nodes.end as u64;
    solver.set_matrix(view(&rows(&part.matrix))).unwrap();
    solver.set_gradient(view(&rows(&part.gradient)), nodes.clone()).unwrap();
    let components: Vec<_> = part.interpolations.iter().map(rows).collect();
    match components.is_empty() {
        true => solver.set_coordinates(part.dimension, &part.coordinate_table()),
        false => {
            solver.set_interpolation_components(&Vec::from_iter(components.iter().map(view)), nodes)
        }
    }
    .unwrap();
    solver
}

fn cube() -> System {
    Problem::new(Grid::new(Shape::Tetrahedron, 7).perturbed(0.15)).whole().renumbered(1)
}

#[test]
fn a_replay_on_as_many_ranks_repeats_the_solve_to_the_last_bit() {
    let (folder, ranks) = (Folder::new("bits"), RANKS[RANKS.len() - 1]);
    let system = cube();
    let parts = Comm::simulate(ranks, |comm| {
        // Uneven shares, in the reverse order of the ranks.
        let place = ranks - 1 - comm.rank();
        let share =
            |n: usize| n * place.pow(2) / ranks.pow(2)..n * (place + 1).pow(2) / ranks.pow(2);
        let part = system.slice(share(system.unknowns()), share(system.coordinates.len()));
        let mut solver = solver(&comm, &part, &folder);
        for (name, value) in [("tolerance", "1e-9"), ("sweeps", "2"), ("pi.coarse_size", "20")] {
            solver.set_option(name, value).unwrap();
        }
        solver.setup().unwrap();
        let mut x = vec![0.0; part.rhs.len()];
        solver.solve(&part.rhs, &mut x).unwrap();
        x
    });
    folder.json(ranks, "solve dump --output x.mtx", 0);
    let x: Vec<Complex64> = parts.iter().rev().flatten().map(Complex64::from).collect();
    assert!(folder.vector("x.mtx") == x);
}

/// Conjugate gradients as a caller writes them, which returns its count of iterations.
fn own_cg(system: &System, solver: &mut Solver, tolerance: f64) -> u64 {
    let dot = |u: &[f64], v: &[f64]| u.iter().zip(v).map(|(u, v)| u * v).sum::<f64>();
    let (mut r, n) = (system.rhs.clone(), system.unknowns());
    let (mut z, mut p, mut last, mut iterations) = (vec![0.0; n], vec![0.0; n], 1.0, 0);
    while dot(&r, &r) > tolerance.powi(2) * dot(&system.rhs, &system.rhs) {
        solver.apply(&r, &mut z).unwrap();
        let rho = dot(&r, &z);
        p.iter_mut().zip(&z).for_each(|(p, z)| *p = z + rho / last * *p);
        let q = system.matrix.multiply(&p);
        let step = rho / dot(&p, &q);
        r.iter_mut().zip(q).for_each(|(r, q)| *r -= step * q);
        (last, iterations) = (rho, iterations + 1);
    }
    iterations
}

#[test]
fn a_callers_own_cg_gives_away_its_right_hand_side_and_its_tolerance() {
    let (folder, system) = (Folder::new("own-cg"), cube());
    let mut solver = solver(&Comm::serial(), &system, &folder);
    solver.set_option("dump_limit", "2").unwrap();
    let iterations = [1e-10, 1e-3, 1e-3].map(|tolerance| {
        // A setup that is not used takes no folder, and only the first solve is recorded.
        solver.setup().unwrap();
        solver.setup().unwrap();
        [tolerance, 1e-12].map(|tolerance| own_cg(&system, &mut solver, tolerance))[0]
    });
    assert!(iterations[0] > iterations[1] + 6);
    assert!(!folder.0.join("dump/3").exists());
    for (dump, original) in ["dump", "dump/2"].into_iter().zip(iterations) {
        for &ranks in RANKS {
            let replay =
                folder.json(ranks, &format!("solve {dump}"), 0)["iterations"].as_u64().unwrap();
            assert!(
                replay.abs_diff(original) <= 2,
                "{replay} on {ranks} ranks, and {original} at first"
            );
        }
    }
}

#[test]
fn a_complex_dump_replaces_one_from_more_ranks() {
    let folder = Folder::with_data("again");
    let system =
        "--matrix A-complex.mtx --gradient G.mtx --coordinates xyz.mtx --rhs b-complex.txt";
    folder.json(RANKS[RANKS.len() - 1], &format!("solve {SCIPY} --guess b.txt --dump dump"), 0);
    folder.json(1, &format!("solve {system} --companion A.mtx --dump dump --output x.mtx"), 0);
    folder.json(1, "solve dump --output replay.mtx", 0);
    assert_eq!(folder.read("replay.mtx"), folder.read("x.mtx"));
}

/// With coordinates, and for second-order elements without them.
#[cfg(feature = "mpi")]
#[test]
fn bisection_cuts_far_fewer_couplings_than_a_shuffled_file_does() {
    let second_order = Problem::new(Grid::new(Shape::Quadrilateral, 16)).order(2).whole();
    for (name, system) in [("lowest", cube()), ("second", second_order.renumbered(2))] {
        let folder = Folder::new(name);
        let mut solver = solver(&Comm::serial(), &system, &folder);
        solver.setup().unwrap();
        solver.solve(&system.rhs, &mut vec![0.0; system.unknowns()]).unwrap();
        let [shuffled, bisected] = ["file", "bisection"].map(|how| {
            let result = folder.json(3, &format!("solve dump --partition {how} --output x.mtx"), 0);
            let x: Vec<f64> = folder.vector("x.mtx").iter().map(|x| x.re).collect();
            assert!(system.relative_residual(&x) <= 1e-6);
            result["setup"]["matrix"]["bytes"].as_u64().unwrap()
        });
        assert!(3 * bisected < shuffled, "{name}: {bisected} and {shuffled} bytes");
    }
}

/// Gives a solver what `method` needs beyond the system of `mesh`.
fn set_extras(
    solver: &mut Solver,
    method: &str,
    levels: &auxmax_gallery::Levels,
    mesh: &auxmax_gallery::Mesh,
) -> auxmax::Result<()> {
    let lines = Vec::from_iter((0..=16).map(|k| f64::from(k) / 16.0));
    match method {
        "jones-lee-2" => solver.set_grid(&lines, &lines),
        "muenger" => solver.set_masses(view(&rows(&mesh.edge_mass(|_| 1.0))), &mesh.lumped_mass()),
        _ => {
            for (level, p) in levels.prolongations.iter().rev().enumerate() {
                solver.set_prolongation(level, view(&rows(p)), 0..p.shape.1 as u64)?;
            }
            let poisson = |beta: f64| {
                let mut matrix = mesh.nodal_matrix(|_| 1.0, |_| beta);
                mesh.fixed_nodes(|_| true, |_| 0.0).eliminate(&mut matrix, 1.0);
                matrix
            };
            solver.set_beta_poisson(view(&rows(&poisson(0.0))))?;
            solver.set_alpha_poisson(view(&rows(&poisson(1.0))))
        }
    }
}

#[test]
fn the_inputs_of_the_papers_methods_are_dumped_and_partitioned() {
    let levels = Region::Disk.levels(3);
    let square = Grid::new(Shape::Quadrilateral, 16).mesh();
    let cases = [
        ("kolev-vassilevski-4", &levels.meshes[3], 1.0),
        ("jones-lee-2", &square, 1.0),
        ("muenger", &square, 0.0),
    ];
    for (method, mesh, beta) in cases {
        let folder = Folder::new(method);
        let system = Problem::new(mesh.clone()).beta(move |_| beta).whole();
        let mut solver = solver(&Comm::serial(), &system, &folder);
        solver.set_option("method", method).unwrap();
        set_extras(&mut solver, method, &levels, mesh).unwrap();
        solver.setup().unwrap();
        let mut x = vec![0.0; system.unknowns()];
        solver.solve(&system.rhs, &mut x).unwrap();
        for &ranks in RANKS {
            folder.json(ranks, "solve dump --output x.mtx", 0);
            let error =
                folder.vector("x.mtx").iter().zip(&x).map(|(y, x)| y.re - x).fold(0.0, f64::hypot);
            let allowed = if ranks == 1 { 0.0 } else { 1e-3 };
            assert!(
                error <= allowed * x.iter().copied().fold(0.0, f64::hypot),
                "{method} on {ranks}: {error}"
            );
        }
    }
}
