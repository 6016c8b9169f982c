//! ADS's own inputs and settings. It shares the others with AMS.

use auxmax_hypre_common::{AdsSettings, Failure, Fallible};

use super::multigrid::{Ams, Multigrid, Variant};
use crate::boundary::{Handle, Int, Out, Real, Shared, exports};
use crate::parcsr::Matrix;

/// `access` also gets the cycle of the AMS inside.
fn with_ads(solver: &Shared<Multigrid>, access: impl FnOnce(&mut Ams, &mut i32)) -> Fallible {
    match &mut solver.write()?.given.variant {
        Variant::Ads(ams, curl_cycle) => access(ams, curl_cycle),
        _ => return Err(Failure::argument(1, "`solver` is not an ADS solver")),
    }
    Ok(())
}

exports! {
    HYPRE_ADSCreate (solver: Out<Handle<Multigrid>>) {
        solver.set(Multigrid::create(Variant::Ads(Ams::default(), AdsSettings::default().curl_cycle), 1))
    }

    /// Faces by edges, with no boundary condition applied. Required.
    HYPRE_ADSSetDiscreteCurl (solver: Shared<Multigrid>, c: Option<Shared<Matrix>>) {
        with_ads(&solver, |ams, _| ams.inputs.curl = c)?
    }

    /// In place of coordinates: the interpolations into the faces, and then those into the edges.
    HYPRE_ADSSetInterpolations (solver: Shared<Multigrid>,
        rt_pi: Option<Shared<Matrix>>, rt_x: Option<Shared<Matrix>>, rt_y: Option<Shared<Matrix>>,
        rt_z: Option<Shared<Matrix>>, nd_pi: Option<Shared<Matrix>>, nd_x: Option<Shared<Matrix>>,
        nd_y: Option<Shared<Matrix>>, nd_z: Option<Shared<Matrix>>) {
        with_ads(&solver, |Ams { inputs, .. }, _| {
            (inputs.face_interpolation, inputs.face_components) = (rt_pi, [rt_x, rt_y, rt_z]);
            (inputs.interpolation, inputs.components) = (nd_pi, [nd_x, nd_y, nd_z]);
        })?
    }

    /// The cycle and the AMG of the AMS on the curls: 11, 10, 1, 3, 0.25, 0 and 0 by default.
    HYPRE_ADSSetAMSOptions (solver: Shared<Multigrid>, cycle: Int, coarsening: Int, aggressive_levels: Int,
        relaxation: Int, threshold: Real, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        with_ads(&solver, |ams, curl_cycle| {
            *curl_cycle = cycle as _;
            ams.settings.beta.set(codes, threshold);
        })?
    }

    /// AMG in the vector nodal space: 10, 1, 3, 0.25, 0 and 0 by default.
    HYPRE_ADSSetAMGOptions (solver: Shared<Multigrid>, coarsening: Int, aggressive_levels: Int,
        relaxation: Int, threshold: Real, interpolation: Int, max_entries: Int) {
        let codes = [coarsening, aggressive_levels, relaxation, interpolation, max_entries];
        with_ads(&solver, |ams, _| ams.settings.alpha.set(codes, threshold))?
    }
}
