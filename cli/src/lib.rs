//! The `auxmax` command. Every rank runs the same code, and rank 0 speaks for all.

mod arguments;
mod check;
mod console;
mod gallery;
mod hand_over;
mod inputs;
mod json;
mod launch;
mod modes;
mod options;
mod outputs;
mod partition;
mod plot;
mod prepare;
mod solve;
mod status;
mod system;
mod vtu;
mod wireframe;

use std::ffi::OsString;

use auxmax::Comm;
use console::Console;
use status::Status;

/// Runs the command and returns its exit status. The first of the `arguments` is the program's
/// name, as in [`std::env::args_os`].
///
/// Under an MPI launcher it starts and ends MPI, which a process can do only once.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments: Vec<_> = arguments.into_iter().collect();
    launch::on_ranks(&|comm| run_on(comm, &arguments)) as u8
}

fn run_on(comm: &Comm, words: &[OsString]) -> Status {
    let matches = match arguments::command().try_get_matches_from(words) {
        Ok(matches) => matches,
        Err(usage) => return Console::new(comm, false).explain_usage(&usage),
    };
    let (name, arguments) = matches.subcommand().expect("a subcommand is required");
    let is_set = |flag| matches!(arguments.try_get_one(flag), Ok(Some(true)));
    let console = Console::new(comm, is_set("json")).with_progress(is_set("progress"));
    let status = match name {
        "solve" => solve::run(comm, &console, arguments),
        "modes" => modes::run(comm, &console, arguments),
        "check" => check::run(comm, &console, arguments),
        "gallery" => gallery::run(comm, &console, arguments),
        _ => options::run(&console, arguments),
    };
    status.unwrap_or_else(|error| console.refuse(&error))
}
