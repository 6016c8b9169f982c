//! Solving again with the same matrix.

use auxmax::{Rows, Solver};
use auxmax_gallery::{Problem, Shape, System};

use crate::handover::set_up;
use crate::harness::*;

#[test]
fn right_hand_sides_solved_together_are_solved_as_alone() {
    let problem =
        Problem::new(grid(Shape::Tetrahedron, 5_000)).beta(two_valued(in_middle, 1.0, 0.0));
    for (ranks, options, count) in [(1, "", 11), (3, "", 8), (1, "threads=2", 2), (2, "", 3)] {
        // They differ in smoothness and in size, and the third is zero.
        let systems = Vec::from_iter((0..count).map(|k| {
            let source =
                if k == 0 { problem.clone() } else { problem.clone().rough_source(k as u64) };
            let mut parts = assemble(&source, ranks);
            let factor = f64::from(k != 2) * 1e-3_f64.powi(k as i32);
            parts.iter_mut().flat_map(|part| &mut part.rhs).for_each(|b| *b *= factor);
            parts
        }));
        let shares = on_ranks(&systems[0], |comm, part| {
            let b = Vec::from_iter(systems.iter().flat_map(|parts| parts[comm.rank()].rhs.clone()));
            let (mut solver, mut x) = (set_up(comm, part, options).unwrap(), b.clone());
            let results = solver.solve_many(count, &b, &mut x).unwrap().to_vec();
            (Vec::from_iter(x.chunks(part.rhs.len()).map(<[f64]>::to_vec)), results)
        });
        for (k, parts) in systems.iter().enumerate() {
            let x = Vec::from_iter(shares.iter().flat_map(|(x, _)| x[k].clone()));
            match k {
                2 => assert_eq!(norm(&x), 0.0),
                _ => assert!(System::relative_residual_of(parts, &x) <= TOLERANCE),
            }
            let (together, alone) = (shares[0].1[k].iterations, solve(parts, options).iterations);
            assert!(together.abs_diff(alone) <= 1, "{k}: {together} against {alone}");
        }
    }
}

/// Takes a few iterations on two ranks, in batches of each width and then singly.
fn batches_take_the_same_steps(problem: &Problem, options: &str, change: fn(&mut Solver, &System)) {
    on_ranks(&assemble(problem, 2), |comm, part| {
        let mut solver = set_up(comm, part, &format!("max_iterations=3 {options}")).unwrap();
        change(&mut solver, part);
        solver.setup().unwrap();
        let rows = part.rhs.len();
        let b = random_vector(8 * rows, comm.rank() as u64);
        let [eights, fours, twos, alone] = [8, 4, 2, 1].map(|count| {
            let (mut x, mut residuals) = (b.clone(), Vec::new());
            for (b, x) in b.chunks(count * rows).zip(x.chunks_mut(count * rows)) {
                assert!(solver.solve_many(count, b, x).is_err());
                residuals.extend(solver.results().iter().flat_map(|r| r.history.clone()));
            }
            assert_eq!(residuals.len(), 8 * 4);
            [x, residuals]
        });
        for together in [eights, fours, twos] {
            for (together, alone) in together.iter().zip(&alone) {
                assert!(distance(together, alone) <= 1e-8 * norm(alone), "{options}");
            }
        }
    });
}

#[test]
fn the_width_of_a_batch_changes_no_step() {
    for shape in [Shape::Tetrahedron, Shape::Triangle] {
        let problem = Problem::new(grid(shape, 3_000));
        for options in ["", "precision=double", "amg.smoother=chebyshev", "cycle=SGCGS"] {
            batches_take_the_same_steps(&problem, options, |_, _| ());
        }
        batches_take_the_same_steps(&problem, "", |solver, part| {
            solver.set_coordinates(1, &part.axis(0)).unwrap();
        });
        batches_take_the_same_steps(&problem, "", set_chain_as_poisson);
    }
    let second_order = Problem::new(grid(Shape::Hexahedron, 400)).order(2);
    batches_take_the_same_steps(&second_order, "", |_, _| ());
}

/// Any definite matrix will do to have one scalar hierarchy serve all components.
fn set_chain_as_poisson(solver: &mut Solver, part: &System) {
    let nodes = part.gradient.owned_columns.clone();
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for i in nodes.clone() {
        for j in (i.saturating_sub(1)..=i + 1).filter(|j| nodes.contains(j)) {
            columns.push(j as i64);
            values.push(if i == j { 2.0 } else { -1.0 });
        }
        starts.push(columns.len() as i64);
    }
    solver.set_alpha_poisson(Rows::new(nodes.start as u64, &starts, &columns, &values)).unwrap();
}

#[test]
fn a_good_guess_saves_iterations() {
    let system = Problem::new(tetrahedra()).whole();
    let mut solver = set_up(&auxmax::Comm::serial(), &system, "initial_guess=on").unwrap();
    let mut x = vec![0.0; system.unknowns()];
    let mut iterations_to = |tolerance: &str| {
        solver.set_option("tolerance", tolerance).unwrap();
        solver.solve(&system.rhs, &mut x).unwrap().iterations
    };
    let [_, rest, none] = ["1e-6", "1e-8", "1e-8"].map(&mut iterations_to);
    assert!(2 * rest < solve(&cut(&system, 1), "").iterations);
    assert_eq!(none, 0);
}

#[test]
fn two_solvers_work_side_by_side() {
    let (first, second) = (
        assemble(&Problem::new(tetrahedra()), 3),
        assemble(&Problem::new(tetrahedra()).beta(|_| 0.0), 3),
    );
    let together = solve_with(&first, |comm, part| {
        let (solver, other) = (set_up(comm, part, "")?, &second[comm.rank()]);
        set_up(comm, other, "")?.solve(&other.rhs, &mut other.rhs.clone())?;
        Ok(solver)
    });
    assert!(together.x == solve(&first, "").x);
}
