//! Classical interpolation (Ruge and Stüben) and extended+i (De Sterck, Falgout, Nolting and Yang).
//!
//! Both solve row `i` for `xᵢ`, after replacing each F-point `k` that it depends on by the mean of
//! those points in a set `Ĉ` that `k` depends on. For classical interpolation `Ĉ` holds the
//! C-points that `i` depends on. Extended+i adds those that any `k` depends on, and `i` itself.

use super::{Truncation, room_for};
use crate::amg::numbering::CoarsePoints;
use crate::amg::options::InterpolationKind;
use crate::amg::strength::Strength;
use crate::parallel::Prolongation;
use crate::sparse::{Accumulator, Csr};

/// `strength` holds the ghosts' rows too. Collective.
pub fn interpolate(
    strength: &Strength,
    coarse: &CoarsePoints,
    kind: InterpolationKind,
    mut truncation: Truncation,
) -> Prolongation {
    let (graph, n) = (&strength.graph, strength.leak.len());
    let extended = kind == InterpolationKind::ExtendedI;
    let to_coarse = couplings_to_coarse(graph, coarse);
    let mut p = room_for(n);
    let mut row = Accumulator::new(coarse.columns.extended());
    for i in 0..n {
        if let Some(c) = coarse.get(i) {
            row.add(c, [1.0]);
            truncation.write(&mut row, 1.0, &mut p);
            continue;
        }
        let (mut leak, mut sum) = (f64::from(strength.leak[i]), 0.0);
        for (c, w) in to_coarse.row(i) {
            row.add(c, [f64::from(w)]);
            sum += f64::from(w);
        }
        for (k, w) in graph.row(i).filter(|&(k, _)| coarse.get(k).is_none()) {
            let shared = to_coarse.row(k).filter(|&(c, _)| extended || row.holds(c));
            let passed_on = f64::from(shared.map(|(_, w)| w).sum::<f32>());
            if passed_on > 0.0 {
                let back = |(j, w)| if j == i { w } else { 0.0 };
                let returned = if extended { graph.row(k).map(back).sum() } else { 0.0f32 };
                let share = f64::from(w) / (passed_on + f64::from(returned));
                for (c, w) in to_coarse.row(k) {
                    if extended || row.holds(c) {
                        row.add(c, [share * f64::from(w)]);
                    }
                }
                sum += share * passed_on;
            } else if graph.span(k).is_empty() {
                leak += f64::from(w);
            }
        }
        truncation.write(&mut row, sum / (sum + leak), &mut p);
    }
    Prolongation::new(&coarse.comm, p, &coarse.columns)
}

/// The columns of the graph that are C-points, under their coarse numbers.
fn couplings_to_coarse(graph: &Csr<f32>, coarse: &CoarsePoints) -> Csr<f32> {
    let mut couplings = Csr::with_capacity(graph.rows(), graph.entries());
    for i in 0..graph.rows() {
        for (c, w) in graph.row(i).filter_map(|(j, w)| Some((coarse.get(j)?, w))) {
            couplings.push(c as u32, w);
        }
        couplings.end_row();
    }
    couplings
}
