//! A direct solver that shares no code with the library, to judge its fields by.

use auxmax::Complex64;
use auxmax_gallery::Rows;

/// `L D Lᵀ` of a symmetric matrix in skyline storage, without pivoting.
pub struct Factors {
    /// Each row of `L` from its first nonzero, with `D` in the place of its diagonal.
    rows: Vec<Vec<Complex64>>,
}

impl Factors {
    /// Of the matrix with this pattern and these values, plus `shift` times its diagonal.
    pub fn new(pattern: &Rows, values: &[Complex64], shift: f64) -> Self {
        Self::shifted(pattern, values, |diagonal| shift * diagonal)
    }

    fn shifted(
        pattern: &Rows,
        values: &[Complex64],
        shift: impl Fn(Complex64) -> Complex64,
    ) -> Self {
        let mut rows: Vec<Vec<Complex64>> = Vec::new();
        for (i, span) in pattern.starts.windows(2).enumerate() {
            let entries = (span[0]..span[1]).map(|k| (pattern.columns[k] as usize, values[k]));
            let first = entries.clone().map(|entry| entry.0).fold(i, usize::min);
            let mut row = vec![Complex64::ZERO; i + 1 - first];
            entries.filter(|entry| entry.0 <= i).for_each(|(j, a)| row[j - first] += a);
            for j in first..i {
                let earlier = &rows[j][..rows[j].len() - 1];
                let sum = dot_of_ends(&row[..j - first], earlier);
                row[j - first] -= sum;
            }
            let mut pivot = row[i - first] + shift(row[i - first]);
            for j in first..i {
                let scaled = row[j - first] / rows[j].last().unwrap();
                pivot -= scaled * std::mem::replace(&mut row[j - first], scaled);
            }
            row[i - first] = pivot;
            rows.push(row);
        }
        Self { rows }
    }

    pub fn solve(&self, b: &[Complex64]) -> Vec<Complex64> {
        let mut x = b.to_vec();
        for (i, row) in self.rows.iter().enumerate() {
            let sum = dot_of_ends(&x[..i], &row[..row.len() - 1]);
            x[i] -= sum;
        }
        x.iter_mut().zip(&self.rows).for_each(|(x, row)| *x /= row.last().unwrap());
        for (i, row) in self.rows.iter().enumerate().rev() {
            let (xi, first) = (x[i], i + 1 - row.len());
            x[first..i].iter_mut().zip(row).for_each(|(x, l)| *x -= l * xi);
        }
        x
    }
}

fn dot_of_ends(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().rev().zip(b.iter().rev()).map(|(a, b)| a * b).sum()
}

pub fn complex(values: &[f64]) -> Vec<Complex64> {
    values.iter().map(Complex64::from).collect()
}

fn real(values: &[Complex64]) -> Vec<f64> {
    values.iter().map(|value| value.re).collect()
}

/// A solution of a real system. A slight shift lets the matrix be singular.
pub fn solution(a: &Rows, b: &[f64]) -> Vec<f64> {
    real(&Factors::new(a, &complex(&a.values), 1e-13).solve(&complex(b)))
}

/// A least-squares solution: `(A + s)⁻¹ A (A + s)⁻¹ b` tends to one as `s` tends to zero.
pub fn least_squares(a: &Rows, b: &[f64]) -> Vec<f64> {
    let shift = 1e-9 * a.values.iter().copied().fold(0.0, f64::max);
    let factors = Factors::shifted(a, &complex(&a.values), |_| shift.into());
    let solve = |b: &[f64]| real(&factors.solve(&complex(b)));
    solve(&a.multiply(&solve(b)))
}
