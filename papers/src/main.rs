//! Recomputes the tables of the papers whose methods auxmax has, on the gallery's meshes.
//!
//! It prints them as Markdown, with each published figure in brackets after ours, and fails if a
//! limit is broken.

mod beck;
mod jones_lee;
mod kolev_vassilevski;
mod muenger;
mod sheet;
mod solving;

use std::process::ExitCode;
use std::time::Instant;

use sheet::Sheet;

type Paper = (&'static str, fn(&mut Sheet));

const PAPERS: &[Paper] = &[
    ("beck", beck::run),
    ("kolev-vassilevski", kolev_vassilevski::run),
    ("jones-lee", jones_lee::run),
    ("muenger", muenger::run),
];

fn main() -> ExitCode {
    let (quick, chosen): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|word| word == "--quick");
    let names: Vec<&str> = PAPERS.iter().map(|paper| paper.0).collect();
    if chosen.iter().any(|word| !names.contains(&word.as_str())) {
        eprintln!("usage: auxmax-papers [--quick] [{}]...", names.join(" | "));
        return ExitCode::from(2);
    }
    let mut sheet = Sheet::new(!quick.is_empty());
    for (name, run) in PAPERS {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            let start = Instant::now();
            println!("\n## {name}");
            run(&mut sheet);
            println!("\n{name} took {:.0} s.", start.elapsed().as_secs_f64());
        }
    }
    sheet.conclude()
}
