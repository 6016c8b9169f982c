//! Strength of connection: `i` depends on `j` if `−aᵢⱼ ≥ θ maxₖ −aᵢₖ`.

use super::{AmgOptions, Operator};
use crate::comm::{Halo, Id};
use crate::parallel::Symmetric;
use crate::sparse::csr::CountingSort;
use crate::sparse::simd::{Stored, total};
use crate::sparse::{Csr, View, memory, with_view};

/// The matrix as coarsening sees it: the sum of its lanes, with the weak couplings moved to the
/// diagonal. Row `i` reads `(leakᵢ + Σⱼ wᵢⱼ) xᵢ = Σⱼ wᵢⱼ xⱼ` for smooth `x`.
pub struct Strength {
    /// The strong couplings `w`, relative to their row's diagonal, in the extended numbering.
    pub graph: Csr<f32>,
    /// The row sums, likewise. They are zero where constants are null.
    pub leak: Vec<f32>,
    /// As [`Operator::active_diagonal`] gives it.
    pub diagonal: Vec<f64>,
    /// For each own row and ghost, the least `−aᵢⱼ` that is strong.
    cut: Vec<f64>,
}

impl Strength {
    /// Collective.
    pub fn new(operator: &Operator, options: &AmgOptions) -> Self {
        Self::in_rows(None, operator, operator.active_diagonal(), options)
    }

    /// For the rows in a `zone` alone: the others depend on none. Collective.
    pub fn within(
        zone: &[bool],
        operator: &Operator,
        mut active_diagonal: Vec<f64>,
        options: &AmgOptions,
    ) -> Self {
        let rows = active_diagonal.iter_mut().zip(operator.a.neighbourhood(zone));
        rows.for_each(|(d, is_in_reach)| *d = if is_in_reach { *d } else { 0.0 });
        Self::in_rows(Some(zone), operator, active_diagonal, options)
    }

    /// [`Strength::leak`] and nothing else. Collective.
    pub fn leaks(operator: &Operator, active_diagonal: &[f64]) -> Vec<f32> {
        let sums = match operator.functions {
            // The couplings to inactive rows are noise, so the whole row may count.
            None => operator.a.coupling_sums(),
            Some(_) => with_view!(operator.a.lower, |lower| {
                let rows = Couplings::new(operator, lower, active_diagonal).maxima_and_sums();
                rows.into_iter().map(|[_, sum]| -sum).collect()
            }),
        };
        memory::collect(active_diagonal.iter().zip(sums).map(|(&d, sum)| leak(d, -sum)))
    }

    fn in_rows(
        zone: Option<&[bool]>,
        operator: &Operator,
        diagonal: Vec<f64>,
        options: &AmgOptions,
    ) -> Self {
        with_view!(operator.a.lower, |lower| {
            Self::of(&Couplings::new(operator, lower, &diagonal), zone, diagonal, options)
        })
    }

    /// Each pass reads the triangle once, and lets an entry count for its row and for its column.
    fn of<const L: usize>(
        couplings: &Couplings<'_, impl Stored, L>,
        zone: Option<&[bool]>,
        diagonal: Vec<f64>,
        options: &AmgOptions,
    ) -> Self {
        let (a, threshold) = (couplings.a, options.threshold());
        let (mut cut, mut leaks) = (memory::room(a.halo.extended()), memory::room(a.rows()));
        for (i, [strongest, sum]) in couplings.maxima_and_sums().into_iter().enumerate() {
            let (d, is_wanted) = (diagonal[i], zone.is_none_or(|zone| zone[i]));
            let is_coupled = is_wanted && strongest > 0.0 && d - sum <= options.max_row_sum * d;
            let least = (threshold * strongest).max(f64::MIN_POSITIVE);
            cut.push(if is_coupled { least } else { f64::INFINITY });
            leaks.push(leak(d, sum));
        }
        let graph = couplings.at_least(&cut, &diagonal);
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

/// The sum of a row, as a share of its diagonal.
fn leak(diagonal: f64, couplings: f64) -> f32 {
    if diagonal > 0.0 { ((diagonal - couplings) / diagonal).max(0.0) as f32 } else { 1.0 }
}

/// The numbers `−aᵢⱼ`, summed over the lanes. Only those between active rows of one function count;
/// the others read as zero.
struct Couplings<'a, T, const L: usize> {
    a: &'a Symmetric,
    lower: View<'a, T, L>,
    /// Each row's function, or [`INACTIVE`], in the extended numbering.
    class: Vec<u32>,
}

const INACTIVE: u32 = u32::MAX;

impl<'a, T: Stored, const L: usize> Couplings<'a, T, L> {
    /// The rows count as inactive whose `diagonal` is zero.
    fn new(operator: &'a Operator, lower: View<'a, T, L>, diagonal: &[f64]) -> Self {
        let function = |i: usize| operator.functions.as_ref().map_or(0, |functions| functions[i]);
        let class = |(i, &d): (usize, &f64)| if d > 0.0 { function(i) } else { INACTIVE };
        let mut class = diagonal.iter().enumerate().map(class).collect();
        operator.a.halo.extend(&mut class);
        Self { a: &operator.a, lower, class }
    }

