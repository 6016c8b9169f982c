//! The number type of a PETSc file, which the file does not state.
//!
//! The length of an object gives the bytes of a value. Eight are a double or two singles, and
//! sixteen are two doubles or a quadruple. Doubles are assumed, unless the bits of the first values
//! would be most unlikely in doubles.

use num_complex::Complex64;

/// How many values are looked at.
pub(crate) const SAMPLE: u64 = 4096;

#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    /// The bytes of a real number.
    precision: usize,
    pub complex: bool,
}

impl Scalar {
    /// The type of the values in `sample`, which have 4, 8, 16 or 32 `bytes` each.
    pub fn of(bytes: usize, sample: &[u8]) -> Self {
        let evidence = |weigh: fn(u128) -> i64| {
            let mut values: Vec<u128> = sample.chunks_exact(bytes).map(bits).collect();
            values.sort_unstable();
            values.dedup();
            values.into_iter().filter(|&value| value != 0).map(weigh).sum::<i64>()
        };
        let precision = match bytes {
            4 => 4,
            8 if evidence(for_two_singles) >= 20 => 4,
            16 if evidence(for_quadruple) > 0 => 16,
            32 => 16,
            _ => 8,
        };
        Self { precision, complex: precision < bytes }
    }

    pub fn bytes(self) -> usize {
        self.precision * (1 + usize::from(self.complex))
    }

    #[inline]
    pub fn value(self, bytes: &[u8]) -> Complex64 {
        let real = |bytes: &[u8]| match bytes.len() {
            0 => 0.0,
            4 => f32::from_bits(bits(bytes) as u32).into(),
            8 => f64::from_be_bytes(bytes.as_chunks().0[0]),
            _ => quadruple(bits(bytes)),
        };
        let (re, im) = bytes.split_at(self.precision);
        Complex64::new(real(re), real(im))
    }
}

fn bits(big_endian: &[u8]) -> u128 {
    big_endian.iter().fold(0, |bits, &byte| bits << 8 | u128::from(byte))
}

/// The nearest double.
fn quadruple(bits: u128) -> f64 {
    const ONE: u128 = 1 << 112;
    let sign = if bits >> 127 == 0 { 1.0 } else { -1.0 };
    let exponent = ((bits >> 112) & 0x7fff) as i32 - 16383;
    sign * ((ONE | (bits % ONE)) as f64 / ONE as f64) * 2f64.powi(exponent)
}

/// The log-odds, roughly and in bits, that a value is two singles and not a double. The low half
/// of a double is noise, unless the number is round; then the high half ends in zeros too.
fn for_two_singles(value: u128) -> i64 {
    let (high, low) = ((value >> 32) as u32, value as u32);
    let imaginary = f32::from_bits(low).abs();
    if imaginary == 0.0 {
        let is_round = high.trailing_zeros() > 3 || f64::from_bits(value as u64).fract() == 0.0;
        return if is_round { 0 } else { 2 };
    }
    match (1e-12..1e12).contains(&imaginary) {
        true => 2 + i64::from(high.trailing_zeros().min(low.trailing_zeros())),
        false => -4,
    }
}

/// The same for a quadruple against two doubles. The low half of a quadruple is noise, and so as a
/// double often huge. Its high half looks like a double near 2, and that of 1 like 1.9375.
fn for_quadruple(value: u128) -> i64 {
    let [real, imaginary] = [value >> 64, value].map(|half| f64::from_bits(half as u64).abs());
    match imaginary {
        _ if !(1e-4..1e4).contains(&real) => -16,
        0.0 if real == 1.9375 => 3,
        0.0 if !(1.0..4.0).contains(&real) => -2,
        ..1e-60 => 0,
        ..1e60 => -2,
        _ => 6,
    }
}
