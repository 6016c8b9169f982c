//! Whether the memory that a call needs can be had.
//!
//! Rust ends the process when an allocation fails, and a rank that gave up halfway would leave the
//! others waiting. So before a large step each rank asks the system for as much address space as
//! the step can take, and gives it back untouched; the ranks then agree on the answer.

use super::Engine;
use super::problem::Problem;
use crate::Result;
use crate::amg::AmgOptions;
use crate::error::fail;
use crate::hcurl::Geometry;
use crate::krylov::Method;
use crate::options::{self, Options};

const MEGABYTE: usize = 1 << 20;

/// What any step may take for small things: coarse levels, messages and MPI's own buffers.
const SMALL_THINGS: usize = 4 * MEGABYTE;

/// A new thread's stack, and the address space that the GNU allocator sets aside for its heap.
const THREAD: usize = 132 * MEGABYTE;

/// The vectors that a solve makes and frees again: for each right-hand side, and for finding out
/// why it fell short.
const PASSING_VECTORS: (usize, usize) = (8, 32);

/// The vectors of the cycle, and of a Krylov method without a basis, which stay once they are made.
const KEPT_VECTORS: usize = 20;

/// Fails if this rank cannot have `bytes` more. `purpose` completes "the memory …". Local.
pub fn check(bytes: usize, purpose: &str) -> Result<()> {
    let bytes = bytes.saturating_add(SMALL_THINGS);
    // Without a reservation of swap space, only a limit that is enforced refuses the mapping.
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: the system chooses where to map, so nothing is replaced, and nothing uses the mapping.
    let is_granted = unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, flags, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, bytes) == 0
    };
    if !is_granted {
        fail!(
            OutOfMemory,
            "a rank cannot get the {} MB that it may need {purpose}; raise its memory limit, or use more ranks",
            bytes.div_ceil(MEGABYTE)
        );
    }
    Ok(())
}

/// Fails if any rank may not be able to finish a setup, even without the `earlier` one, which is
/// dropped only if it has to be. Collective.
pub fn make_for_setup(
    problem: &Problem<'_>,
    options: &Options,
    earlier: &mut Option<Engine>,
) -> Result<()> {
    let (comm, fits) =
        (problem.matrix.comm(), || check(setup_bytes(problem, options), "to set up"));
    if comm.any(fits().is_err()) {
        *earlier = None;
        comm.agree(fits())?;
    }
    Ok(())
}

/// The factors are half as large again as the most that awkward meshes were seen to need.
fn setup_bytes(problem: &Problem<'_>, options: &Options) -> usize {
    let (data, is_complex) = (problem.data, problem.imaginary.is_some());
    let entries = |geometry: &Geometry<'_>| match geometry {
        Geometry::Components(parts) => parts.iter().map(|part| part.entries()).sum(),
        Geometry::Whole(pi, _) => pi.entries(),
        _ => 0,
    };
    // The matrix of the curls has three times the entries of that of the faces.
    let curls = data.curl.as_ref().map_or(0, |curl| curl.entries() + 3 * problem.matrix.entries());
    let maps = curls
        + data
            .geometry
            .iter()
            .chain(&data.face_geometry)
            .map(|geometry| entries(geometry))
            .sum::<usize>();
    let others = [&data.gradient, &data.alpha_poisson, &data.beta_poisson];
    let others: usize = others.into_iter().flatten().map(|matrix| matrix.entries()).sum();
    let hierarchies = [&options.scalar_amg, &options.gradient_amg, &options.pi_amg];
    let is_chosen = |amg: &&AmgOptions| amg.coarsening.is_some();
    let is_dense = |amg: &&AmgOptions| amg.max_entries == 0 && amg.aggressive_levels == 0;
    let is_tuned = options.cycle.is_none()
        && matches!(options.method, options::Algorithm::Ams | options::Algorithm::Amg)
        && !hierarchies.iter().any(is_chosen);
    let for_each_entry = match hierarchies.iter().any(is_dense) {
        true => 240,
        false if is_tuned => 48,
        false => 96,
    } + 32 * usize::from(is_complex);
    let a = problem.matrix;
    let threads = THREAD * options.threads.saturating_sub(1);
    for_each_entry * (a.entries() + maps + others) + 256 * a.row_count() + threads
}

/// The work vectors that a solver has made since its setup.
#[derive(Default)]
pub struct Vectors {
    kept: usize,
}

impl Vectors {
    /// Whether the solver has been used since its setup.
    pub fn are_made(&self) -> bool {
        self.kept > 0
    }

    /// The state after `width` solves at once, of at most `iterations`, on vectors of `length`;
    /// or an error, if this rank may not be able to reach it. Local.
    pub fn after(
        &self,
        method: &Method,
        iterations: usize,
        width: usize,
        length: usize,
    ) -> Result<Self> {
        let basis = match method {
            Method::Gmres(gmres) => {
                gmres.restart.min(iterations).saturating_mul(1 + usize::from(gmres.flexible))
            }
            _ => 0,
        };
        let kept = basis.saturating_add(KEPT_VECTORS * width);
        // A vector that has to grow is made anew, while the old one still exists.
        let new = if kept > self.kept { kept } else { 0 };
        let new = new.saturating_add(PASSING_VECTORS.0 * width + PASSING_VECTORS.1);
        check(new.saturating_mul(length * size_of::<f64>()), "to solve")?;
        Ok(Self { kept: kept.max(self.kept) })
    }
}
