//! Each MPI rank assembles its block of a mesh, and all solve together. Rank 0 also solves the
//! whole problem alone, to show that the partition hardly changes the number of iterations.
//!
//!     cargo build --example ranks && mpirun -n 8 target/debug/examples/ranks

use std::process::ExitCode;

use auxmax::{Comm, Rows, Solver};
use auxmax_gallery::{self as gallery, Grid, Problem, Shape};

/// Returns the iterations, and whether a second setup and solve gave the same bits.
fn solve(comm: &Comm, problem: &Problem) -> auxmax::Result<(usize, bool)> {
    let system = problem.part(comm.rank(), comm.size());
    let (a, g) = (&system.matrix, &system.gradient);
    let starts = |rows: &gallery::Rows| Vec::from_iter(rows.starts.iter().map(|&k| k as i64));
    let first_edge = a.owned_rows.start as u64;
    let nodes = g.owned_columns.start as u64..g.owned_columns.end as u64;

    let run = || -> auxmax::Result<_> {
        let mut solver = Solver::new(comm)?;
        solver.set_option("tolerance", "1e-8")?;
        solver.set_matrix(Rows::new(first_edge, &starts(a), &a.columns, &a.values))?;
        let gradient_starts = starts(g);
        let gradient = Rows::new(first_edge, &gradient_starts, &g.columns, &g.values);
        solver.set_gradient(gradient, nodes.clone())?;
        solver.set_coordinates(system.dimension, &system.coordinate_table())?;
        solver.setup()?;
        let mut x = vec![0.0; system.rhs.len()];
        let iterations = solver.solve(&system.rhs, &mut x)?.iterations;
        Ok((iterations, x))
    };
    let (first, second) = (run()?, run()?);
    Ok((first.0, first == second))
}

fn main() -> auxmax::Result<ExitCode> {
    let universe = mpi::initialize().expect("MPI starts once");
    let world = Comm::from_mpi(&universe.world())?;
    let problem = Problem::new(Grid::with_edges(Shape::Tetrahedron, 60_000).perturbed(0.15));

    let (iterations, mut sound) = solve(&world, &problem)?;
    if !sound {
        eprintln!("rank {}: the second run gave other bits", world.rank());
    }
    if world.rank() == 0 {
        let (alone, _) = solve(&Comm::serial(), &problem)?;
        println!("{iterations} iterations on {} ranks, {alone} on one", world.size());
        sound &= 4 * iterations.abs_diff(alone) <= alone;
    }
    Ok(if sound { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
