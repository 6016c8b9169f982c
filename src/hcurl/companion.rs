//! A real definite matrix to build on, for the methods and options that cannot work on a complex or
//! indefinite `A = K − M + i S`, when the caller has given none.
//!
//! The ideal is `K + M + |S|`. This one is `Re A + |Im A| + D`, with the diagonal of [`super::waves`].

use super::waves::Energies;
use crate::Result;
use crate::parallel::{Distributed, MatrixBuilder};

/// The companion of a matrix whose two parts share a pattern, with the way it was made in words;
/// `None` if it is real and no gradient has negative energy. Collective.
pub fn make(
    real: &Distributed<'_>,
    imaginary: Option<&Distributed<'_>>,
    gradient: Option<&Distributed<'_>>,
) -> Result<Option<(Distributed<'static>, &'static str)>> {
    let shift = gradient.and_then(|g| Energies::new(real, g).shift(1.0));
    let words = match (imaginary, &shift) {
        (None, None) => return Ok(None),
        (None, Some(_)) => {
            "the companion A + D, with a diagonal D that outweighs the negative mass term"
        }
        (Some(_), None) => "the companion Re A + |Im A|",
        (Some(_), Some(_)) => {
            "the companion Re A + |Im A| + D, with a diagonal D that outweighs the negative mass term"
        }
    };

    // Either sign of time is in use. Rows of opposite signs are not coupled in |Im A|.
    let rows = real.row_count();
    let sign = |i| imaginary.map_or(0.0, |s| s.diagonal(i).signum());
    let mut signs: Vec<f64> = (0..rows).map(sign).collect();
    real.halo().extend(&mut signs);

    let mut companion = MatrixBuilder::new(real.rows.clone(), real.columns.clone(), real.entries());
    for i in 0..rows {
        let mut losses = imaginary.into_iter().flat_map(|s| s.row(i));
        let mut shift = shift.as_ref().map_or(0.0, |shift| shift[i]);
        for (j, a) in real.row(i) {
            let loss = losses.next().map_or(0.0, |(_, s)| s * 0.5 * (signs[i] + signs[j]));
            let shift = if j == i { std::mem::take(&mut shift) } else { 0.0 };
            companion.push(real.global_column(j), a + loss + shift);
        }
        companion.end_row();
    }
    Ok(Some((Distributed::new(real.comm(), companion.finish(), "the companion")?, words)))
}
