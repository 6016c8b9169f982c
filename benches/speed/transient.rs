//! Implicit time steps of a copper ring and an iron core under a 50 Hz coil, by `transient.c`.

use std::f64::consts::PI;

use auxmax_gallery::{Point, Problem};

use crate::exchange::{Cost, Staged};
use crate::models::{TET, air_ring_or_core};
use crate::rival::RIVAL_SETTINGS;
use crate::{Result, Settings};

/// Of the air, the ring and the core: the reluctivity relative to vacuum's, and the conductivity over a
/// step of 0.5 ms. A trace of conductivity in the air keeps hypre from needing hints.
const RELUCTIVITY: [f64; 3] = [1.0, 1.0, 1e-3];
const CONDUCTIVITY: [f64; 3] = [1e2, 2e10, 1e8];
/// What the core's reluctivity gains at the current's peak, where it is ten times as large.
const SATURATION: [f64; 3] = [0.0, 0.0, 9e-3];

pub fn compare(settings: &Settings) -> Result {
    println!(
        "50 time steps to 1e-8: setup + solve in seconds (iterations), and the last curls' distance"
    );
    println!(
        "{:14}{:>9}{:>30}{:>30}{:>7}{:>10}",
        "permeability", "unknowns", "hypre", "auxmax", "speed", "distance"
    );
    let domain = TET.problem(settings.unknowns / 2);
    let parts = |problem: &Problem| {
        Vec::from_iter((0..settings.ranks).map(|rank| problem.part(rank, settings.ranks)))
    };
    let materials = |reluctivity: [f64; 3], conductivity: [f64; 3]| {
        let alpha = move |at| 1e7 / (4.0 * PI) * air_ring_or_core(at, reluctivity);
        parts(&domain.clone().alpha(alpha).beta(move |at| air_ring_or_core(at, conductivity)))
    };
    // The boundary rows of the matrix itself are enough.
    let term = |reluctivity, conductivity| {
        let (mut parts, boundary) =
            (materials(reluctivity, conductivity), materials([0.0; 3], [0.0; 3]));
        for (part, boundary) in parts.iter_mut().zip(boundary) {
            part.matrix = part.matrix.plus(-1.0, &boundary.matrix);
        }
        parts
    };
    let (mut matrix, mass) = (materials(RELUCTIVITY, CONDUCTIVITY), term([0.0; 3], CONDUCTIVITY));
    for (rank, part) in matrix.iter_mut().enumerate() {
        part.rhs = domain.mesh(rank, settings.ranks).curl_load(magnetisation);
    }
    for (name, saturation) in [("constant", [0.0; 3]), ("changing", SATURATION)] {
        let systems = vec![matrix.clone(), mass.clone(), term(saturation, [0.0; 3])];
        let staged = Staged::series(&settings.folder, systems)?;
        let run = |client: &str, words: &[&str], threads: usize| -> Result<(Cost, Vec<f64>)> {
            let cost = staged.launch(client, words, threads)?[0];
            Ok((cost, domain.mesh(0, 1).cell_fields(&staged.solution(0)?).1.concat()))
        };
        let (ours, curls) = run("transient-auxmax", &[], settings.threads)?;
        let (rival, their_curls) = run("transient-hypre", &RIVAL_SETTINGS[0], 1)?;
        let differences = curls.iter().zip(&their_curls).map(|(ours, theirs)| ours - theirs);
        let distance =
            differences.fold(0.0, f64::hypot) / their_curls.into_iter().fold(0.0, f64::hypot);
        let (speed, unknowns) = (rival.seconds() / ours.seconds(), staged.unknowns());
        let [rival, ours] = [rival, ours]
            .map(|cost| format!("{:.2} + {:.2} ({})", cost.setup, cost.solve, cost.iterations));
        println!("{name:14}{unknowns:9}{rival:>30}{ours:>30}{speed:6.1}x{distance:10.0e}");
    }
    Ok(())
}

/// The magnetisation of a cylinder round the ring. Its curl is the current of a coil, which closes exactly.
fn magnetisation([x, y, z]: Point) -> Point {
    let is_inside = (x - 0.5).hypot(y - 0.5) < 0.43 && (z - 0.5).abs() < 0.2;
    [0.0, 0.0, 1e3 * f64::from(is_inside)]
}
