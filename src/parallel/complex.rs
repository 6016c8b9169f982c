//! Complex symmetric matrices: two real ones with the same pattern, ghost block and halo.

use std::sync::Arc;

use num_complex::Complex64;

use super::symmetric::{OffDiagonal, Symmetric};
use crate::comm::Ghosts;
use crate::sparse::{ComplexLower, Field, Lower, Scalar, Values, memory, merge_repeats};

impl Symmetric {
    /// The matrix with this real part and an `imaginary` one, or a zero one. Both have a single lane and
    /// the same triangle, but their ghost blocks may differ. Collective.
    pub fn with_imaginary(&self, imaginary: Option<&Self>) -> Self {
        let mut entries = Vec::new();
        for (part, unit) in
            [Some(self), imaginary].into_iter().flatten().zip([Complex64::ONE, Complex64::I])
        {
            let named =
                part.off_diagonal_entries().map(|(i, j, a)| ((i, part.halo.id(j)), unit * a[0]));
            entries.extend(named);
        }
        let mut ghosts = Ghosts::new(self.comm(), self.rows());
        let numbered =
            |((i, id), value)| ([i as u32, ghosts.number(id) - self.rows() as u32], value);
        let (places, values): (Vec<_>, Vec<Complex64>) =
            merge_repeats(entries.into_iter()).into_iter().map(numbered).unzip();
        let halo = Arc::new(ghosts.into_halo(self.comm()));
        let part = |lower: Lower, diagonal: Vec<f64>, part: fn(&Complex64) -> f64| {
            let values = values.iter().map(part).collect();
            Self::new(lower, diagonal, OffDiagonal { places: places.clone(), values }, halo.clone())
        };
        let (lower, diagonal) = match imaginary {
            Some(part) => (part.lower.clone(), part.diagonal.clone()),
            None => {
                (self.lower_of(memory::zeros(self.lower.entries())), memory::zeros(self.rows()))
            }
        };
        let mut matrix = part(self.lower.clone(), self.diagonal.clone(), |z| z.re);
        matrix.imaginary = Some(Box::new(part(lower, diagonal, |z| z.im)));
        matrix
    }

    /// A complex matrix plus `factor` times a diagonal one. It shares the triangles.
    pub fn shifted(&self, factor: Complex64, shift: &[f64]) -> Self {
        let part = |a: &Self, factor: f64| {
            let diagonal = a.diagonal.iter().zip(shift).map(|(d, shift)| d + factor * shift);
            Self::new(a.lower.clone(), diagonal.collect(), a.off_diagonal.clone(), a.halo.clone())
        };
        let mut shifted = part(self, factor.re);
        shifted.imaginary = self.imaginary.as_ref().map(|a| Box::new(part(a, factor.im)));
        shifted
    }

    pub fn field(&self) -> Field {
        if self.imaginary.is_some() { Field::Complex } else { Field::Real }
    }

    /// The real part, and the imaginary one if there is one.
    pub fn parts(&self) -> impl Iterator<Item = &Self> + Clone {
        [self].into_iter().chain(self.imaginary.as_deref())
    }

    /// The real part for 0, and the imaginary one for 1.
    #[inline(always)]
    pub fn part(&self, k: usize) -> &Self {
        if k == 0 { self } else { self.imaginary.as_deref().expect("the matrix is complex") }
    }

    /// The rank's own block, if the matrix is complex.
    pub fn complex_lower(&self) -> Option<ComplexLower<'_>> {
        let parts = [self, self.imaginary.as_deref()?];
        Some(ComplexLower {
            lower: parts.map(|a| &a.lower),
            diagonal: parts.map(|a| &a.diagonal[..]),
        })
    }

    /// Entry `k` of the diagonal, counting all lanes.
    #[inline(always)]
    pub fn diagonal_entry<T: Scalar>(&self, k: usize) -> T {
        T::from_parts(|part| self.part(part).diagonal[k])
    }

    /// The [size](Scalar::size) of entry `k` of the diagonal.
    #[inline(always)]
    pub fn diagonal_size(&self, k: usize) -> f64 {
        match self.imaginary {
            Some(_) => self.diagonal_entry::<Complex64>(k).size(),
            None => self.diagonal[k],
        }
    }

    /// A real semidefinite matrix whose couplings are as strong as those of this complex one, by which to
    /// coarsen it. If all entries have one phase, it is this matrix divided by that phase. Collective.
    ///
    /// A coupling keeps its size, and takes the sign that it has relative to its two diagonal entries. The
    /// diagonal is chosen to do the same for each row sum, so that constants stay as smooth as they were.
    pub fn moduli(&self) -> Self {
        let (lanes, imaginary) = (self.lanes(), self.part(1));
        let mut sums =
            Vec::from_iter((0..self.diagonal.len()).map(|k| self.diagonal_entry::<Complex64>(k)));
        let mut phases = Vec::from_iter(
            sums.iter()
                .map(|d| d * d.size().max(f64::MIN_POSITIVE).recip())
                .flat_map(Scalar::parts),
        );
        phases.resize(2 * lanes * self.halo.extended(), 0.0);
        self.halo.fetch(&mut phases, 2 * lanes);
        let signed = |a: Complex64, k: usize, m: usize| {
            let phase = Complex64::read(&phases[2 * k..]) + Complex64::read(&phases[2 * m..]);
            a.size().copysign((a * phase.conj()).re)
        };

        let mut diagonal = vec![0.0; sums.len()];
        let mut convert = |i: usize, j: usize, parts: [&[f64]; 2], values: &mut Vec<f64>| {
            for (l, (&re, &im)) in parts[0].iter().zip(parts[1]).enumerate() {
                let (a, [k, m]) = (Complex64::new(re, im), [i, j].map(|i| i * lanes + l));
                let value = signed(a, k, m);
                values.push(value);
                for k in [k, m].into_iter().filter(|&k| k < self.diagonal.len()) {
                    (sums[k], diagonal[k]) = (sums[k] + a, diagonal[k] - value);
                }
            }
        };
        let (mut lower, mut ghost) = (memory::room(lanes * self.lower.entries()), Vec::new());
        let mut others = imaginary.lower.values().chunks_exact(lanes);
        self.lower.for_each(|i, j, re| {
            convert(i, j, [re, others.next().expect("the parts match")], &mut lower)
        });
        for ((i, j, re), (.., im)) in
            self.off_diagonal_entries().zip(imaginary.off_diagonal_entries())
        {
            convert(i, j, [re, im], &mut ghost);
        }
        for (k, d) in diagonal.iter_mut().enumerate() {
            let size = self.diagonal_size(k);
            *d = (*d + signed(sums[k], k, k)).max(0.5 * size).min(2.0 * size);
        }
        let off_diagonal = OffDiagonal { places: self.off_diagonal.places.clone(), values: ghost };
        Self::new(self.lower_of(lower), diagonal, off_diagonal, self.halo.clone())
    }

    /// A triangle like this matrix's, with other values.
    fn lower_of(&self, values: Vec<f64>) -> Lower {
        Lower::on(self.lower.pattern().clone(), Values::Double(values), self.lanes())
            .with_live_lanes(self.lower.live_lanes())
    }
}
