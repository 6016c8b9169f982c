//! `auxmax check`: what setup finds in a system, in sentences.

use auxmax::{Comm, Report, Result};
use clap::ArgMatches;
use serde_json::json;

use crate::console::Console;
use crate::inputs::Sources;
use crate::prepare::{prepare, with_numbering};
use crate::{Status, json};

pub fn run(comm: &Comm, console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let sources = comm.agree(Sources::from_arguments(arguments))?;
    let prepared = prepare(comm, console, arguments, &sources)?;
    let report = &prepared.report;
    let mut lines = findings(&prepared.summary, report);

    let obstacle = report.obstacle.clone();
    let problems =
        Vec::from_iter(obstacle.map(|error| with_numbering(error, prepared.migration.is_some())));
    lines.extend(
        problems
            .iter()
            .map(|problem| format!("problem:       {problem}")),
    );
    if problems.is_empty() {
        lines.push("nothing stands in the way of a solve".to_owned());
    }
    let json = json!({
        "status": if problems.is_empty() { "solvable" } else { "not solvable" },
        "complex": prepared.has_complex_matrix,
        "problems": Vec::from_iter(problems.iter().map(json::error)),
        "setup": json::report(report),
    });
    console.conclude(lines.join("\n"), &json)?;
    Ok(if problems.is_empty() {
        Status::Success
    } else {
        Status::NotConverged
    })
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
                among_nodes(
                    report.air_nodes,
                    "with no conductivity there, the matrix is singular",
                ),
            ),
            (
                "flat cells",
                among_nodes(report.flat_nodes, "they get a stronger smoother"),
            ),
        ]);
    }
    findings.push(("method", report.method.clone()));
    findings
        .into_iter()
        .map(|(label, text)| format!("{:15}{text}", format!("{label}:")))
        .collect()
}
