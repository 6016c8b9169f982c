//! How inexact the entries of a matrix are.
//!
//! A matrix that was saved as text, assembled in single precision or integrated inexactly has lost
//! its null space: where the energy should be zero it is noise of either sign. Multigrid must not
//! invert that noise, so it has to know how large it is.

use super::symmetric::Symmetric;

/// An energy below this share of the terms that cancelled in it cannot be told from zero. Rounding
/// leaves about 1e-15; the margin covers long sums, and the `f32` of interpolation weights squared.
pub const NOISE: f64 = 1e-13;

/// So many entries on each rank show how many digits a matrix has.
const SAMPLE: usize = 200;

/// Entries with fewer digits than this, or half as many bits as an `f32` has, are exact.
const FEWEST_DIGITS: f64 = 6.0;

/// A larger share of its terms than 2⁻¹⁴ is never noise, and one of 2⁻⁴⁸ is ordinary rounding.
const OCTAVES: std::ops::Range<usize> = 14..48;

/// The error of a sum of entries, relative to the diagonal terms that cancel in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise(f64);

impl Noise {
    /// The noise of a matrix which was assembled and kept in `f64`.
    pub const ROUNDING: Self = Self(1e-15);

    /// What the digits of the entries show. On a uniform mesh this is the only evidence, since every
    /// node then has the same error. Collective.
    pub fn of_digits(a: &Symmetric) -> Self {
        let lower = a.lower.view::<1>();
        let rows = (0..a.rows()).step_by(1 + a.rows() / SAMPLE);
        let mut most = [0.0_f64; 2];
        for (_, [entry]) in rows.flat_map(|i| lower.row(i).take(2)) {
            let text = format!("{entry:e}");
            let digits = text.bytes().take_while(|&c| c != b'e').filter(u8::is_ascii_digit).count();
            let bits = f64::MANTISSA_DIGITS - entry.to_bits().trailing_zeros().min(52);
            most = [most[0].max(digits as f64), most[1].max(bits.into())];
        }
        a.comm().max_each(&mut most);
        let ([digits, bits], single) = (most, f64::from(f32::MANTISSA_DIGITS));
        let last_place = if (single - 2.0..=single).contains(&bits) {
            f64::from(f32::EPSILON)
        } else if digits >= FEWEST_DIGITS && bits > single && digits < 15.0 {
            10_f64.powf(1.0 - digits)
        } else {
            0.0
        };
        Self::ROUNDING.at_least(last_place / 8.0)
    }

    /// This or more, if the diagonal of `GᵀA G` scatters round zero by more. A true mass term,
    /// however faint, has one sign over a region. `terms` are those that cancelled in each diagonal
    /// entry. Collective.
    pub fn with_scatter(self, nodal: &Symmetric, terms: &[f64]) -> Self {
        let pairs = || nodal.diagonal.iter().zip(terms);
        if !nodal.comm().any(pairs().any(|(&d, &terms)| d < -self.visible() * terms)) {
            return self;
        }
        let mut shares = Vec::from_iter(pairs().map(|(d, terms)| d / terms));
        nodal.halo.extend(&mut shares);
        // Each neighbour of a like size votes for noise if its sign differs, and else against.
        let mut votes = vec![0; nodal.rows()];
        nodal.for_each_coupling(|v, w, _| match shares[w] / shares[v] {
            -10.0..-0.1 => votes[v] += 2,
            0.1..10.0 => votes[v] -= 1,
            _ => {}
        });

        // For each octave: all nodes, the negative ones, and those among neighbours of both signs.
        let mut counts = vec![[0.0; 3]; OCTAVES.end + 4];
        for (share, votes) in shares.iter().zip(votes).filter(|(share, _)| !share.is_nan()) {
            let count = &mut counts[(-share.abs().log2() as usize).min(OCTAVES.end + 3)];
            let kinds = [true, *share < 0.0, *share < 0.0 && votes > 0];
            count.iter_mut().zip(kinds).for_each(|(count, is)| *count += f64::from(is));
        }
        nodal.comm().sum_each(counts.as_flattened_mut());
        let total =
            |octaves: &[[f64; 3]], kind| octaves.iter().map(|count| count[kind]).sum::<f64>();
        // Neither the rim of a negative region nor a few slivers speak for the whole matrix.
        let is_noise = |&octave: &usize| {
            let (near, fainter) = (&counts[octave..octave + 4], &counts[octave..]);
            let scattered = total(near, 2);
            counts[octave][2] > 0.0
                && scattered >= 0.3 * total(near, 1)
                && scattered >= 0.02 * total(fainter, 0)
        };
        let loudest = OCTAVES.into_iter().find(is_noise);
        self.at_least(loudest.map_or(0.0, |octave| 0.4 * 0.5_f64.powi(octave as i32)))
    }

    fn at_least(self, level: f64) -> Self {
        Self(self.0.max(level))
    }

    pub fn level(self) -> f64 {
        self.0
    }

    /// The least share of its terms that a single node's energy must have to count. Where a region's
    /// nodes fall on both sides of this limit, its smooth gradients are half corrected, which slows
    /// CG; the lower the limit lies, the less energy they have.
    pub fn visible(self) -> f64 {
        5.0 * self.0
    }

    /// The share of its terms below which an energy is null in a hierarchy.
    pub fn floor(self) -> f64 {
        NOISE.max(10.0 * self.0)
    }

    /// The share of its terms beyond which a negative energy is surely no noise.
    pub fn clear(self) -> f64 {
        (1e3 * NOISE).max(self.floor())
    }
}
