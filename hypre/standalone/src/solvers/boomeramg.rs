//! BoomerAMG's settings, for the core's own AMG.

use auxmax_hypre_common::{BoomerSettings, Failure, Fallible};

use super::multigrid::{Multigrid, Variant};
use super::{getters, setters};
use crate::boundary::{Handle, Int, Out, Real, Shared, exports};

fn with(solver: &Shared<Multigrid>, access: impl FnOnce(&mut BoomerSettings)) -> Fallible {
    match &mut solver.write()?.given.variant {
        Variant::BoomerAmg(settings) => access(settings),
        _ => return Err(Failure::argument(1, "`solver` is not a BoomerAMG solver")),
    }
    Ok(())
}

/// hypre numbers the parts of a cycle 1 (down), 2 (up) and 3 (the coarsest level).
fn part_of_cycle(part: Int) -> Fallible<usize> {
    match part {
        1..=3 => Ok(part as usize - 1),
        _ => Err(Failure::argument(3, format!("a cycle has the parts 1, 2 and 3, and not {part}"))),
    }
}

fn relaxations(settings: &mut BoomerSettings) -> [&mut i32; 3] {
    [&mut settings.amg.relaxation, &mut settings.up_relaxation, &mut settings.amg.coarse_relaxation]
}

exports! {
    HYPRE_BoomerAMGCreate / hypre_boomeramgcreate_ (solver: Out<Handle<Multigrid>>) {
        solver.set(Multigrid::create(Variant::BoomerAmg(BoomerSettings::default()), 0))
    }
    /// Coarsening 6, interpolation 0, and no limit on its entries.
    HYPRE_BoomerAMGSetOldDefault / hypre_boomeramgsetolddefault_ (solver: Shared<Multigrid>) {
        with(&solver, |BoomerSettings { amg, .. }| {
            (amg.coarsening, amg.interpolation, amg.max_entries) = (6, 0, 0);
        })?
    }
    /// On the way down and on the way up.
    HYPRE_BoomerAMGSetRelaxType / hypre_boomeramgsetrelaxtype_ (solver: Shared<Multigrid>, code: Int) {
        with(&solver, |settings| {
            relaxations(settings).into_iter().zip([code, code, 9]).for_each(|(to, code)| *to = code as _)
        })?
    }
    HYPRE_BoomerAMGSetNumSweeps / hypre_boomeramgsetnumsweeps_ (solver: Shared<Multigrid>, sweeps: Int) {
        with(&solver, |settings| settings.sweeps = [sweeps as _, sweeps as _, 1])?
    }
    /// For one part of the cycle: 1 down, 2 up, 3 the coarsest level.
    HYPRE_BoomerAMGSetCycleRelaxType / hypre_boomeramgsetcyclerelaxtype_
    (solver: Shared<Multigrid>, code: Int, part: Int) {
        let part = part_of_cycle(part)?;
        with(&solver, |settings| *relaxations(settings)[part] = code as _)?;
    }
    HYPRE_BoomerAMGSetCycleNumSweeps / hypre_boomeramgsetcyclenumsweeps_
    (solver: Shared<Multigrid>, sweeps: Int, part: Int) {
        let part = part_of_cycle(part)?;
        with(&solver, |settings| settings.sweeps[part] = sweeps as _)?;
    }
    HYPRE_BoomerAMGGetCycleRelaxType / hypre_boomeramggetcyclerelaxtype_
    (solver: Shared<Multigrid>, code: Out<Int>, part: Int) {
        let part = part_of_cycle(part)?;
        with(&solver, |settings| code.set(*relaxations(settings)[part] as _))?;
    }
    HYPRE_BoomerAMGGetCycleNumSweeps / hypre_boomeramggetcyclenumsweeps_
    (solver: Shared<Multigrid>, sweeps: Out<Int>, part: Int) {
        let part = part_of_cycle(part)?;
        with(&solver, |settings| sweeps.set(settings.sweeps[part] as _))?;
    }
    /// These choose how hypre stores or forms things, and change no result.
    HYPRE_BoomerAMGSetLogging, HYPRE_BoomerAMGSetKeepTranspose, HYPRE_BoomerAMGSetRAP2,
    HYPRE_BoomerAMGSetModuleRAP2
    / hypre_boomeramgsetlogging_, hypre_boomeramgsetkeeptransp_, hypre_boomeramgsetrap2_
    (_solver: Shared<Multigrid>, _value: Int) {}
}

