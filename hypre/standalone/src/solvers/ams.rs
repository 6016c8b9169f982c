//! AMS's inputs and settings.

use auxmax_hypre_common::{Failure, Fallible, collectively};

use super::multigrid::{Ams, Multigrid, Variant};
use super::setters;
use crate::boundary::{Handle, Int, Out, Real, Shared, exports};
use crate::parcsr::{Matrix, Vector};

pub fn with_ams(solver: &Shared<Multigrid>, access: impl FnOnce(&mut Ams)) -> Fallible {
    match &mut solver.write()?.given.variant {
        Variant::Ams(ams) | Variant::Ads(ams, _) => access(ams),
        Variant::BoomerAmg(_) => return Err(Failure::argument(1, "`solver` is not an AMS solver")),
    }
    Ok(())
}

exports! {
    HYPRE_AMSCreate / hypre_amscreate_ (solver: Out<Handle<Multigrid>>) {
        solver.set(Multigrid::create(Variant::Ams(Ams::default()), 1))
    }
    /// 1, 2 or 3, the default.
    HYPRE_AMSSetDimension / hypre_amssetdimension_ (solver: Shared<Multigrid>, dimension: Int) {
        if !(1..=3).contains(&dimension) {
            return Err(Failure::argument(2, format!("the dimension is {dimension}, not 1, 2 or 3")));
        }
        with_ams(&solver, |ams| ams.settings.dimension = dimension as _)?;
    }
    /// Edges by nodes, with no boundary condition applied. Required.
    HYPRE_AMSSetDiscreteGradient, HYPRE_ADSSetDiscreteGradient / hypre_amssetdiscretegradient_
    (solver: Shared<Multigrid>, g: Option<Shared<Matrix>>) {
        with_ams(&solver, |ams| ams.inputs.gradient = g)?
    }
    /// One of the next three is required; a later one wins over an earlier. Components beyond the
    /// dimension may be null.
    HYPRE_AMSSetCoordinateVectors, HYPRE_ADSSetCoordinateVectors / hypre_amssetcoordinatevectors_
    (solver: Shared<Multigrid>, x: Option<Shared<Vector>>, y: Option<Shared<Vector>>,
     z: Option<Shared<Vector>>) {
        with_ams(&solver, |ams| ams.inputs.coordinates = [x, y, z])?
    }
    HYPRE_AMSSetEdgeConstantVectors / hypre_amssetedgeconstantvectors_
    (solver: Shared<Multigrid>, gx: Option<Shared<Vector>>, gy: Option<Shared<Vector>>,
     gz: Option<Shared<Vector>>) {
        with_ams(&solver, |ams| ams.inputs.constants = [gx, gy, gz])?
    }
    HYPRE_AMSSetInterpolations / hypre_amssetinterpolations_
    (solver: Shared<Multigrid>, pi: Option<Shared<Matrix>>, pi_x: Option<Shared<Matrix>>,
     pi_y: Option<Shared<Matrix>>, pi_z: Option<Shared<Matrix>>) {
        let given = (pi, [pi_x, pi_y, pi_z]);
        with_ams(&solver, |ams| (ams.inputs.interpolation, ams.inputs.components) = given)?;
    }
    /// A scalar nodal matrix to use for each component in the place of the Galerkin product.
    HYPRE_AMSSetAlphaPoissonMatrix / hypre_amssetalphapoissonmatrix_
    (solver: Shared<Multigrid>, matrix: Option<Shared<Matrix>>) {
        with_ams(&solver, |ams| ams.inputs.alpha = matrix)?
    }
    /// The same for the gradient space. Null says that beta is zero everywhere.
    HYPRE_AMSSetBetaPoissonMatrix / hypre_amssetbetapoissonmatrix_
    (solver: Shared<Multigrid>, matrix: Option<Shared<Matrix>>) {
        let given = (matrix.is_none().into(), matrix);
        with_ams(&solver, |ams| (ams.settings.beta_is_zero, ams.inputs.beta) = given)?;
    }
    /// 1 at the nodes inside the region where beta is zero. Setup finds them without it.
    HYPRE_AMSSetInteriorNodes / hypre_amssetinteriornodes_
    (solver: Shared<Multigrid>, marks: Option<Shared<Vector>>) {
        with_ams(&solver, |ams| ams.inputs.interior = marks)?
    }
    /// Removes from x the gradients of the interior nodes, if Setup was given any. Collective.
    HYPRE_AMSProjectOutGradients / hypre_amsprojectoutgradients_
    (solver: Shared<Multigrid>, x: Shared<Vector>) {
        let Vector { comm, values, .. } = &mut *x.write()?;
        collectively(comm.ranks()?, || solver.write()?.driver.project(comm.ranks()?, values))?;
    }
    /// The smoother on the edges: 2, 1, 1.0 and 1.0 by default.
    HYPRE_AMSSetSmoothingOptions, HYPRE_ADSSetSmoothingOptions / hypre_amssetsmoothingoptions_
    (solver: Shared<Multigrid>, smoother: Int, sweeps: Int, weight: Real, omega: Real) {
        with_ams(&solver, |Ams { settings, .. }| {
            (settings.smoother, settings.sweeps) = (smoother as _, sweeps as _);
            (settings.weight, settings.omega) = (weight, omega);
        })?
    }
    /// For smoother 16: 2 and 0.3 by default.
    HYPRE_AMSSetChebySmoothingOptions, HYPRE_ADSSetChebySmoothingOptions / hypre_amssetchebysmoothingoptions_
    (solver: Shared<Multigrid>, order: Int, fraction: Real) {
        with_ams(&solver, |Ams { settings, .. }| {
            (settings.chebyshev_order, settings.chebyshev_fraction) = (order as _, fraction);
        })?
    }
    /// AMG in the vector nodal space: 10, 1, 3, 0.25, 0 and 0 by default.
    HYPRE_AMSSetAlphaAMGOptions / hypre_amssetalphaamgoptions_
    (solver: Shared<Multigrid>, coarsening: Int, aggressive_levels: Int, relaxation: Int,
     threshold: Real, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        with_ams(&solver, |ams| ams.settings.alpha.set(codes, threshold))?;
    }
    /// The same in the gradient space.
    HYPRE_AMSSetBetaAMGOptions / hypre_amssetbetaamgoptions_
    (solver: Shared<Multigrid>, coarsening: Int, aggressive_levels: Int, relaxation: Int,
     threshold: Real, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        with_ams(&solver, |ams| ams.settings.beta.set(codes, threshold))?;
    }
}

setters! { Multigrid, with_ams;
    /// 0 to 9, 11 to 14, or 20; 1 by default.
    HYPRE_AMSSetCycleType, HYPRE_ADSSetCycleType / hypre_amssetcycletype_ (Int) => settings.cycle;
    /// With interior nodes, every so many solves that iterate first take from a copy of b what
    /// the matrix cannot produce; 5 by default.
    HYPRE_AMSSetProjectionFrequency / hypre_amssetprojectionfrequency_
    (Int) => settings.projection_frequency;
    HYPRE_AMSSetAlphaAMGCoarseRelaxType / hypre_amssetalphaamgcoarserelaxtype_
    (Int) => settings.alpha.coarse_relaxation;
    HYPRE_AMSSetBetaAMGCoarseRelaxType / hypre_amssetbetaamgcoarserelaxtype_
    (Int) => settings.beta.coarse_relaxation;
}
