//! Strength of connection: `i` depends on `j` if `−aᵢⱼ ≥ θ maxₖ −aᵢₖ`.

use super::Operator;
use crate::comm::{Halo, Id};
use crate::sparse::simd::rows;
use crate::sparse::{Csr, csr, memory};

/// The matrix as coarsening sees it: the sum of its lanes, with the weak couplings moved to the
/// diagonal. Row `i` reads `(leakᵢ + Σⱼ wᵢⱼ) xᵢ = Σⱼ wᵢⱼ xⱼ` for smooth `x`.
pub struct Strength {
    /// The strong couplings `w`, relative to their row's diagonal, in the extended numbering.
    pub graph: Csr<f32>,
    /// The row sums, likewise. They are zero where constants are null.
    pub leak: Vec<f32>,
    /// For each own row and ghost, the least `−aᵢⱼ` that is strong, and the diagonal.
    cut: Vec<f64>,
    diagonal: Vec<f64>,
}

impl Strength {
    /// Collective.
    pub fn new(operator: &Operator, threshold: f64, max_row_sum: f64) -> Self {
        match operator.a.lanes() {
            1 => Self::of_lanes::<1>(operator, threshold, max_row_sum),
            _ => Self::of_lanes::<4>(operator, threshold, max_row_sum),
        }
    }

    fn of_lanes<const L: usize>(operator: &Operator, threshold: f64, max_row_sum: f64) -> Self {
        let (a, n) = (&operator.a, operator.a.rows());
        let couplings = Couplings::<L>::new(operator);
        let diagonal: Vec<f64> = rows::<_, L>(&a.diagonal).iter().map(|d| d.iter().sum()).collect();

        let (mut cut, mut sum) = (memory::zeros::<f64>(n), diagonal.clone());
        couplings.for_each(|i, _, w| {
            cut[i] = if w > cut[i] { w } else { cut[i] };
            sum[i] -= w;
        });
        for i in 0..n {
            let is_coupled = cut[i] > 0.0 && sum[i] <= max_row_sum * diagonal[i];
            cut[i] = if is_coupled {
                (threshold * cut[i]).max(f64::MIN_POSITIVE)
            } else {
                f64::INFINITY
            };
        }

        let mut next = memory::zeros::<u32>(n + 2);
        couplings.for_each(|i, _, w| next[i + 2] += u32::from(w >= cut[i]));
        (2..n + 2).for_each(|i| next[i] += next[i - 1]);
        // Weak couplings go to a spare last slot, which spares a branch that nothing can predict.
        let spare = next.pop().expect("there are n + 2") as usize;
        let (mut columns, mut values) = (memory::zeros(spare + 1), memory::zeros(spare + 1));
        let inverse: Vec<f64> = diagonal.iter().map(|d| d.recip()).collect();
        couplings.for_each(|i, j, w| {
            let at = std::hint::select_unpredictable(w >= cut[i], next[i + 1] as usize, spare);
            (columns[at], values[at]) = (j as u32, (w * inverse[i]) as f32);
            next[i + 1] += u32::from(w >= cut[i]);
        });
        columns.pop();
        values.pop();

        a.halo.extend(&mut cut);
        Self {
            graph: Csr { starts: next, columns, values },
            leak: (0..n).map(|i| (sum[i] * inverse[i]).max(0.0) as f32).collect(),
            cut,
            diagonal,
        }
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

/// The couplings that count: those between active rows of one function.
struct Couplings<'a, const L: usize> {
    operator: &'a Operator,
    /// Each row's function, or [`INACTIVE`], in the extended numbering.
    class: Vec<u32>,
}

const INACTIVE: u32 = u32::MAX;

impl<'a, const L: usize> Couplings<'a, L> {
    fn new(operator: &'a Operator) -> Self {
        let function = |i: usize| operator.functions.as_ref().map_or(0, |functions| functions[i]);
        let class = |i| {
            if operator.is_active(i) { function(i) } else { INACTIVE }
        };
        let mut class = (0..operator.a.rows()).map(class).collect();
        operator.a.halo.extend(&mut class);
        Self { operator, class }
    }

    /// Calls `visit(i, j, −aᵢⱼ)`.
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let (a, class) = (&self.operator.a, &self.class);
        let (starts, columns, values) = a.lower.arrays::<L>();
        for i in (0..a.rows()).filter(|&i| class[i] != INACTIVE) {
            for (j, value) in csr::entries(columns, values, csr::span(starts, i)) {
                if class[j] == class[i] {
                    let w = -value.iter().sum::<f64>();
                    visit(i, j, w);
                    visit(j, i, w);
                }
            }
        }
        for (i, j, value) in a.border_entries() {
            if class[i] != INACTIVE && class[j] == class[i] {
                visit(i, j, -value.iter().sum::<f64>());
            }
        }
    }
}
