//! Strength of connection: `i` depends on `j` if `−aᵢⱼ ≥ θ maxₖ −aᵢₖ`.

mod couplings;
#[cfg(test)]
mod tests;

use crate::amg::options::AmgOptions;
use crate::comm::{Halo, Id};
use crate::parallel::FlooredMatrix;
use crate::sparse::{Csr, memory, with_view};
use couplings::Couplings;

/// The matrix as coarsening sees it: the sum of its lanes, with the weak couplings moved to the
/// diagonal. Row `i` reads `(leakᵢ + Σⱼ wᵢⱼ) xᵢ = Σⱼ wᵢⱼ xⱼ` for smooth `x`.
pub struct Strength {
    /// The strong couplings `w`, relative to their row's diagonal, in the extended numbering.
    pub graph: Csr<f32>,
    /// The row sums, likewise. They are zero where constants are null.
    pub leak: Vec<f32>,
    /// As [`FlooredMatrix::active_diagonal`] gives it.
    pub diagonal: Vec<f64>,
    /// For each own row and ghost, the least `−aᵢⱼ` that is strong.
    cut: Vec<f64>,
}

impl Strength {
    /// Each pass reads the triangle once, and lets an entry count for its row and for its column.
    /// Collective.
    pub fn new(operator: &FlooredMatrix, options: &AmgOptions) -> Self {
        let (a, diagonal) = (&operator.a, operator.active_diagonal());
        let (mut cut, mut leaks) = (memory::room(a.halo.extended()), memory::room(a.rows()));
        let graph = with_view!(a.lower, |lower| {
            let couplings = Couplings::new(operator, lower, &diagonal);
            for (&d, [strongest, sum]) in diagonal.iter().zip(couplings.maxima_and_sums()) {
                cut.push(least_strong(d, [strongest, sum], options));
                leaks.push(leak(d, sum));
            }
            couplings.at_least(&cut, &diagonal)
        });
        a.halo.extend(&mut cut);
        Self { graph, leak: leaks, cut, diagonal }
    }

    /// The strong couplings of an own row that are strong from the other side too.
    pub fn mutual(&self, i: usize) -> impl Iterator<Item = usize> + Clone {
        let is_mutual =
            move |&(j, w): &(usize, f32)| f64::from(w) * self.diagonal[i] >= self.cut[j];
        self.graph.row(i).filter(is_mutual).map(|(j, _)| j)
    }

    /// Appends the ghosts' rows to the graph, and returns the halo of all that they name.
    /// Collective.
    pub fn with_ghost_rows(mut self, halo: &Halo) -> (Self, Halo) {
        let records = halo.fetch_records(|i, words| {
            words.extend(self.graph.row(i).flat_map(|(j, w)| [halo.id(j).0, w.to_bits().into()]));
        });
        let mut numbering = halo.numbering();
        for record in records {
            for &[id, w] in record.as_chunks().0 {
                self.graph.push(numbering.number(Id(id)), f32::from_bits(w as u32));
            }
            self.graph.end_row();
        }
        (self, numbering.into_halo(halo.comm()))
    }
}

/// The least strong coupling that a row can have; infinite if its diagonal dominates.
#[inline(always)]
fn least_strong(diagonal: f64, [strongest, sum]: [f64; 2], options: &AmgOptions) -> f64 {
    let is_coupled = strongest > 0.0 && diagonal - sum <= options.max_row_sum * diagonal;
    let least = (options.threshold() * strongest).max(f64::MIN_POSITIVE);
    if is_coupled { least } else { f64::INFINITY }
}

/// The sum of a row, as a share of its diagonal.
fn leak(diagonal: f64, couplings: f64) -> f32 {
    if diagonal > 0.0 { ((diagonal - couplings) / diagonal).max(0.0) as f32 } else { 1.0 }
}
