//! What the user sees: results on standard output, as text or JSON, and the rest on standard error.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use auxmax::{Comm, Error, ErrorKind, Result};
use serde_json::{Value, json};

use crate::status::Status;

#[derive(Clone, Copy)]
pub struct Console {
    speaks: bool,
    json: bool,
    shows_progress: bool,
}

impl Console {
    pub fn new(comm: &Comm, json: bool) -> Self {
        let speaks = comm.rank() == 0;
        Self { speaks, json, shows_progress: speaks && io::stderr().is_terminal() }
    }

    /// Shows progress even without a terminal, which a launcher hides from its ranks.
    pub fn with_progress(self, forced: bool) -> Self {
        Self { shows_progress: self.shows_progress || self.speaks && forced, ..self }
    }

    /// Replaces the line of progress.
    pub fn progress(&self, text: impl Display) {
        if self.shows_progress {
            aside(format_args!("\r\x1b[K{text}"));
        }
    }

    /// A line for people, beside the results.
    pub fn remark(&self, text: impl Display) {
        self.progress("");
        if self.speaks {
            aside(format_args!("{text}\n"));
        }
    }

    /// Part of the result, unless JSON was asked for.
    pub fn say(&self, text: impl Display) {
        if !self.json {
            // `conclude` writes to the same place, and reports a failure.
            let _ = self.print(text);
        }
    }

    /// The end of the result as text, or the whole of it as JSON.
    pub fn conclude(&self, text: impl Display, json: &Value) -> Result<()> {
        let printed =
            if self.json { self.print(format_args!("{json:#}")) } else { self.print(text) };
        match printed {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::new(ErrorKind::Io, format!("cannot write the result: {error}")))
            }
            _ => Ok(()),
        }
    }

    pub fn refuse(&self, error: &Error) -> Status {
        self.remark(format_args!("auxmax: {error}"));
        if self.json {
            let _ = self.print(format_args!(
                "{:#}",
                json!({"status": "bad input", "error": crate::json::error(error)})
            ));
        }
        Status::BadInput
    }

    /// Prints the help, the version, or what is wrong with the arguments.
    pub fn explain_usage(&self, usage: &clap::Error) -> Status {
        if self.speaks {
            let _ = usage.print();
        }
        if usage.use_stderr() { Status::BadInput } else { Status::Success }
    }

    fn print(&self, text: impl Display) -> io::Result<()> {
        self.progress("");
        if self.speaks { writeln!(io::stdout(), "{text}") } else { Ok(()) }
    }
}

/// There is nowhere left to report that standard error failed.
fn aside(text: impl Display) {
    let _ = io::stderr().write_all(text.to_string().as_bytes());
}
