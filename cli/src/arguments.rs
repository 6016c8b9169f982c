//! The command line.

use std::path::PathBuf;

use auxmax::{Result, option_table};
use clap::builder::{PossibleValue, RangedU64ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

use crate::gallery::models::{CELLS, MODELS};
use crate::inputs::{Form, Input};
use crate::status::mistake;

/// The library options that `--help` shows. All the others are flags too.
const COMMON_OPTIONS: [&str; 3] = ["tolerance", "max_iterations", "threads"];

const FILES: &str = "Files may be Matrix Market, hypre's IJ or ParCSR text, PETSc binary, or for \
    vectors and\ncoordinates plain tables or CSV; any of them gzipped.";

pub fn command() -> Command {
    let solve = Command::new("solve")
        .about("Solve A x = b")
        .after_help(format!("{FILES}\n\nExit status: 0 converged, 1 not converged, 2 bad input."))
        .arg(path("output", "FILE", "Write x: as a table if FILE ends in .csv, .tsv or .txt, for PETSc if in .bin, and else as Matrix Market"))
        .arg(plot())
        .args(system(Input::ALL))
        .args(running());
    let unsolved = Input::ALL
        .iter()
        .copied()
        .filter(|input| !matches!(input, Input::Guess | Input::GuessImaginary));
    let check = Command::new("check")
        .about("Say what setup finds in a system, without solving it")
        .after_help(format!(
            "{FILES}\n\nExit status: 0 nothing is wrong, 1 a solve would fail, 2 bad input."
        ))
        .args(system(&unsolved.collect::<Vec<_>>()))
        .args(running());
    let of_modes = [
        Input::Matrix,
        Input::Mass,
        Input::Gradient,
        Input::Coordinates,
        Input::ConstantFields,
        Input::Interpolation,
    ];
    let modes = Command::new("modes")
    .about("Find the lowest non-zero eigenvalues of A u = lambda M u")
    .after_help(format!("{FILES}\n\nExit status: 0 converged, 1 not converged, 2 bad input."))
    .arg(count())
    .arg(path("output", "FILE", "Write the modes: for ParaView if FILE ends in .vtu, and else as `auxmax solve` writes x"))
    .args(system(&of_modes))
    .args(running());
    let options = Command::new("options")
        .about("List the library's options, with their defaults and meanings")
        .arg(flag("markdown", "Print the page of the manual").conflicts_with("json"));
    let models = MODELS.iter().map(|model| PossibleValue::new(model.name).help(model.about));
    let gallery = Command::new("gallery")
        .about("Write a model problem as files, and its solution as VTU for ParaView")
        .arg(
            Arg::new("model")
                .value_name("MODEL")
                .value_parser(models.collect::<Vec<_>>())
                .default_value(MODELS[0].name),
        )
        .arg(path("output", "DIR", "The folder to write to [default: the model's name]"))
        .arg(
            value("cells", "SHAPE", "The shape of the cells")
                .value_parser(CELLS.map(|cell| cell.0))
                .default_value(CELLS[0].0),
        )
        .arg(
            value("unknowns", "N", "The least number of unknowns")
                .value_parser(RangedU64ValueParser::<usize>::new().range(1..=50_000_000))
                .default_value("50000"),
        )
        .arg(flag("no-solve", "Write only the system").conflicts_with("plot"))
        .arg(count())
        .arg(plot())
        .args(running());
    let json = flag("json", "Print the result as JSON");
    Command::new("auxmax")
        .bin_name("auxmax")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Algebraic multigrid for Maxwell's equations on edge elements. Runs alone or under mpirun.")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([solve, modes, check, options, gallery].map(|command| command.arg(&json)))
}

/// The library options on the command line, as names and values in the order given.
pub fn library_options(arguments: &ArgMatches) -> Result<Vec<(String, String)>> {
    let given = |id: &str| {
        let values = arguments.get_many::<String>(id).into_iter().flatten();
        arguments.indices_of(id).into_iter().flatten().zip(values)
    };
    let mut options = Vec::new();
    for name in option_names() {
        options.extend(
            given(&option_id(&name)).map(|(place, value)| (place, (name.clone(), value.clone()))),
        );
    }
    for (place, word) in given("option") {
        let parts = word.split_once('=');
        let (name, value) = parts
            .ok_or_else(|| mistake(format!("--option {word} has no value; write name=value")))?;
        options.push((place, (name.to_owned(), value.to_owned())));
    }
    options.sort();
    Ok(options.into_iter().map(|(_, option)| option).collect())
}

/// Every name, with those that set one space's hierarchies.
fn option_names() -> impl Iterator<Item = String> {
    option_table().into_iter().flat_map(|option| match option.name.strip_prefix("amg.") {
        Some(key) => ["amg", "gradient", "pi"].map(|space| format!("{space}.{key}")).into(),
        None => vec![option.name],
    })
}

fn option_id(name: &str) -> String {
    format!("option {name}")
}

/// The arguments that name a system's files.
fn system(inputs: &[Input]) -> Vec<Arg> {
    let folder = Arg::new("folder")
        .value_name("DIR")
        .value_parser(value_parser!(PathBuf))
        .help("A folder from the dump option or from `auxmax gallery`. Flags replace its files");
    let file = |input: &Input| {
        let about = input.description();
        let is_usual = matches!(
            input,
            Input::Matrix
                | Input::Gradient
                | Input::Coordinates
                | Input::ConstantFields
                | Input::Interpolation
                | Input::Rhs
        ) || *input == Input::Mass && !inputs.contains(&Input::Rhs);
        let arg = path(about.name, "FILE", about.help).help_heading(if is_usual {
            "System"
        } else {
            "Rarer inputs"
        });
        match about.most_files {
            1 => arg,
            _ if about.form == Form::Vectors => arg.action(ArgAction::Append),
            most => arg.action(ArgAction::Append).num_args(1..=most),
        }
    };
    inputs.iter().map(file).chain([folder]).collect()
}

/// The arguments of every subcommand that sets a solver up.
fn running() -> Vec<Arg> {
    let table = option_table();
    let option = |name: String| {
        let long = name.replace('_', "-");
        let arg =
            Arg::new(option_id(&name)).long(&long).value_name("VALUE").allow_hyphen_values(true);
        let arg = arg.aliases((long != name).then_some(&name)).action(ArgAction::Append);
        match table.iter().find(|option| option.name == name && COMMON_OPTIONS.contains(&&*name)) {
            Some(option) => arg.help(format!("{} [default: {}]", option.meaning, option.default)),
            None => arg.hide(true),
        }
    };
    let any = value(
        "option",
        "NAME=VALUE",
        "Set any option that `auxmax options` lists. --NAME VALUE does the same",
    );
    let library = option_names().map(option).chain([any.action(ArgAction::Append)]);
    let partition = [
        PossibleValue::new("auto")
            .help("bisection, unless as many ranks wrote the matrix as IJ files"),
        PossibleValue::new("bisection").help("compact pieces of the mesh"),
        PossibleValue::new("file").help("consecutive rows of the files"),
    ];
    let own = [
        value("partition", "HOW", "How to divide the system among ranks")
            .value_parser(partition)
            .default_value("auto"),
        flag("progress", "Show progress even if standard error is no terminal, as under mpirun"),
    ];
    library.map(|arg| arg.help_heading("Solver")).chain(own).collect()
}

fn count() -> Arg {
    value("count", "N", "The number of modes to find")
        .value_parser(RangedU64ValueParser::<usize>::new().range(1..=10_000))
        .default_value("6")
}

fn plot() -> Arg {
    path("plot", "FILE", "Write the convergence history as an SVG picture")
}

fn flag(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).help(help).action(ArgAction::SetTrue)
}

fn value(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(placeholder).help(help)
}

fn path(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    value(name, placeholder, help).value_parser(value_parser!(PathBuf))
}