setters! { Multigrid, with;
    HYPRE_BoomerAMGSetCoarsenType / hypre_boomeramgsetcoarsentype_ (Int) => amg.coarsening;
    HYPRE_BoomerAMGSetInterpType / hypre_boomeramgsetinterptype_ (Int) => amg.interpolation;
    HYPRE_BoomerAMGSetAggNumLevels / hypre_boomeramgsetaggnumlevels_ (Int) => amg.aggressive_levels;
    HYPRE_BoomerAMGSetStrongThreshold / hypre_boomeramgsetstrongthrshld_ (Real) => amg.threshold;
    HYPRE_BoomerAMGSetPMaxElmts / hypre_boomeramgsetpmaxelmts_ (Int) => amg.max_entries;
    HYPRE_BoomerAMGSetTruncFactor / hypre_boomeramgsettruncfactor_ (Real) => truncation;
    HYPRE_BoomerAMGSetMaxRowSum / hypre_boomeramgsetmaxrowsum_ (Real) => max_row_sum;
    HYPRE_BoomerAMGSetMaxLevels / hypre_boomeramgsetmaxlevels_ (Int) => max_levels;
    HYPRE_BoomerAMGSetMaxCoarseSize / hypre_boomeramgsetmaxcoarsesize_ (Int) => max_coarse_size;
    HYPRE_BoomerAMGSetCycleType / hypre_boomeramgsetcycletype_ (Int) => cycle;
    HYPRE_BoomerAMGSetNumFunctions / hypre_boomeramgsetnumfunctions_ (Int) => functions;
    HYPRE_BoomerAMGSetRelaxWt / hypre_boomeramgsetrelaxwt_ (Real) => weight;
    HYPRE_BoomerAMGSetChebyOrder / hypre_boomeramgsetchebyorder_ (Int) => chebyshev_order;
    HYPRE_BoomerAMGSetChebyFraction / hypre_boomeramgsetchebyfract_ (Real) => chebyshev_fraction;
}

getters! { Multigrid, with;
    HYPRE_BoomerAMGGetCoarsenType / hypre_boomeramggetcoarsentype_ (Int) => amg.coarsening;
    HYPRE_BoomerAMGGetStrongThreshold / hypre_boomeramggetstrongthrshld_ (Real) => amg.threshold;
    HYPRE_BoomerAMGGetPMaxElmts / hypre_boomeramggetpmaxelmts_ (Int) => amg.max_entries;
    HYPRE_BoomerAMGGetTruncFactor / hypre_boomeramggettruncfactor_ (Real) => truncation;
    HYPRE_BoomerAMGGetMaxRowSum / hypre_boomeramggetmaxrowsum_ (Real) => max_row_sum;
    HYPRE_BoomerAMGGetMaxLevels / hypre_boomeramggetmaxlevels_ (Int) => max_levels;
    HYPRE_BoomerAMGGetMaxCoarseSize / hypre_boomeramggetmaxcoarsesize_ (Int) => max_coarse_size;
    HYPRE_BoomerAMGGetCycleType / hypre_boomeramggetcycletype_ (Int) => cycle;
    HYPRE_BoomerAMGGetNumFunctions / hypre_boomeramggetnumfunctions_ (Int) => functions;
}

/// Exports setters for which only hypre's default is implemented. Setup speaks of any other value.
macro_rules! only_defaults {
    ($($c:ident $(/ $fortran:ident)? ($type:ty) == $default:literal;)*) => {
        exports! {$(
            $c $(/ $fortran)? (solver: Shared<Multigrid>, value: $type) {
                with(&solver, |settings| {
                    settings.unimplemented.remove(stringify!($c));
                    settings.unimplemented.extend((value != $default).then_some(stringify!($c)));
                })?
            }
        )*}
    };
}

only_defaults! {
    HYPRE_BoomerAMGSetRelaxOrder / hypre_boomeramgsetrelaxorder_ (Int) == 0;
    HYPRE_BoomerAMGSetOuterWt / hypre_boomeramgsetouterwt_ (Real) == 1.0;
    HYPRE_BoomerAMGSetMinIter / hypre_boomeramgsetminiter_ (Int) == 0;
    HYPRE_BoomerAMGSetMinCoarseSize / hypre_boomeramgsetmincoarsesize_ (Int) == 0;
    HYPRE_BoomerAMGSetMeasureType / hypre_boomeramgsetmeasuretype_ (Int) == 0;
    HYPRE_BoomerAMGSetNumPaths / hypre_boomeramgsetnumpaths_ (Int) == 1;
    HYPRE_BoomerAMGSetAggInterpType / hypre_boomeramgsetagginterptype_ (Int) == 4;
    HYPRE_BoomerAMGSetAggPMaxElmts / hypre_boomeramgsetaggpmaxelmts_ (Int) == 0;
    HYPRE_BoomerAMGSetAggTruncFactor / hypre_boomeramgsetaggtrfactor_ (Real) == 0.0;
    HYPRE_BoomerAMGSetNodal / hypre_boomeramgsetnodal_ (Int) == 0;
    HYPRE_BoomerAMGSetNodalDiag / hypre_boomeramgsetnodaldiag_ (Int) == 0;
    HYPRE_BoomerAMGSetFCycle (Int) == 0;
    HYPRE_BoomerAMGSetConvergeType (Int) == 0;
    HYPRE_BoomerAMGSetRestriction / hypre_boomeramgsetrestriction_ (Int) == 0;
    HYPRE_BoomerAMGSetSeqThreshold / hypre_boomeramgsetseqthrshold_ (Int) == 0;
    HYPRE_BoomerAMGSetSmoothType / hypre_boomeramgsetsmoothtype_ (Int) == 6;
    HYPRE_BoomerAMGSetSmoothNumLevels / hypre_boomeramgsetsmoothnumlvls_ (Int) == 0;
    HYPRE_BoomerAMGSetSmoothNumSweeps / hypre_boomeramgsetsmoothnumswps_ (Int) == 1;
    HYPRE_BoomerAMGSetNonGalerkinTol / hypre_boomeramgsetnongaltol_ (Real) == 0.0;
    HYPRE_BoomerAMGSetDebugFlag / hypre_boomeramgsetdebugflag_ (Int) == 0;
}
