//! `libauxmax_overlay`: auxmax in the place of AMS, in a program that keeps its hypre.
//!
//! The handle stays hypre's, because MFEM, ADS and AME reach into it. hypre runs Create, the
//! setters and the getters. The functions here read what those have left in the handle, and keep
//! their own state in a table beside it.
#![cfg(hypre_found)]

mod host;
mod layout;
mod solver;

use std::cell::Cell;

use auxmax_hypre_common::{Failure, Fallible, GENERIC, guarded};

use host::{Host, call};
use layout::{Ads, Ame, Ams, Int, Matrix, Vector};

thread_local! {
    /// Set while ADS sets up its inner AMS, whose matrices it reads afterwards.
    static INSIDE_ADS: Cell<bool> = const { Cell::new(false) };
}

/// Whether a function is done, or hypre's own has yet to run.
enum Next {
    Return,
    Hypre,
}

/// Exports functions that run their body if the overlay is on, and else hypre's own.
macro_rules! intercept {
    ($($(#[$doc:meta])* $function:ident($($name:ident: $type:ty),*) $body:block)*) => {$(
        $(#[$doc])*
        #[unsafe(no_mangle)]
        extern "C" fn $function($($name: Option<$type>),*) -> Int {
            let function = stringify!($function);
            run(function, || $body, |host| call!(host, function, ($($name => Option<$type>),*) -> Int))
        }
    )*};
}

fn run(
    function: &str,
    ours: impl FnOnce() -> Fallible<Next>,
    theirs: impl FnOnce(&Host) -> Option<Int>,
) -> Int {
    let (host, was_inside_ads) = (Host::get(), INSIDE_ADS.get());
    let mut flag = None;
    let bits = guarded(function, || {
        if !host.is_overlaid || was_inside_ads || matches!(ours()?, Next::Hypre) {
            let missing = || Failure::new(GENERIC, "the program has loaded no hypre to overlay");
            flag = Some(theirs(host).ok_or_else(missing)?);
        }
        Ok(())
    });
    INSIDE_ADS.set(was_inside_ads);
    flag.unwrap_or_else(|| host.raise(bits))
}

fn required<T>(argument: Option<T>, position: i32, name: &str) -> Fallible<T> {
    argument.ok_or_else(|| Failure::argument(position, format!("`{name}` is null")))
}

intercept! {
    HYPRE_AMSSetup(ams: Ams, a: Matrix, _b: Vector, _x: Vector) {
        solver::set_up(required(ams, 1, "solver")?, required(a, 2, "A"))?;
        Ok(Next::Return)
    }

    HYPRE_AMSSolve(ams: Ams, a: Matrix, b: Vector, x: Vector) {
        solver::solve(required(ams, 1, "solver")?, a, required(b, 3, "b"), required(x, 4, "x"))
    }

    HYPRE_AMSProjectOutGradients(ams: Ams, x: Vector) {
        solver::project(required(ams, 1, "solver")?, required(x, 2, "x"))
    }

    HYPRE_AMSDestroy(ams: Ams) {
        ams.into_iter().for_each(solver::forget);
        Ok(Next::Hypre)
    }

    /// hypre's two setters would write into the caller's matrix.
    HYPRE_AMSSetAlphaPoissonMatrix(ams: Ams, matrix: Matrix) {
        layout::set_alpha(required(ams, 1, "solver")?, matrix);
        Ok(Next::Return)
    }

    HYPRE_AMSSetBetaPoissonMatrix(ams: Ams, matrix: Matrix) {
        layout::set_beta(required(ams, 1, "solver")?, matrix);
        Ok(Next::Return)
    }

    HYPRE_ADSSetup(_ads: Ads, _a: Matrix, _b: Vector, _x: Vector) {
        INSIDE_ADS.set(true);
        Ok(Next::Hypre)
    }

    HYPRE_AMESetAMSSolver(ame: Ame, ams: Ams) {
        ame.zip(ams).into_iter().for_each(|(ame, ams)| solver::attach(ame, ams));
        Ok(Next::Hypre)
    }

    /// AME runs hypre's cycle on the handle, so only now does that need hypre's Setup.
    HYPRE_AMESetup(ame: Ame) {
        solver::set_up_in_hypre(required(ame, 1, "solver")?)?;
        Ok(Next::Hypre)
    }
}
