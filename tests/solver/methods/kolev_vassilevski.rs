//! Kolev and Vassilevski's variants on ranks and threads. `make papers` has their counts.

use auxmax::{Comm, ErrorKind, Result, Solver};
use auxmax_gallery::{Levels, Problem, Region, Rows, System};

use super::assert_refused;
use crate::handover::{Indexed, set_system, solver};
use crate::harness::*;

/// A system on nested meshes, with its Poisson matrices.
struct Nested {
    system: System,
    poisson: [Rows; 2],
    /// From the finest.
    prolongations: Vec<Rows>,
}

impl Nested {
    fn new(region: Region, refinements: usize, beta: f64) -> Self {
        let Levels { mut meshes, mut prolongations } = region.levels(refinements);
        let mesh = meshes.pop().expect("there is a level");
        let mut poisson = [[1.0, beta], [beta, 0.0]].map(|[a, b]| mesh.nodal_matrix(|_| a, |_| b));
        let walls = mesh.fixed_nodes(|_| true, |_| 0.0);
        poisson.iter_mut().for_each(|rows| walls.eliminate(rows, 1.0));
        prolongations.reverse();
        let system = Problem::new(mesh).beta(move |_| beta).whole();
        Self { system, poisson, prolongations }
    }

    fn set_poisson(&self, solver: &mut Solver, which: usize) -> Result<()> {
        let rows = share_of(&self.poisson[which], solver);
        let set = [Solver::set_alpha_poisson, Solver::set_beta_poisson][which];
        set(solver, Indexed::new(&rows).view())
    }

    /// Gives the prolongation into mesh `which` as that of `level`.
    fn set_prolongation(&self, solver: &mut Solver, level: usize, which: usize) -> Result<()> {
        let rows = share_of(&self.prolongations[which], solver);
        let coarse = rows.owned_columns.start as u64..rows.owned_columns.end as u64;
        solver.set_prolongation(level, Indexed::new(&rows).view(), coarse)
    }

    fn solve(&self, ranks: usize, options: &str) -> Solution {
        let set_up = |comm: &Comm, part: &System| {
            let mut solver = solver(comm, &format!("method=kolev-vassilevski-{options}"))?;
            set_system(&mut solver, part)?;
            (0..2).try_for_each(|which| self.set_poisson(&mut solver, which))?;
            for level in 0..self.prolongations.len() {
                self.set_prolongation(&mut solver, level, level)?;
            }
            solver.setup()?;
            Ok(solver)
        };
        solve_with(&cut(&self.system, ranks), set_up)
    }
}

fn share_of(whole: &Rows, solver: &Solver) -> Rows {
    whole.part(solver.comm().rank(), solver.comm().size())
}

#[test]
fn every_variant_holds_on_ranks_and_threads() {
    let nested = Nested::new(Region::Square, 2, 1.0);
    for variant in 1..=5 {
        let serial = nested.solve(1, &variant.to_string()).iterations;
        for (ranks, threads) in [(3, 1), (1, 2)] {
            let count = nested.solve(ranks, &format!("{variant} threads={threads}")).iterations;
            assert!(count <= serial + serial / 4 + 2, "{variant}: {count} against {serial}");
        }
    }
}

#[test]
fn geometric_levels_are_the_callers_meshes() {
    let nested = Nested::new(Region::Square, 3, 1.0);
    let report = nested.solve(3, "3").report;
    assert_eq!(report.hierarchies.len(), 2);
    for hierarchy in report.hierarchies {
        let rows = Vec::from_iter(hierarchy.levels.iter().map(|level| level.rows));
        assert_eq!(rows, [33 * 33, 17 * 17, 9 * 9]);
    }
}

#[test]
fn exact_subspace_solves_make_up_for_a_poor_cycle() {
    let nested = Nested::new(Region::Square, 2, 1.0);
    let count = |options: &str| nested.solve(1, &format!("1 {options}")).iterations;
    let poor = "amg.max_levels=1 amg.smoother=l1-jacobi";
    let exact = count("subspace_iterations=200");
    assert_eq!(count(&format!("{poor} subspace_iterations=200")), exact);
    assert!(count(poor) > 2 * exact);
    assert!(nested.solve(3, "1 subspace_iterations=10").iterations <= exact + 2);
}

#[test]
fn a_singular_problem_needs_no_gradient_correction() {
    let nested = Nested::new(Region::Cube, 1, 0.0);
    for options in ["1 cycle=SPS", "4 cycle=[SS+P]"] {
        let solution = nested.solve(3, options);
        assert_eq!(solution.report.hierarchies.len(), 1);
        assert!(solution.iterations <= 25, "{}", solution.iterations);
    }
}

#[test]
fn each_missing_input_is_named_and_the_handle_lives_on() {
    let nested = Nested::new(Region::Square, 2, 1.0);
    on_ranks(&cut(&nested.system, 3), |comm, part| -> Result<()> {
        let mut solver = solver(comm, "method=kolev-vassilevski-3")?;
        set_system(&mut solver, part)?;
        assert_refused(solver.setup(), ErrorKind::MissingInput, "alpha Poisson");
        nested.set_poisson(&mut solver, 0)?;
        assert_refused(solver.setup(), ErrorKind::MissingInput, "beta Poisson");
        nested.set_poisson(&mut solver, 1)?;
        assert_refused(solver.setup(), ErrorKind::MissingInput, "prolongations");
        let skipped = nested.set_prolongation(&mut solver, 1, 1);
        assert_refused(skipped, ErrorKind::OutOfOrder, "prolongation 0");
        nested.set_prolongation(&mut solver, 0, 1)?;
        assert_refused(solver.setup(), ErrorKind::SizeMismatch, "prolongation 0");
        nested.set_prolongation(&mut solver, 0, 0)?;
        solver.set_option("cycle", "SXYXS")?;
        assert_refused(solver.setup(), ErrorKind::InvalidValue, "S, G and P");
        solver.set_option("cycle", "auto")?;
        solver.setup()?;
        solver.solve(&part.rhs, &mut vec![0.0; part.rhs.len()]).map(drop)
    })
    .into_iter()
    .for_each(Result::unwrap);
}
