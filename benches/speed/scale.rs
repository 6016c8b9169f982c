//! How cost grows with the size of the problem and with the number of ranks.

use auxmax::{Comm, Convergence, Report};
use auxmax_gallery::Shape::{Hexahedron, Quadrilateral, Tetrahedron, Triangle};
use auxmax_gallery::{Problem, System};

use crate::exchange::{Cost, Staged};
use crate::handover::set_up;
use crate::models::{TET, perturbed};
use crate::{Result, Settings};

fn solve(comm: &Comm, system: &System) -> auxmax::Result<(Report, Convergence)> {
    let mut solver = set_up(comm, system, "")?;
    let result = solver.solve(&system.rhs, &mut system.rhs.clone())?.clone();
    Ok((solver.report().expect("it is set up").clone(), result))
}

pub fn iterations(settings: &Settings) -> Result {
    let largest = 2 * settings.unknowns;
    let smaller = [10_000, 50_000, 250_000, 1_000_000].into_iter();
    let sizes: Vec<usize> = smaller.filter(|&n| n < largest).chain([largest]).collect();
    println!("Iterations to 1e-8 with alpha = beta = 1 on perturbed meshes (unknowns)");
    for shape in [Tetrahedron, Hexahedron, Triangle, Quadrilateral] {
        print!("{:14}", format!("{shape:?}"));
        for &size in &sizes {
            let system = Problem::new(perturbed(shape, size)).whole();
            let (report, result) = solve(&Comm::serial(), &system)?;
            print!("{:5} ({})", result.iterations, report.unknowns);
        }
        println!();
    }
    Ok(())
}

/// Each run is a process of its own, so that its peak of memory is its own.
///
/// A short run is likelier than a long one to find the machine quiet throughout. So in each round
/// every size runs until it has done the work of the largest, and all those runs count.
///
/// A virtual machine that gives its free memory back to the host charges a large process far more for
/// a new page than a small one. So each run is followed by a warm one, whose pages were just in use.
pub fn size(settings: &Settings) -> Result {
    const HALVES: [usize; 4] = [1, 2, 5, 10];
    let stage = |halves: usize| {
        Staged::new(&settings.folder, TET.parts(halves * settings.unknowns / 2, settings.ranks))
    };
    let mut systems = HALVES.into_iter().map(stage).collect::<std::io::Result<Vec<_>>>()?;
    let mut costs = HALVES.map(|_| Vec::new());
    for _ in 0..settings.repeat {
        for ((system, costs), halves) in systems.iter_mut().zip(&mut costs).zip(HALVES) {
            for _ in 0..HALVES[3] / halves {
                system.warm_bytes = 0;
                let plain = system.run("auxmax", &[], settings.threads)?;
                system.warm_bytes = (1.5 * plain.bytes) as usize;
                costs.push([plain, system.run("auxmax", &[], settings.threads)?]);
            }
        }
    }

    println!("Setup + solve for each unknown on tetrahedra, and the growth since the first size");
    println!(" unknowns  iterations  plain µs  growth   warm µs  growth  peak bytes  growth");
    let mut first = None;
    for (system, costs) in systems.iter().zip(costs) {
        let mean = |kind: usize| {
            costs.iter().map(|pair| 1e6 * pair[kind].seconds()).sum::<f64>() / costs.len() as f64
        };
        let Cost { iterations, bytes, .. } = costs[0][0];
        let each = [mean(0), mean(1), bytes].map(|all| all / system.unknowns() as f64);
        let ([plain, warm, bytes], [a, b, c]) = (each, growth(each, &mut first));
        println!(
            "{:9}{iterations:12}{plain:10.2}{a:+7.0}%{warm:10.2}{b:+7.0}%{bytes:12.0}{c:+7.0}%",
            system.unknowns()
        );
    }
    Ok(())
}

/// The ranks are threads that send each other what processes would. Nothing is timed.
pub fn ranks(settings: &Settings) -> Result {
    println!("The busiest rank on tetrahedra: its memory, and its traffic for each iteration");
    println!("ranks  unknowns  iterations      MB  messages   bytes  reductions");
    let mut rows = Vec::new();
    for ranks in [8, 27, 64] {
        let problem = TET.problem(ranks * settings.unknowns / 50);
        let runs = Comm::simulate(ranks, |comm| solve(&comm, &problem.part(comm.rank(), ranks)));
        let runs = runs.into_iter().collect::<auxmax::Result<Vec<_>>>()?;
        let (unknowns, iterations) = (runs[0].0.unknowns, runs[0].1.iterations as f64);
        let most = |count: fn(&Convergence) -> u64| {
            let counts = runs.iter().map(|(_, result)| count(result));
            counts.fold(0, u64::max) as f64 / iterations
        };
        let (memory, bytes) = (runs[0].0.memory as f64 / 1e6, most(|result| result.bytes_sent));
        let (messages, reductions) = (most(|r| r.messages_sent), most(|r| r.reductions));
        println!(
            "{ranks:5}{unknowns:10}{iterations:12}{memory:8.2}{messages:10.0}{bytes:8.0}{reductions:12.1}"
        );
        rows.push([iterations, memory, bytes]);
    }
    let [iterations, ..] = growth(rows[2], &mut Some(rows[0]));
    let [_, memory, bytes] = growth(rows[2], &mut Some(rows[1]));
    println!("From 8 to 64 ranks: iterations {iterations:+.0}%.");
    println!("From 27 to 64 ranks: memory {memory:+.0}%, bytes {bytes:+.0}%.");
    Ok(())
}

/// The percentages by which the figures exceed the first ones.
fn growth<const N: usize>(figures: [f64; N], first: &mut Option<[f64; N]>) -> [f64; N] {
    let first = first.get_or_insert(figures);
    std::array::from_fn(|k| 100.0 * (figures[k] / first[k] - 1.0))
}