    fn active_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.a.rows()).filter(|&i| self.class[i] != INACTIVE)
    }

    #[inline(always)]
    fn coupling(&self, class: u32, j: usize, value: f64) -> f64 {
        if self.class[j] == class { value } else { 0.0 }
    }

    /// Those of an active row to the rows before it.
    #[inline(always)]
    fn left(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let (class, scale) = (self.class[i], -self.lower.scale());
        let row = self.lower.stored_row(i);
        row.map(move |(j, lanes)| (j, self.coupling(class, j, scale * total(lanes))))
    }

    fn to_ghosts(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entries = self.a.border_entries().filter(|entry| self.class[entry.0] != INACTIVE);
        entries.map(|(i, j, a)| (i, j, self.coupling(self.class[i], j, -a.iter().sum::<f64>())))
    }

    /// Each row's largest coupling, or zero, and the sum of its couplings.
    fn maxima_and_sums(&self) -> Vec<[f64; 2]> {
        let with = |[most, sum]: [f64; 2], w: f64| [if w > most { w } else { most }, sum + w];
        let mut rows = vec![[0.0; 2]; self.a.rows()];
        for i in self.active_rows() {
            let mut own = [0.0; 2];
            for (j, w) in self.left(i) {
                (own, rows[j]) = (with(own, w), with(rows[j], w));
            }
            rows[i] = own;
        }
        self.to_ghosts().for_each(|(i, _, w)| rows[i] = with(rows[i], w));
        rows
    }

    /// The couplings that reach their row's `cut`, relative to its `diagonal`.
    fn at_least(&self, cut: &[f64], diagonal: &[f64]) -> Csr<f32> {
        let mut sort = CountingSort::new(cut.len());
        for i in self.active_rows() {
            let mut own = 0;
            for (j, w) in self.left(i) {
                own += u32::from(w >= cut[i]);
                sort.count(j, u32::from(w >= cut[j]));
            }
            sort.count(i, own);
        }
        let to_ghosts = || self.to_ghosts().filter(|&(i, _, w)| w >= cut[i]);
        to_ghosts().for_each(|(i, _, _)| sort.count(i, 1));

        // Sifting a row before placing it spares a branch that nothing can predict.
        let (mut slots, mut sifted) = (sort.into_slots(), Vec::new());
        let inverse = Vec::from_iter(diagonal.iter().map(|d| d.recip()));
        for i in self.active_rows() {
            let (left, mut kept) = (self.left(i), 0);
            sifted.resize(sifted.len().max(2 * left.len()), (0, 0, 0.0));
            for (j, w) in left {
                for (row, column) in [(i, j), (j, i)] {
                    sifted[kept] = (row as u32, column as u32, w);
                    kept += usize::from(w >= cut[row]);
                }
            }
            for &(row, column, w) in &sifted[..kept] {
                slots.put(row as usize, column, (w * inverse[row as usize]) as f32);
            }
        }
        to_ghosts().for_each(|(i, j, w)| slots.put(i, j as u32, (w * inverse[i]) as f32));
        slots.finish()
    }
}
