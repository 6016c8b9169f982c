//! The `auxmax` command. Every rank runs the same code, and rank 0 speaks for all.

mod arguments;
mod check;
mod console;
mod gallery;
mod hand_over;
mod inputs;
mod json;
mod launch;
mod options;
mod outputs;
mod partition;
mod plot;
mod prepare;
mod solve;
mod system;

use std::process::ExitCode;

use auxmax::{Comm, Error, ErrorKind};
use console::Console;

/// How a run ended, as the shell sees it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Success = 0,
    /// The solve fell short, or `check` found that it would.
    NotConverged = 1,
    BadInput = 2,
}

fn main() -> ExitCode {
    ExitCode::from(launch::on_ranks(run) as u8)
}

fn run(comm: &Comm) -> Status {
    let matches = match arguments::command().try_get_matches() {
        Ok(matches) => matches,
        Err(usage) => return Console::new(comm, false).explain_usage(&usage),
    };
    let (name, arguments) = matches.subcommand().expect("a subcommand is required");
    let is_set = |flag| matches!(arguments.try_get_one(flag), Ok(Some(true)));
    let console = Console::new(comm, is_set("json")).with_progress(is_set("progress"));
    let status = match name {
        "solve" => solve::run(comm, &console, arguments),
        "check" => check::run(comm, &console, arguments),
        "gallery" => gallery::run(comm, &console, arguments),
        _ => options::run(&console, arguments),
    };
    status.unwrap_or_else(|error| console.refuse(&error))
}

/// A mistake in the arguments or in what they name.
fn mistake(sentence: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidValue, sentence)
}
