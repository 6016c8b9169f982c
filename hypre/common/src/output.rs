//! What a solve prints, and which bits it raises.

use std::ffi::CString;

use auxmax::internal::krylov::{Control, Outcome, Stop};
use auxmax::{Comm, Error, ErrorKind};

use crate::{CONVERGENCE, Failure, Fallible, GENERIC, say_once};

/// hypre's answer to an outcome. `cause` is what the engine has found out about a failure.
///
/// Running out of iterations is a failure only with a tolerance, and is spoken of only if the
/// residual is small. Meeting the rounding floor is spoken of but raises no bit: hypre, which
/// trusts its recurrence, raises none.
pub fn error_bits(
    ranks: &Comm,
    outcome: &Outcome,
    control: &Control,
    cause: Option<Error>,
) -> Fallible {
    let cause = cause.filter(|cause| cause.kind() != ErrorKind::IterationLimit);
    let has_tolerance = control.tolerance.max(control.absolute_tolerance) > 0.0;
    let (bits, sentence) = match outcome.stop {
        Stop::Converged | Stop::SmallChange => return Ok(()),
        Stop::IterationLimit | Stop::Stagnated if !has_tolerance => return Ok(()),
        Stop::IterationLimit if cause.is_none() => {
            let target = control.tolerance.max(control.absolute_tolerance / outcome.reference);
            if control.settle && outcome.residual <= target && ranks.rank() == 0 {
                say_once(
                    "a solve has reached MaxIter with a small residual, but the field is still \
                     changing; raise MaxIter",
                );
            }
            return Err(Failure::silent(CONVERGENCE));
        }
        Stop::Stagnated => {
            if ranks.rank() == 0 {
                say_once(
                    "a solve has stopped above its tolerance, because rounding allows no less",
                );
            }
            return Ok(());
        }
        Stop::NotFinite => (GENERIC, "the system or the preconditioner gave NaN or an infinity"),
        Stop::IndefiniteOperator => (CONVERGENCE, "the matrix is not positive definite; use GMRES"),
        Stop::IndefinitePreconditioner => {
            (CONVERGENCE, "the preconditioner is not positive definite; use GMRES")
        }
        Stop::Breakdown => (GENERIC, "the Krylov method broke down; try GMRES"),
        Stop::Interrupted => (GENERIC, "the solve was interrupted"),
        Stop::Diverged | Stop::IterationLimit => (CONVERGENCE, "the iteration diverges"),
    };
    Err(Failure::new(bits, cause.map_or(sentence.into(), |cause| cause.to_string())))
}

/// The table of a Krylov solve: residual, its ratio to the one before, and relative residual.
pub fn print_history(outcome: &Outcome) {
    print(
        "\nIters      residual     conv.rate     relative\n-----    ------------   ---------  ------------\n",
    );
    print_steps(outcome, |step| format!("{step:5}    "));
    print("\n");
}

/// The table of a multigrid solve, with the words that scripts look for in hypre's.
pub fn print_cycles(outcome: &Outcome) {
    let (first, indent) = (outcome.history[0], " ".repeat(15));
    print(&format!(
        "{:44}relative\n{indent}residual        factor       residual\n{indent}--------        ------       --------\n",
        ""
    ));
    print(&format!(
        "    Initial    {}{:17}{}\n",
        exponential(first * outcome.reference),
        "",
        exponential(first)
    ));
    print_steps(outcome, |step| format!("    Cycle {step:2}   "));
    let factor = (outcome.residual / first).powf((outcome.iterations as f64).recip());
    print(&format!("\n\n Average Convergence Factor = {factor:.6}\n\n"));
}

fn print_steps(outcome: &Outcome, label: impl Fn(usize) -> String) {
    for (step, pair) in (1..).zip(outcome.history.windows(2)) {
        let (absolute, relative) = (exponential(pair[1] * outcome.reference), exponential(pair[1]));
        print(&format!("{}{absolute}    {:.6}     {relative}\n", label(step), pair[1] / pair[0]));
    }
}

/// As C's `%e`.
fn exponential(value: f64) -> String {
    let text = format!("{value:.6e}");
    match text.split_once('e').map(|(digits, power)| (digits, power.parse::<i32>())) {
        Some((digits, Ok(power))) => format!("{digits}e{power:+03}"),
        _ => text,
    }
}

/// Goes through C's buffer, so that it comes out in order with what the program prints.
pub fn print(text: &str) {
    let text = CString::new(text).unwrap_or_default();
    // SAFETY: the format takes one C string.
    unsafe { libc::printf(c"%s".as_ptr(), text.as_ptr()) };
}
