//! What a row of a vector holds.

/// What the entries of a vector are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Real,
    Complex,
}

impl Field {
    /// The real numbers in one entry.
    pub fn parts(self) -> usize {
        if self == Self::Real { 1 } else { 2 }
    }
}

/// The columns in a row, and their field. The width must be 1, 2, 4 or 8.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub field: Field,
    pub columns: usize,
}

impl Shape {
    pub const ONE_REAL: Self = Self { field: Field::Real, columns: 1 };

    /// The real numbers in a row.
    pub fn width(self) -> usize {
        self.columns * self.field.parts()
    }
}
