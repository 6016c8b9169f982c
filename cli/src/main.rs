//! The `auxmax` command as a program.

fn main() -> std::process::ExitCode {
    auxmax_cli::run(std::env::args_os()).into()
}
