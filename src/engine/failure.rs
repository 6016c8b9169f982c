//! Puts into words why a solve fell short.

use super::Engine;
use super::method::Basis;
use super::singular::ROUNDING;
use crate::krylov::{Control, Outcome, Stop};
use crate::parallel::NOISE;
use crate::{Error, ErrorKind};

/// How far `‖A‖ ‖x‖` may exceed `‖b‖`, and so magnify the noise of a matrix in its residual.
const NOISE_IN_RESIDUAL: f64 = 1e3;

impl Engine {
    /// The failure, if any, that `outcome` means. The right-hand side `b` is given if it may be to blame.
    pub fn failure(
        &mut self,
        outcome: &Outcome,
        control: &Control,
        b: Option<&[f64]>,
    ) -> Option<Error> {
        if let Err(fault) = self.check_device() {
            return Some(fault);
        } else if matches!(outcome.stop, Stop::Converged | Stop::SmallChange) {
            return None;
        }
        let (residual, iterations) = (outcome.residual, outcome.iterations);
        let reached =
            format!("the relative residual is {residual:.1e} after {iterations} iterations");
        let b = b.filter(|_| {
            !self.options.project_rhs
                && !matches!(outcome.stop, Stop::NotFinite | Stop::Interrupted)
        });
        let noise = self.subdomains[0]
            .preconditioner
            .nodes()
            .map_or(0.0, |(_, classes)| classes.noise.level());
        let null = b
            .map(|b| self.incompatible(b))
            .filter(|null| null.share > control.tolerance.max(ROUNDING));
        let (kind, sentence) = match (outcome.stop, null) {
            (_, Some(null)) => (
                ErrorKind::IncompatibleRhs,
                format!(
                    "the matrix is singular, and {:.1e} of the right-hand side is not in its range, first \
                     in row {}, as when a current does not close; {reached}; make the source \
                     divergence-free where the conductivity is zero, or set project_rhs=on",
                    null.share,
                    self.first_large_row(&null.part)
                ),
            ),
            (Stop::Interrupted, _) => (ErrorKind::Interrupted, format!("the solve was interrupted, and {reached}")),
            (Stop::NotFinite, _) => (
                ErrorKind::NotFinite,
                "the iteration met NaN or overflowed; check the right-hand side and the guess, or rescale the system".into(),
            ),
            (Stop::IterationLimit, _) if residual <= control.tolerance => (
                ErrorKind::IterationLimit,
                format!("{reached}, which is the limit, but the field is still changing; raise max_iterations"),
            ),
            (_, _) if self.report.air_nodes > 0 && noise > NOISE / 10.0 && residual <= NOISE_IN_RESIDUAL * noise => (
                ErrorKind::RoundingFloor,
                format!(
                    "the entries of the singular matrix are inexact by about {noise:.0e}, which allows no \
                     less: {reached}; ask for a tolerance above that, or keep more digits"
                ),
            ),
            (stop, _) if stop == Stop::Stagnated || stop != Stop::IterationLimit && residual <= ROUNDING => (
                ErrorKind::RoundingFloor,
                format!("rounding allows no less: {reached}; ask for a tolerance above that"),
            ),
            (Stop::IndefiniteOperator | Stop::IndefinitePreconditioner, _) => (
                ErrorKind::Indefinite,
                format!(
                    "the matrix is indefinite: the iteration met a direction of negative energy, and \
                     {reached}; use krylov=cocg, minres or gmres"
                ),
            ),
            (Stop::Breakdown, _) => (
                ErrorKind::Breakdown,
                format!("the Krylov method broke down, and {reached}; try krylov=gmres"),
            ),
            (Stop::Diverged, _) if self.kind.basis == Basis::Shifted => (
                ErrorKind::Breakdown,
                format!("the short recurrence diverged, and {reached}; try krylov=gmres"),
            ),
            (Stop::Diverged, _) if self.kind.basis != Basis::Itself => (
                ErrorKind::IncompatibleRhs,
                format!(
                    "the residual fell and then grew without bound: {reached}; check that the current \
                     closes where the conductivity is zero and that the frequency is no resonance, \
                     or try krylov=gmres"
                ),
            ),
            (Stop::Diverged, _) => (
                ErrorKind::IncompatibleRhs,
                format!(
                    "the residual fell and then grew without bound, as it does when the matrix is singular \
                     and about that much of the right-hand side is not in its range: {reached}; check \
                     that the source drives no net current round a hole or a period, and that it sums \
                     to zero in a scalar problem without a Dirichlet boundary"
                ),
            ),
            _ if self.subdomains[0].is_shifted => (
                ErrorKind::IterationLimit,
                format!(
                    "{reached}, which is the limit; waves take more iterations near a resonance, in a domain \
                     of many wavelengths and in strongly stretched matched layers; raise max_iterations and restart"
                ),
            ),
            _ => (
                ErrorKind::IterationLimit,
                format!("{reached}, which is the limit; raise max_iterations{}", self.suspect()),
            ),
        };
        Some(Error::new(kind, sentence))
    }

    /// The first global row on which a vector is of its largest order of magnitude.
    fn first_large_row(&self, vector: &[f64]) -> u64 {
        let largest = self.comm.max(vector.iter().fold(0.0, |most, x| x.abs().max(most)));
        let place = vector.iter().position(|x| x.abs() >= 0.5 * largest);
        self.layout.first_of(place.map(|place| place / self.kind.field.parts())).unwrap_or(0)
    }

    /// Casts doubt on `G` if most gradients have the energy of a curl.
    fn suspect(&self) -> &'static str {
        let nodes = self.subdomains.iter().filter_map(|subdomain| subdomain.preconditioner.nodes());
        let stiff = nodes.flat_map(|(maps, classes)| {
            classes.stiff.iter().filter(|&&v| !maps.on_boundary[v as usize])
        });
        match 10 * self.comm.total(stiff.count()) > self.report.nodes {
            true => {
                ", and check the gradient: A G is large at many nodes, which only a dominant mass term or a gradient of another mesh or numbering can cause"
            }
            false => "",
        }
    }
}
