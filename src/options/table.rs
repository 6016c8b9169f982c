//! The one table of options, which the library, the command and the manual all read.

use super::Options;
use super::value::Value;
use crate::Result;
use crate::amg::AmgOptions;
use crate::error::fail;

struct Entry<O> {
    name: &'static str,
    meaning: &'static str,
    get: fn(&O) -> String,
    set: fn(&mut O, &str) -> std::result::Result<(), String>,
}

/// Rows of `name => field [allowed range], meaning`.
macro_rules! entries {
    ($($name:literal => $($field:ident).+ $([$low:literal, $high:literal])?, $meaning:literal;)*) => {
        &[$(Entry {
            name: $name,
            meaning: $meaning,
            get: |options| options.$($field).+.show(),
            set: |options, text| {
                options.$($field).+ = Value::read(text)?;
                $(if text.parse().is_ok_and(|x: f64| !(f64::from($low)..=f64::from($high)).contains(&x)) {
                    return Err(format!("from {} to {}", stringify!($low), stringify!($high)));
                })?
                Ok(())
            },
        }),*]
    };
}

/// These take effect at the next solve.
const SOLVE: &[Entry<Options>] = entries! {
    "tolerance" => tolerance [0, 1], "Stop when the true residual is at most this share of the right-hand side, and the field has settled.";
    "absolute_tolerance" => absolute_tolerance [0, 1e300], "Also stop when the residual's norm is at most this.";
    "settle" => settle, "on also asks that the last step has changed x by at most ten times the tolerance. off trusts the residual alone, which is blind where some rows outweigh the others.";
    "max_iterations" => max_iterations, "Give up after this many iterations.";
    "krylov" => krylov, "cg, cocg, cocr, minres, gmres, bicgstab, or none to iterate the preconditioner by itself. auto is cg for real definite systems and minres for those with a companion. For other systems and for Beck's methods it is cocg, and then gmres if that stalls.";
    "norm" => norm, "The norm of cg's stopping test: euclidean or preconditioned.";
    "restart" => restart [1, 1000], "The iterations between restarts of gmres; four times as many when it takes over from cocg.";
    "initial_guess" => initial_guess, "on starts from the x passed in; off starts from zero.";
    "history" => history [0, 100], "cg improves the first guess for a single right-hand side from the earlier solutions, and keeps at most this many vectors for that. 0 makes each solve independent of those before it.";
    "project_rhs" => project_rhs, "on first removes the part of the right-hand side that a singular matrix cannot produce.";
    "print" => print [0, 2], "On rank 0, 1 prints the hierarchy and the result, and 2 every iteration too.";
    "tuning" => tuning, "In the hypre libraries: default follows a program's hypre options unless all are at their defaults, auto never follows them, literal always does.";
    "overlay" => overlay, "off makes the overlay step aside, so that hypre's own AMS runs.";
};

/// These need a setup, as do all of [`AMG`].
const SETUP: &[Entry<Options>] = entries! {
    "threads" => threads [1, 1024], "The threads in each rank.";
    "device" => device, "Where solves run: cpu, or cuda in a build with the Cargo feature of that name, which has not yet run on a GPU.";
    "method" => method, "ams for edge elements; amg for scalar problems; beck for Beck's component splitting, and beck-hybrid for his single-level smoother; kolev-vassilevski-1 to -5 and jones-lee-1 to -4 for the methods of those papers; muenger for regularised magnetostatics.";
    "cycle" => cycle, "The steps of ams. S smooths; G corrects in the gradients; I in those that are cut off at the surfaces of conductors; X, Y and Z in one vector component; C in all three at once; P in the coupled vector fields; Q in those and the gradients. Terms in [a+b] share a residual. auto is S[G+C+I]S; in 2D with large jumps, SGIXYXIGS; for complex and indefinite systems, G[S[C+I]S]G in complex arithmetic, or SGSCSGS if a complex one has a companion; with krylov=none, SGIXYZYXIGS.";
    "curl_cycle" => curl_cycle, "On face elements, G corrects in the curls, by this cycle on the edges and with the hierarchies that gradient.x sets. auto is SCS; with krylov=none, SXYZYXS.";
    "subspace_iterations" => subspace_iterations, "0 makes one multigrid cycle on each nodal problem. More gives the two-level form: CG solves each to 1e-8, or for this many iterations.";
    "edge_interpolation" => edge_interpolation, "With jones-lee: operator, nedelec, or mixed for operator-based transfers between coarse matrices that nedelec has made. auto is operator.";
    "precision" => precision, "mixed stores nodal matrices in f32 where that is safe; double never does. Arithmetic is always in f64.";
    "smoother" => smoother.relaxation, "On the edges: gauss-seidel (forward before, backward after), symmetric-gauss-seidel, l1-jacobi, jacobi or chebyshev. auto is gauss-seidel.";
    "sweeps" => smoother.sweeps [1, 100], "The sweeps of each smoothing step on the edges.";
    "weight" => smoother.weight [0.01, 1.99], "The damping of Jacobi, or the over-relaxation of Gauss-Seidel, on the edges.";
    "chebyshev_order" => smoother.chebyshev_order [1, 20], "The degree of the Chebyshev smoother on the edges.";
    "chebyshev_fraction" => smoother.chebyshev_fraction [0.001, 0.99], "The lower part of the spectrum that it leaves alone.";
    "patches" => patches, "on adds exact solves along the short edges of flat or stretched cells to the smoother. auto does so where setup finds enough such cells. Either way, in 2D it adds them where stiff regions touch at a point.";
    "dump" => dump, "A folder to write the system, its first right-hand side and the options to, for auxmax solve to replay. Later setups go to its folders 2, 3 and so on.";
    "dump_limit" => dump_limit, "The most setups that a program dumps.";
};

