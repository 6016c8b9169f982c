//! Every width divides eight, so a pass over a vector can walk in blocks of eight *places*, with the columns'
//! scalars repeated to fill a block and one sum for each place. One loop then serves all shapes.

use std::array::from_fn;

use num_complex::Complex64;

use super::vector::{Field, MAX_WIDTH, PerColumn, Shape};

pub type EightNumbers = [f64; MAX_WIDTH];

/// The scalar of the column that each place in a block belongs to.
pub fn by_place<T: Copy>(scalars: &PerColumn<T>, shape: Shape) -> [T; MAX_WIDTH] {
    from_fn(|place| scalars[place % shape.width() / shape.field.parts()])
}

/// Complex factors as real ones: for each place, that on its own number and that on the other of its pair.
pub fn direct_and_crossed(factors: &PerColumn<Complex64>, shape: Shape) -> [EightNumbers; 2] {
    let factors = by_place(factors, shape);
    [
        from_fn(|k| factors[k].re),
        from_fn(|k| if k % 2 == 0 { -factors[k].im } else { factors[k].im }),
    ]
}

/// Adds up the places of each column, with a sign for the real parts and one for the imaginary.
pub fn by_column(sums: EightNumbers, signs: [f64; 2], shape: Shape) -> PerColumn {
    let (mut columns, parts) = ([0.0; MAX_WIDTH], shape.field.parts());
    for (place, sum) in sums.into_iter().enumerate() {
        columns[place % shape.width() / parts] += signs[place % parts] * sum;
    }
    columns
}

/// `xᴴy` or `xᵀy`, from the sums of `x` times the same place of `y`, and times the other of its pair.
pub fn complex_sums(
    direct: EightNumbers,
    crossed: impl FnOnce() -> EightNumbers,
    conjugate: bool,
    shape: Shape,
) -> PerColumn<Complex64> {
    let sign = if conjugate { 1.0 } else { -1.0 };
    let re = by_column(direct, [1.0, sign], shape);
    let im = match shape.field {
        Field::Real => [0.0; MAX_WIDTH],
        Field::Complex => by_column(crossed(), [1.0, -sign], shape),
    };
    from_fn(|column| Complex64::new(re[column], im[column]))
}
