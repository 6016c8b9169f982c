//! `auxmax options`: the library's table of options, for a terminal or for the manual.

use auxmax::{OptionInfo, Result, option_table};
use clap::ArgMatches;
use serde_json::json;

use crate::console::Console;
use crate::status::Status;

const PREFIXES: &str = "An option named `amg.x` sets every multigrid hierarchy. As `gradient.x` it \
    sets only that of the gradients, and as `pi.x` only those of the vector fields.";

const MANUAL_HEAD: &str = "# Options

<!-- Written by `auxmax options --markdown` from the library's table. -->

Every option has one name and the same meaning everywhere:

| where | how |
|---|---|
| the environment of any program, under the overlay too | `AUXMAX_OPTIONS=\"tolerance=1e-8 threads=2\"` |
| C | `auxmax_set_option(solver, \"tolerance\", \"1e-8\")` |
| Rust | `solver.set_option(\"tolerance\", \"1e-8\")` |
| [the command](command.md) | `--tolerance 1e-8`, or `--option tolerance=1e-8` |

All ranks must have the same options.";

/// The columns of a terminal that the text is folded to.
const WIDTH: usize = 96;

pub fn run(console: &Console, arguments: &ArgMatches) -> Result<Status> {
    let table = option_table();
    let text = if arguments.get_flag("markdown") { as_markdown(&table) } else { as_text(&table) };
    let entry =
        |o: &OptionInfo| json!({"name": o.name, "default": o.default, "meaning": o.meaning});
    console.conclude(text, &table.iter().map(entry).collect())?;
    Ok(Status::Success)
}

fn as_markdown(table: &[OptionInfo]) -> String {
    let row = |o: &OptionInfo| {
        format!("\n| `{}` | `{}` | {} |", o.name, o.default, o.meaning.replace('|', "\\|"))
    };
    let rows: String = table.iter().map(row).collect();
    format!(
        "{MANUAL_HEAD}\n\n{}\n\n| option | default | meaning |\n|---|---|---|{rows}",
        folded(PREFIXES, "")
    )
}

fn as_text(table: &[OptionInfo]) -> String {
    let entry =
        |o: &OptionInfo| format!("{}={}\n{}\n", o.name, o.default, folded(o.meaning, "    "));
    table.iter().map(entry).collect::<String>() + "\n" + &folded(PREFIXES, "")
}

fn folded(text: &str, indent: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => line.extend([" ", word]),
            _ => lines.push(format!("{indent}{word}")),
        }
    }
    lines.join("\n")
}