/// Each of these has three names: `amg.` sets it for every hierarchy, `gradient.` for that of the
/// gradient space, and `pi.` for those of the vector fields.
const AMG: &[Entry<AmgOptions>] = entries! {
    "coarsening" => coarsening, "aggregation, ruge-stueben, pmis or hmis. auto is aggregation, or hmis if a classical option is changed.";
    "interpolation" => interpolation, "With a classical coarsening: classical or extended+i.";
    "aggressive_levels" => aggressive_levels, "With a classical coarsening, the finest levels that are coarsened twice over.";
    "strength" => strength [0, 1], "A coupling is strong if it is at least this share of its row's strongest.";
    "max_row_sum" => max_row_sum [0, 1], "A row whose sum is above this share of its diagonal is only smoothed.";
    "max_entries" => max_entries, "The most entries in a row of an interpolation; 0 for no limit.";
    "truncation" => truncation [0, 1], "Interpolation weights below this share of their row's largest are dropped.";
    "smoother" => smoother.relaxation, "As smoother, on the levels.";
    "sweeps" => smoother.sweeps [1, 100], "As sweeps, on the levels.";
    "weight" => smoother.weight [0.01, 1.99], "As weight, on the levels.";
    "chebyshev_order" => smoother.chebyshev_order [1, 20], "As chebyshev_order, on the levels.";
    "chebyshev_fraction" => smoother.chebyshev_fraction [0.001, 0.99], "As chebyshev_fraction, on the levels.";
    "max_levels" => max_levels [1, 100], "The most levels.";
    "coarse_size" => coarse_size [1, 1000], "A level with no more rows than this is solved directly.";
    "visits" => visits [1, 2], "1 for V-cycles, 2 for W-cycles. auto is 2 with aggregation, except on levels that several ranks share with under 2000 rows each, and 1 otherwise.";
    "functions" => functions [1, 1000], "With method=amg, the number of interleaved fields, which are coarsened apart.";
};

/// One option, as a manual describes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    pub name: String,
    pub default: String,
    pub meaning: &'static str,
}

/// Every option. One named `amg.x` sets all hierarchies; as `gradient.x` or `pi.x` it sets only
/// those of that space.
pub fn option_table() -> Vec<OptionInfo> {
    let defaults = Options::default();
    let info = |name, default, meaning| OptionInfo { name, default, meaning };
    let general =
        SOLVE.iter().chain(SETUP).map(|e| info(e.name.into(), (e.get)(&defaults), e.meaning));
    let amg = AMG
        .iter()
        .map(|e| info(format!("amg.{}", e.name), (e.get)(&defaults.scalar_amg), e.meaning));
    general.chain(amg).collect()
}

impl Options {
    /// Sets one option. After an error, nothing has changed.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let mut next = self.clone();
        let (prefix, key) = name.split_once('.').unwrap_or(("", name));
        let general = SOLVE.iter().chain(SETUP).find(|entry| entry.name == name);
        let outcome = match (general, AMG.iter().find(|entry| entry.name == key), prefix) {
            (Some(entry), ..) => (entry.set)(&mut next, value),
            (_, Some(entry), "gradient") if key != "functions" => {
                (entry.set)(&mut next.gradient_amg, value)
            }
            (_, Some(entry), "pi") if key != "functions" => (entry.set)(&mut next.pi_amg, value),
            (_, Some(entry), "amg") => {
                [&mut next.scalar_amg, &mut next.gradient_amg, &mut next.pi_amg]
                    .into_iter()
                    .try_for_each(|amg| (entry.set)(amg, value))
            }
            _ => fail!(UnknownOption, "there is no option \"{name}\"; {}", suggestion(key)),
        };
        match outcome {
            Ok(()) => *self = next,
            Err(expected) => fail!(
                InvalidValue,
                "the option {name} cannot be \"{value}\"; it must be {expected}"
            ),
        }
        Ok(())
    }

    /// The names and values that, set in this order, turn the defaults into these options.
    pub fn changes(&self) -> Vec<(String, String)> {
        let defaults = Self::default();
        let general =
            SOLVE.iter().chain(SETUP).map(|e| (e.name.into(), (e.get)(self), (e.get)(&defaults)));
        let hierarchies = [
            ("amg", &self.scalar_amg, &defaults.scalar_amg),
            ("gradient", &self.gradient_amg, &self.scalar_amg),
            ("pi", &self.pi_amg, &self.scalar_amg),
        ];
        let amg = hierarchies.into_iter().flat_map(|(prefix, now, before)| {
            let entries = AMG.iter().filter(move |e| prefix == "amg" || e.name != "functions");
            entries.map(move |e| (format!("{prefix}.{}", e.name), (e.get)(now), (e.get)(before)))
        });
        let changed = general.chain(amg).filter(|(_, now, before)| now != before);
        changed.map(|(name, now, _)| (name, now)).collect()
    }
}

/// Offers the options whose names share the longest beginning with a misspelt one.
fn suggestion(misspelt: &str) -> String {
    let shared = |info: &OptionInfo| {
        let key = info.name.trim_start_matches("amg.").bytes();
        key.zip(misspelt.bytes()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()
    };
    match option_table().into_iter().rev().max_by_key(shared).filter(|info| shared(info) >= 3) {
        Some(info) => format!("the nearest is {}", info.name),
        None => "`auxmax options` lists them".into(),
    }
}
