//! Numbers as C, Fortran, NumPy and MATLAB spell them.

use num_complex::Complex64;

/// A real number, which may be infinite or NaN.
#[inline]
pub(crate) fn real(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| fortran(word))
}

/// Fortran writes `1.5D+03`, and drops the letter before three digits: `1.5-103`.
fn fortran(word: &[u8]) -> Option<f64> {
    let mut buffer = [0; 64];
    let copy = buffer.get_mut(..word.len() + 1)?;
    if let Some(letter) = word.iter().position(|c| b"dDqQ".contains(c)) {
        copy[..word.len()].copy_from_slice(word);
        copy[letter] = b'e';
        return fast_float2::parse(&copy[..word.len()]).ok();
    }
    let (mantissa, exponent) = word.split_at(word.len().checked_sub(4)?);
    if !mantissa.contains(&b'.') || !matches!(exponent[0], b'+' | b'-') {
        return None;
    }
    copy[..mantissa.len()].copy_from_slice(mantissa);
    copy[mantissa.len()] = b'e';
    copy[mantissa.len() + 1..].copy_from_slice(exponent);
    fast_float2::parse(copy).ok()
}

/// A real number with a comma for its decimal point.
pub(crate) fn with_decimal_comma(word: &[u8]) -> Option<f64> {
    let mut buffer = [0; 64];
    let copy = buffer.get_mut(..word.len())?;
    copy.copy_from_slice(word);
    *copy.iter_mut().find(|c| **c == b',')? = b'.';
    real(copy)
}

/// The value of up to 15 digits at the start of `bytes`, and how many there are.
#[inline]
pub(crate) fn leading_digits(bytes: &[u8]) -> (i64, usize) {
    let digits = bytes.iter().take(15).take_while(|c| c.is_ascii_digit());
    digits.fold((0, 0), |(n, count), &c| (10 * n + i64::from(c - b'0'), count + 1))
}

/// A whole number below 2^53. MATLAB's `save -ascii` writes even indices as `1.2000000e+01`.
pub(crate) fn integer(word: &[u8]) -> Option<i64> {
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    real(word).filter(|x| x.fract() == 0.0 && x.abs() < EXACT).map(|x| x as i64)
}

/// A complex number in one word: `1+2j`, `1-2i`, `2j`, `(1+2j)` or `(1,2)`.
pub(crate) fn complex(word: &[u8]) -> Option<Complex64> {
    let word = match word {
        [b'(', inner @ .., b')'] => {
            if let Some(comma) = inner.iter().position(|&c| c == b',') {
                let (re, im) = (inner[..comma].trim_ascii(), inner[comma + 1..].trim_ascii());
                return Some(Complex64::new(real(re)?, real(im)?));
            }
            inner.trim_ascii()
        }
        _ => word,
    };
    let [parts @ .., b'i' | b'j' | b'I' | b'J'] = word else {
        return None;
    };
    let is_sign_of_part =
        |&k: &usize| matches!(parts[k], b'+' | b'-') && !b"eEdD+".contains(&parts[k - 1]);
    let Some(split) = (1..parts.len()).rfind(is_sign_of_part) else {
        return Some(Complex64::new(0.0, real(parts)?));
    };
    // Older NumPy writes `1+-2j`.
    let im = parts[split..].strip_prefix(b"+").unwrap_or(&parts[split..]);
    Some(Complex64::new(real(&parts[..split])?, real(im)?))
}

/// A word as a message quotes it.
pub(crate) fn quoted(word: &[u8]) -> String {
    const SHOWN: usize = 40;
    let more = if word.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", word[..word.len().min(SHOWN)].escape_ascii())
}
