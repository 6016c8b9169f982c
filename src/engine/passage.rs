//! Takes the caller's vectors to the threads, in the solver's order, and the results back.

use std::sync::Mutex;

use super::part::{Part, Preconditioner};
use super::{Engine, Monitor};
use crate::comm::Comm;
use crate::krylov::{self, Control, Method, Outcome, System, Workspace};

use crate::hcurl::NullSpace;

/// One thread's share of a solve on the free rows.
pub struct Share<'a> {
    b: &'a dyn Fn(&mut [f64]),
    x: &'a mut [f64],
    workspace: &'a mut Workspace,
}

/// What a thread makes its [`System`] from.
pub struct Seat<'a, 'm> {
    pub comm: &'a Comm,
    pub thread: usize,
    pub preconditioner: &'a mut Preconditioner,
    /// On the calling thread alone.
    pub monitor: Option<&'a mut Monitor<'m>>,
}

impl Share<'_> {
    pub fn solve(
        self,
        method: &Method,
        system: &mut dyn System,
        control: &Control,
    ) -> Vec<Outcome> {
        krylov::solve_for(method, system, self.b, self.x, control, self.workspace)
    }
}

impl Engine {
    /// Has each thread `map` its share of the `input` to that of the `output`, whose fixed rows are
    /// left alone.
    pub(super) fn map_vector(
        &mut self,
        input: &[f64],
        output: &mut [f64],
        width: usize,
        map: impl Fn(&mut Preconditioner, &mut Option<NullSpace>, &[f64], &mut [f64]) + Sync,
    ) {
        let numbering = &self.layout.numbering;
        self.team.run(&mut self.parts, |comm, Part { preconditioner, workspace, null_space }| {
            let [to, from] = workspace.spares(preconditioner.matrix().rows() * width);
            numbering.gather(comm.rank(), input, from, width);
            map(preconditioner, null_space, from, to);
        });
        self.hand_back(output, width);
    }

    /// Has each thread `solve` its share of the free rows, from the guess in `x`.
    ///
    /// Meanwhile the caller's `x` holds the threads' iterates, one after another, which saves a vector.
    pub(super) fn solve_in_shares(
        &mut self,
        (b, x): (&[f64], &mut [f64]),
        width: usize,
        monitor: &mut Monitor<'_>,
        solve: impl Fn(Seat<'_, '_>, Share<'_>) -> Vec<Outcome> + Sync,
    ) -> Vec<Outcome> {
        let numbering = &self.layout.numbering;
        self.team.run(&mut self.parts, |comm, part| {
            numbering.gather(comm.rank(), x, part.vector(width), width);
        });
        let fixed = || self.fixed.rows.iter().map(|row| row.0 as usize * width);
        let prescribed = Vec::from_iter(fixed().flat_map(|at| &x[at..][..width]).copied());

        let (monitor, mut rest) = (Mutex::new(monitor), &mut *x);
        let cut = |thread| rest.split_off_mut(..numbering.run(thread).len() * width);
        let iterates = Vec::from_iter((0..numbering.threads()).filter_map(cut));
        let threads = self.parts.iter_mut().zip(iterates).enumerate();
        let mut outcomes = self.team.map_with(threads, |comm, (thread, (part, x))| {
            x.copy_from_slice(part.vector(width));
            let mut monitor = (thread == 0).then(|| monitor.lock().expect("no other locks it"));
            let monitor = monitor.as_mut().map(|monitor| &mut ***monitor as &mut Monitor<'_>);
            let (Part { preconditioner, workspace, .. }, b) =
                (&mut *part, &|share: &mut [f64]| numbering.gather(thread, b, share, width));
            let seat = Seat { comm, thread, preconditioner, monitor };
            let outcomes = solve(seat, Share { b, x, workspace });
            part.vector(width).copy_from_slice(x);
            outcomes
        });

        for (at, values) in fixed().zip(prescribed.chunks_exact(width)) {
            x[at..][..width].copy_from_slice(values);
        }
        self.hand_back(x, width);
        outcomes.swap_remove(0)
    }

    fn hand_back(&mut self, x: &mut [f64], width: usize) {
        for (thread, part) in self.parts.iter_mut().enumerate() {
            self.layout.numbering.scatter(thread, part.vector(width), x, width);
        }
    }
}
