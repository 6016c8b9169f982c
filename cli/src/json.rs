//! The library's reports as JSON.

use auxmax::{Convergence, Error, HierarchyReport, LevelReport, Report};
use serde_json::{Value, json};

pub fn error(error: &Error) -> Value {
    json!({"kind": format!("{:?}", error.kind()), "message": error.message()})
}

pub fn report(report: &Report) -> Value {
    let phase = |(name, seconds): &(&str, f64)| json!({"name": name, "seconds": seconds});
    json!({
        "unknowns": report.unknowns,
        "ranks": report.ranks,
        "threads": report.threads,
        "method": report.method,
        "boundary_rows": report.boundary_rows,
        "nodes": report.nodes,
        "air_nodes": report.air_nodes,
        "flat_nodes": report.flat_nodes,
        "obstacle": report.obstacle.as_ref().map(error),
        "matrix": level(&report.matrix),
        "hierarchies": Value::from_iter(report.hierarchies.iter().map(hierarchy)),
        "seconds": report.setup_seconds(),
        "phases": Value::from_iter(report.phases.iter().map(phase)),
        "bytes": report.memory,
    })
}

pub fn convergence(result: &Convergence) -> Value {
    json!({
        "converged": result.failure.is_none(),
        "iterations": result.iterations,
        "gmres_iterations": result.gmres_iterations,
        "residual": result.residual,
        "history": result.history,
        "failure": result.failure.as_ref().map(error),
        "seconds": result.seconds,
    })
}

fn hierarchy(hierarchy: &HierarchyReport) -> Value {
    json!({
        "space": hierarchy.name,
        "levels": Value::from_iter(hierarchy.levels.iter().map(level)),
        "grid_complexity": hierarchy.grid_complexity(),
        "operator_complexity": hierarchy.operator_complexity(),
    })
}

fn level(level: &LevelReport) -> Value {
    json!({
        "rows": level.rows,
        "entries": level.entries,
        "ranks": level.holders,
        "messages": level.messages,
        "bytes": level.bytes,
    })
}
