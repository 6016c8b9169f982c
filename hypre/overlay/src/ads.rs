//! ADS. hypre installs no header for its handle, so the handle and all its functions are ours.

use auxmax_hypre_common::{AdsSettings, Fallible, Inputs, Iteration, Settings};

use crate::intercept::{intercept, required};
use crate::layout::{Fraction, Int, Matrix, Out, Solver, Vector};
use crate::registry::Registry;
use crate::system::{Given, Multigrid};

static SOLVERS: Registry<Ads> = Registry::new();

#[derive(Default)]
struct Ads {
    settings: AdsSettings,
    iteration: Iteration,
    inputs: Inputs<Matrix, Vector>,
    solver: Multigrid,
}

fn run(ads: Option<Solver>, step: impl FnOnce(&mut Multigrid, &Given) -> Fallible) -> Fallible {
    SOLVERS.with(ads, |Ads { settings, iteration, inputs, solver }| {
        let (settings, inputs) = (Settings::Ads(*settings), inputs.clone());
        step(solver, &Given { settings, iteration: *iteration, inputs })
    })?
}

type Input = Option<Matrix>;

intercept! {
    HYPRE_ADSCreate(ads: Option<Out<Solver>>) {
        required(ads, 1, "solver").map(|ads| ads.set(SOLVERS.create()))
    }

    HYPRE_ADSDestroy(ads: Option<Solver>) {
        SOLVERS.forget(ads);
        Ok(())
    }

    HYPRE_ADSSetup(ads: Option<Solver>, a: Input, _b: Option<Vector>, _x: Option<Vector>) {
        run(ads, |solver, given| solver.set_up(given, a))
    }

    HYPRE_ADSSolve(ads: Option<Solver>, a: Input, b: Option<Vector>, x: Option<Vector>) {
        run(ads, |solver, given| solver.solve(given, [b, x], a))
    }

    HYPRE_ADSSetDiscreteCurl(ads: Option<Solver>, c: Input) {
        SOLVERS.with(ads, |ads| ads.inputs.curl = c)
    }

    HYPRE_ADSSetDiscreteGradient(ads: Option<Solver>, g: Input) {
        SOLVERS.with(ads, |ads| ads.inputs.gradient = g)
    }

    HYPRE_ADSSetCoordinateVectors(ads: Option<Solver>, x: Option<Vector>, y: Option<Vector>, z: Option<Vector>) {
        SOLVERS.with(ads, |ads| ads.inputs.coordinates = [x, y, z])
    }

    HYPRE_ADSSetInterpolations(ads: Option<Solver>, rt_pi: Input, rt_x: Input, rt_y: Input, rt_z: Input,
        nd_pi: Input, nd_x: Input, nd_y: Input, nd_z: Input) {
        SOLVERS.with(ads, |Ads { inputs, .. }| {
            (inputs.face_interpolation, inputs.face_components) = (rt_pi, [rt_x, rt_y, rt_z]);
            (inputs.interpolation, inputs.components) = (nd_pi, [nd_x, nd_y, nd_z]);
        })
    }

    HYPRE_ADSSetMaxIter(ads: Option<Solver>, limit: Int) {
        SOLVERS.with(ads, |ads| ads.iteration.limit = limit as _)
    }

    HYPRE_ADSSetTol(ads: Option<Solver>, tolerance: f64) {
        SOLVERS.with(ads, |ads| ads.iteration.tolerance = tolerance)
    }

    HYPRE_ADSSetPrintLevel(ads: Option<Solver>, level: Int) {
        SOLVERS.with(ads, |ads| ads.iteration.print_level = level as _)
    }

    HYPRE_ADSSetCycleType(ads: Option<Solver>, cycle: Int) {
        SOLVERS.with(ads, |ads| ads.settings.faces.cycle = cycle as _)
    }

    HYPRE_ADSSetSmoothingOptions(ads: Option<Solver>, smoother: Int, sweeps: Int, weight: f64, omega: f64) {
        SOLVERS.with(ads, |ads| {
            let faces = &mut ads.settings.faces;
            (faces.smoother, faces.sweeps, faces.weight, faces.omega) = (smoother as _, sweeps as _, weight, omega);
        })
    }

    HYPRE_ADSSetChebySmoothingOptions(ads: Option<Solver>, order: Int, fraction: Fraction) {
        SOLVERS.with(ads, |ads| {
            let faces = &mut ads.settings.faces;
            (faces.chebyshev_order, faces.chebyshev_fraction) = (order as _, fraction as _);
        })
    }

    HYPRE_ADSSetAMSOptions(ads: Option<Solver>, cycle: Int, coarsening: Int, aggressive_levels: Int,
        relaxation: Int, threshold: f64, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        SOLVERS.with(ads, |Ads { settings, .. }| {
            settings.curl_cycle = cycle as _;
            settings.faces.beta.set(codes, threshold);
        })
    }

    HYPRE_ADSSetAMGOptions(ads: Option<Solver>, coarsening: Int, aggressive_levels: Int, relaxation: Int,
        threshold: f64, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        SOLVERS.with(ads, |ads| ads.settings.faces.alpha.set(codes, threshold))
    }

    HYPRE_ADSGetNumIterations(ads: Option<Solver>, iterations: Option<Out<Int>>) {
        let iterations = required(iterations, 2, "iterations")?;
        SOLVERS.with(ads, |ads| iterations.set(ads.solver.driver.progress().iterations as Int))
    }

    HYPRE_ADSGetFinalRelativeResidualNorm(ads: Option<Solver>, norm: Option<Out<f64>>) {
        let norm = required(norm, 2, "norm")?;
        SOLVERS.with(ads, |ads| norm.set(ads.solver.driver.progress().residual))
    }
}
