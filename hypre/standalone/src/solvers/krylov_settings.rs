//! The settings of hypre's Krylov solvers, and the stopping rules that they stand for.

use auxmax::internal::krylov::{Cg, Control, Gmres, Method, Norm, Outcome, Reference};
use auxmax_hypre_common::{print_history, say_once};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Family {
    #[default]
    Pcg,
    Gmres,
    FlexGmres,
    BiCgStab,
}

/// hypre's settings under its names.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    family: Family,
    pub tol: f64,
    pub absolute_tol: f64,
    pub absolute_tol_factor: f64,
    pub residual_tol: f64,
    pub convergence_factor_tol: f64,
    pub min_iter: i64,
    pub max_iter: i64,
    pub k_dim: i64,
    pub two_norm: i64,
    pub flex: i64,
    pub rel_change: i64,
    pub stop_crit: i64,
    pub recompute_residual: i64,
    pub recompute_residual_p: i64,
    pub skip_real_residual_check: i64,
    pub logging: i64,
    pub print_level: i64,
}

impl Settings {
    pub fn new(family: Family) -> Self {
        Self {
            family,
            tol: 1e-6,
            max_iter: 1000,
            k_dim: if family == Family::FlexGmres { 20 } else { 5 },
            ..Self::default()
        }
    }

    pub fn method(&self) -> Method {
        match self.family {
            Family::Pcg => Method::Cg(Cg {
                norm: if self.two_norm != 0 { Norm::Euclidean } else { Norm::Preconditioned },
                flexible: self.flex != 0,
                relative_change: self.rel_change != 0,
                residual_change: self.residual_tol,
                recompute_every: self.recompute_residual_p.max(0) as usize,
                ..Cg::default()
            }),
            Family::Gmres | Family::FlexGmres => Method::Gmres(Gmres {
                restart: self.k_dim.max(1) as usize,
                flexible: self.family == Family::FlexGmres,
                ..Gmres::default()
            }),
            Family::BiCgStab => Method::BiCgStab,
        }
    }

    /// Unless it `settles`, the rule is hypre's to the letter.
    pub fn control(&self, rhs_is_zero: bool, settles: bool) -> Control {
        let is_pcg = self.family == Family::Pcg;
        let (tolerance, absolute_tolerance) = self.tolerances();
        let has_tolerance = tolerance.max(absolute_tolerance) > 0.0;
        Control {
            tolerance,
            absolute_tolerance,
            reference: match rhs_is_zero && !is_pcg {
                true => Reference::InitialResidual,
                false => Reference::RightHandSide,
            },
            min_iterations: self.min_iter.max(is_pcg.into()) as usize,
            max_iterations: self.max_iter.max(0) as usize,
            // Without a tolerance there is no claim to confirm.
            confirm: self.confirms() && has_tolerance,
            settle: settles && has_tolerance,
            keep_best: false,
            growth_limit: f64::INFINITY,
            ..Control::default()
        }
    }

    /// The relative and the absolute tolerance. Each method has its own reading of `StopCrit`, and
    /// GMRES has none.
    fn tolerances(&self) -> (f64, f64) {
        let is_absolute = self.stop_crit != 0;
        match self.family {
            Family::Pcg if self.absolute_tol_factor > 0.0 => (self.tol, 0.0),
            Family::Pcg if is_absolute && self.rel_change == 0 => (0.0, self.tol),
            Family::BiCgStab if is_absolute && self.absolute_tol == 0.0 => (0.0, self.tol),
            Family::BiCgStab if is_absolute => (0.0, self.absolute_tol),
            _ => (self.tol, self.absolute_tol),
        }
    }

    /// Whether to test the true residual before stopping. hypre's PCG does so only if asked. Ours
    /// always does in the 2-norm; the preconditioned norm would magnify the rounding errors of
    /// `b − A x` by as much as β is small.
    fn confirms(&self) -> bool {
        match self.family {
            Family::Pcg => self.two_norm != 0 || self.recompute_residual != 0,
            _ => self.skip_real_residual_check == 0,
        }
    }

    /// Prints what there is to say after a solve. BiCGSTAB's table starts at level 1, the others' at 2.
    pub fn report(&self, outcome: &Outcome) {
        if self.print_level > i64::from(self.family != Family::BiCgStab) {
            print_history(outcome);
        }
        let rules = [
            ("SetAbsoluteTolFactor", self.absolute_tol_factor > 0.0),
            ("SetConvergenceFactorTol", self.convergence_factor_tol > 0.0),
            ("GMRES's SetRelChange", self.rel_change != 0 && self.family != Family::Pcg),
        ];
        for (rule, _) in rules.iter().filter(|(_, is_set)| *is_set) {
            say_once(&format!(
                "{rule} is not implemented; the residual alone decides when to stop"
            ));
        }
    }
}
