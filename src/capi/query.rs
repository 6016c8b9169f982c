//! The report and the results, by name and as text. No struct crosses the boundary, so a later
//! version can tell more without breaking a caller.

use libc::{c_char, c_int};

use super::boundary::{Handle, local, query};
use super::cast;
use super::status::Status;
use crate::error::fail;
use crate::{Convergence, HierarchyReport, Report, Result};

/// The last setup's report and the last solve's results, as lines of text for people. The solver
/// owns the text, which is valid until this is called again. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_summary(solver: *mut Handle) -> *const c_char {
    let mut text = c"".as_ptr();
    local(|| {
        // SAFETY: the header's contract.
        let handle = unsafe { cast::object(solver, "solver") }?;
        let report = handle.solver.report().map(Report::to_string);
        let results = handle.solver.results().iter().map(Convergence::to_string);
        let lines: Vec<_> = report.into_iter().chain(results).collect();
        handle.summary = cast::c_text(&lines.join("\n"));
        text = handle.summary.as_ptr();
        Ok(())
    });
    text
}

/// A figure of right-hand side number `rhs` of the last solve, from 0: "status", "iterations",
/// "gmres_iterations", which are those after COCG had stalled, or "residual", which is true and
/// relative; or of all that were solved along with it: "seconds", "reductions", "messages_sent" or
/// "bytes_sent". Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_get_result(
    solver: *mut Handle,
    rhs: c_int,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    let figures = |result: &Convergence| {
        [
            ("status", Status::of(result.failure.as_ref()) as i32 as f64),
            ("iterations", result.iterations as f64),
            ("gmres_iterations", result.gmres_iterations as f64),
            ("residual", result.residual),
            ("seconds", result.seconds),
            ("reductions", result.reductions as f64),
            ("messages_sent", result.messages_sent as f64),
            ("bytes_sent", result.bytes_sent as f64),
        ]
    };
    // SAFETY: the header's contract.
    unsafe {
        query(solver, value, |handle| {
            pick(&figures(handle.result(rhs)?), cast::text(name, "name")?)
        })
    }
}

/// The relative residual of right-hand side number `rhs` after `iteration` iterations, from 0 to
/// the result's "iterations". Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_get_history(
    solver: *mut Handle,
    rhs: c_int,
    iteration: c_int,
    value: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        query(solver, value, |handle| {
            cast::item(&handle.result(rhs)?.history, iteration, "iteration").copied()
        })
    }
}

/// A figure of the last setup: "unknowns", "entries" (of the free rows), "ranks", "threads",
/// "boundary_rows", "nodes", "air_nodes", "flat_nodes", "hierarchies", "reused_ordering",
/// "reused_coarsening", "memory" (bytes on the busiest rank), "seconds", or "seconds.PHASE" for
/// a phase that the summary names. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_get_report(
    solver: *mut Handle,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    let figures = |report: &Report| {
        [
            ("unknowns", report.unknowns as f64),
            ("entries", report.matrix.entries as f64),
            ("ranks", report.ranks as f64),
            ("threads", report.threads as f64),
            ("boundary_rows", report.boundary_rows as f64),
            ("nodes", report.nodes as f64),
            ("air_nodes", report.air_nodes as f64),
            ("flat_nodes", report.flat_nodes as f64),
            ("hierarchies", report.hierarchies.len() as f64),
            ("reused_ordering", report.reused_ordering.into()),
            ("reused_coarsening", report.reused_coarsening.into()),
            ("memory", report.memory as f64),
            ("seconds", report.setup_seconds()),
        ]
    };
    // SAFETY: the header's contract.
    unsafe {
        query(solver, value, |handle| {
            let (report, name) = (handle.report()?, cast::text(name, "name")?);
            match name.strip_prefix("seconds.") {
                Some(phase) => pick(&report.phases, phase),
                None => pick(&figures(report), name),
            }
        })
    }
}

/// A figure of one multigrid hierarchy, counted from 0 in the order of the summary: "levels",
/// "grid_complexity" or "operator_complexity". Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_get_hierarchy(
    solver: *mut Handle,
    hierarchy: c_int,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        query(solver, value, |handle| {
            let hierarchy = handle.hierarchy(hierarchy)?;
            let figures = [
                ("levels", hierarchy.levels.len() as f64),
                ("grid_complexity", hierarchy.grid_complexity()),
                ("operator_complexity", hierarchy.operator_complexity()),
            ];
            pick(&figures, cast::text(name, "name")?)
        })
    }
}

/// A figure of one level of a hierarchy, 0 being the finest: "rows", "entries", "holders" (the
/// ranks, or threads of ranks, that have rows), or the most "messages" or "bytes" that one of them
/// sends in a product with the level's matrix. Local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn auxmax_get_level(
    solver: *mut Handle,
    hierarchy: c_int,
    level: c_int,
    name: *const c_char,
    value: *mut f64,
) -> Status {
    // SAFETY: the header's contract.
    unsafe {
        query(solver, value, |handle| {
            let level = cast::item(&handle.hierarchy(hierarchy)?.levels, level, "level")?;
            let figures = [
                ("rows", level.rows),
                ("entries", level.entries),
                ("holders", level.holders),
                ("messages", level.messages),
                ("bytes", level.bytes),
            ];
            Ok(pick(&figures, cast::text(name, "name")?)? as f64)
        })
    }
}

impl Handle {
    fn report(&self) -> Result<&Report> {
        match self.solver.report() {
            Some(report) => Ok(report),
            None => fail!(OutOfOrder, "there is no report yet; call setup first"),
        }
    }

    fn hierarchy(&self, index: c_int) -> Result<&HierarchyReport> {
        cast::item(&self.report()?.hierarchies, index, "hierarchy")
    }

    fn result(&self, rhs: c_int) -> Result<&Convergence> {
        match self.solver.results() {
            [] => fail!(OutOfOrder, "there is no result yet; call solve first"),
            results => cast::item(results, rhs, "rhs"),
        }
    }
}

fn pick<T: Copy>(figures: &[(&str, T)], name: &str) -> Result<T> {
    if let Some(&(_, value)) = figures.iter().find(|figure| figure.0 == name) {
        return Ok(value);
    }
    let names: Vec<_> = figures.iter().map(|figure| figure.0).collect();
    fail!(UnknownOption, "there is no figure \"{name}\"; ask for one of {}", names.join(", "))
}
