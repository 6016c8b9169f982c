//! `auxmax check`: what setup finds in a system, in sentences.

use auxmax::{Comm, Error, ErrorKind, Report, Result};
use clap::ArgMatches;
use serde_json::json;

use crate::console::Console;
use crate::inputs::Sources;
use crate::json;
use crate::prepare::{Prepared, prepare, with_numbering};
use crate::status::Status;

pub fn run(comm: &Comm, console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let sources = comm.agree(Sources::from_arguments(arguments))?;
    let mut prepared = prepare(comm, console, arguments, &sources)?;
    let outside = part_outside_the_range(&mut prepared)?;
    let report = &prepared.report;
    let mut lines = findings(&prepared.summary, report);

    let obstacle = report.obstacle.clone();
    let mut problems =
        Vec::from_iter(obstacle.map(|error| with_numbering(error, prepared.migration.is_some())));
    let options = &prepared.options;
    let source = match outside {
        None if prepared.rhs.is_none() => "none was given".to_owned(),
        None => "not examined, as the matrix is complex".to_owned(),
        Some(share) if share <= options.tolerance => "in the range of the matrix".to_owned(),
        Some(share) if options.project_rhs => {
            format!("{share:.1e} of it is out of range, and will be projected out")
        }
        Some(share) => {
            let sentence = format!(
                "{share:.1e} of the right-hand side is not in the range of the matrix, as when a current \
             does not close; make the source divergence-free in the air, or set project_rhs=on"
            );
            problems.push(Error::new(ErrorKind::IncompatibleRhs, sentence));
            "not in the range of the matrix".to_owned()
        }
    };
    lines.push(labelled("source", &source));
    lines.extend(problems.iter().map(|problem| labelled("problem", problem.message())));
    if problems.is_empty() {
        lines.push("nothing stands in the way of a solve".to_owned());
    }
    let json = json!({
        "status": if problems.is_empty() { "solvable" } else { "not solvable" },
        "complex": prepared.has_complex_matrix,
        "incompatible_part": outside,
    "problems": Vec::from_iter(problems.iter().map(json::error)),
        "setup": json::report(report),
    });
    console.conclude(lines.join("\n"), &json)?;
    Ok(if problems.is_empty() { Status::Success } else { Status::NotConverged })
}

/// The largest share of a right-hand side that a real matrix cannot produce.
fn part_outside_the_range(prepared: &mut Prepared) -> Result<Option<f64>> {
    let Some(b) = prepared.rhs.as_ref().filter(|_| !prepared.has_complex_matrix) else {
        return Ok(None);
    };
    let mut largest: f64 = 0.0;
    for part in std::iter::once(&b.real).chain(&b.imaginary) {
        for k in 0..b.width {
            let column: Vec<f64> = part.iter().skip(k).step_by(b.width).copied().collect();
            largest = largest.max(prepared.solver.incompatible_part(&column)?);
        }
    }
    Ok(Some(largest))
}

fn labelled(label: &str, text: &str) -> String {
    format!("{:15}{text}", format!("{label}:"))
}

fn findings(summary: &str, report: &Report) -> Vec<String> {
    let among_nodes = |count: u64, remedy: &str| match count {
        0 => "none".to_owned(),
        _ => format!("around {count} of {} nodes; {remedy}", report.nodes),
    };
    let boundary = match report.boundary_rows {
        0 => "none; the boundary is natural, or its edges were removed".to_owned(),
        rows => format!("{rows}, which are solved apart from the others"),
    };
    let mut findings = vec![("system", summary.to_owned()), ("boundary rows", boundary)];
    if report.nodes > 0 {
        findings.extend([
            (
                "air",
                among_nodes(report.air_nodes, "with no conductivity there, the matrix is singular"),
            ),
            ("flat cells", among_nodes(report.flat_nodes, "they get a stronger smoother")),
        ]);
    }
    findings.push(("method", report.method.clone()));
    findings.into_iter().map(|(label, text)| labelled(label, &text)).collect()
}
