//! Following a solve, and stopping it.

use std::ops::ControlFlow;
use std::sync::mpsc::{Sender, channel};

use auxmax::{ErrorKind, Monitor};
use auxmax_gallery::Problem;

use crate::handover::set_up;
use crate::harness::*;

/// Passes on what it hears, and asks to stop at one iteration of its first solve.
struct Impatient {
    stop_at: Option<usize>,
    lines: Sender<String>,
}

impl Monitor for Impatient {
    fn iteration(&mut self, iteration: usize, _: f64) -> ControlFlow<()> {
        match self.stop_at.take_if(|last| *last == iteration) {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }

    fn log(&mut self, line: &str) {
        self.lines.send(line.into()).unwrap();
    }
}

#[test]
fn one_rank_stops_all_and_the_solver_stays_usable() {
    let parts = assemble(&Problem::new(tetrahedra()), 3);
    for options in ["print=2", "print=2 threads=2", "print=2 krylov=gmres"] {
        on_ranks(&parts, |comm, part| {
            let (mut solver, mut x) = (set_up(comm, part, "").unwrap(), part.rhs.clone());
            let (lines, heard) = channel();
            solver.set_monitor(Impatient { stop_at: (comm.rank() == 1).then_some(3), lines });
            solver.set_options(options).unwrap();
            solver.setup().unwrap();
            let error = solver.solve(&part.rhs, &mut x).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Interrupted);
            assert!((3..=5).contains(&solver.results()[0].iterations), "{options}");
            let steps = heard.try_iter().filter(|line| line.starts_with("iteration"));
            assert_eq!(steps.count() > 3, comm.rank() == 0);
            assert!(solver.solve(&part.rhs, &mut x).unwrap().iterations > 5);
        });
    }
}
