//! Iteration counts against hypre's, with the same options on both sides. `c/solve.c` reads the words.

use crate::launch::{Library, OURS};
use crate::systems::folder;

#[derive(Clone, Copy, Debug)]
struct Solved {
    iterations: usize,
    residual: f64,
    flag: i32,
}

fn solve(library: Library, ranks: usize, options: &str, cases: &[&str]) -> Vec<Solved> {
    let output = library.run("solve", ranks, &folder(ranks), options, cases);
    let parse = |line: &str| {
        let words: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        Solved { iterations: words[0] as usize, residual: words[1], flag: words[2] as i32 }
    };
    assert_eq!(output.results().len(), cases.len());
    output.results().into_iter().map(parse).collect()
}

/// Fails with every case in which `holds(hypre's, ours)` does not.
fn compare(
    libraries: &[Library],
    options: &str,
    cases: &[&str],
    holds: fn(Solved, Solved) -> bool,
) {
    let mut short = Vec::new();
    for ranks in [1, 4] {
        let theirs = solve(Library::Hypre, ranks, "", cases);
        for &library in libraries {
            let ours = solve(library, ranks, options, cases);
            for ((case, &theirs), ours) in cases.iter().zip(&theirs).zip(ours) {
                let line =
                    format!("{library:?}, {ranks} ranks, \"{case}\": {ours:?} against {theirs:?}");
                println!("{line}");
                short.extend((!holds(theirs, ours)).then_some(line));
            }
        }
    }
    assert!(short.is_empty(), "\n{}", short.join("\n"));
}

/// Converged, in at most 20% or 2 iterations more.
fn keeps_up(theirs: Solved, ours: Solved) -> bool {
    let limit = (theirs.iterations + 2).max(theirs.iterations * 6 / 5);
    ours.flag == 0 && ours.residual < 2e-8 && ours.iterations <= limit
}

fn cycles(types: &[u8], more: &str) -> Vec<String> {
    types.iter().map(|number| format!("cycle={number} {more}")).collect()
}

fn words(cases: &[String]) -> Vec<&str> {
    cases.iter().map(String::as_str).collect()
}

#[test]
fn every_cycle_type_keeps_up_with_hypre() {
    let mut cases = cycles(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 14, 20], "");
    cases.extend(cycles(&[1, 2, 11, 12, 14], "system=curl"));
    compare(&OURS, "", &words(&cases), keeps_up);
}

#[test]
fn smoothers_hierarchies_and_inputs_keep_up_with_hypre() {
    let cases = [
        "cycle=1 relaxation=3 interpolation=0 pmax=0",
        "cycle=13 relaxation=6",
        "cycle=14 aggressive=0 relaxation=18 theta=0.5",
        "cycle=13 coarsening=8 aggressive=0",
        "cycle=13 coarsening=6 aggressive=0 interpolation=0",
        "cycle=13 smoother=1",
        "cycle=13 smoother=4 sweeps=2",
        "cycle=13 smoother=16",
        "cycle=13 omega=1.2",
        "cycle=1 pi=whole",
        "cycle=14 pi=components",
        "cycle=1 pi=constants",
        "cycle=1 poisson",
        "cycle=13 system=air interior",
        "cycle=13 cycles=2",
        "cycle=13 callback",
        "cycle=1 alone",
        "cycle=13 alone guess=1",
        "cycle=13 gmres",
        "cycle=13 flexible",
        "cycle=13 bicgstab",
    ];
    compare(&OURS, "tuning=literal", &cases, keeps_up);
}

#[test]
fn boomeramg_keeps_up_with_hypre() {
    let cases = [
        "",
        "alone",
        "coarsening=8 relaxation=18",
        "relaxation=6 aggressive=1",
        "sweeps=2",
        "flexible hook",
    ];
    let cases = cases.map(|case| format!("system=beta boomeramg {case}"));
    compare(&[Library::Relinked], "tuning=literal", &words(&cases), keeps_up);
}

/// With the same preconditioner on both sides, the iterates differ only by rounding.
#[test]
fn krylov_solvers_stop_where_hypres_do() {
    let rules = ["", "tol=1e-4 guess=3", "tol=0 absolute=1e-5", "tol=0 limit=7", "limit=7"];
    let methods = [
        "diagonal",
        "diagonal energy",
        "unpreconditioned",
        "diagonal gmres",
        "diagonal flexible",
        "diagonal bicgstab",
    ];
    let case = |method| rules.map(|rule| format!("system=alpha {method} {rule}"));
    let cases: Vec<String> = methods.into_iter().flat_map(case).collect();
    compare(&[Library::Relinked], "", &words(&cases), |theirs, ours| {
        (theirs.iterations, theirs.flag) == (ours.iterations, ours.flag)
            && (ours.residual / theirs.residual - 1.0).abs() < 0.1
    });
}

#[test]
fn the_tuned_choice_serves_every_use() {
    let cases = [
        "",
        "cycles=2",
        "alone",
        "gmres",
        "bicgstab",
        "callback",
        "poisson",
        "pi=whole",
        "system=curl",
        "system=air",
        "system=air interior",
        "system=beta boomeramg",
        "system=beta boomeramg alone",
        "system=minus-beta boomeramg gmres",
    ];
    for library in OURS {
        for (case, solved) in cases.iter().zip(solve(library, 4, "", &cases)) {
            let is_solved = solved.flag == 0 && solved.residual < 2e-8 && solved.iterations < 60;
            assert!(is_solved, "{library:?}, \"{case}\": {solved:?}");
        }
    }
}
