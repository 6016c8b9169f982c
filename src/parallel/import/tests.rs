//! Imports of rows as a caller may give them: in any order, and with repeated columns.

use super::{Imported, import};
use crate::comm::Comm;
use crate::parallel::{MatrixBuilder, Renumbering};
use crate::sparse::random;

type TestRow = Vec<(usize, f64)>;

/// The solver's order is the reverse of the caller's.
fn imported(rows: &[TestRow]) -> Imported {
    let (comm, n) = (Comm::serial(), rows.len());
    let mut matrix = MatrixBuilder::new(0..n as u64, 0..n as u64, 0);
    for row in rows {
        row.iter().for_each(|&(j, value)| matrix.push(j as u64, value));
        matrix.end_row();
    }
    let numbering = Renumbering::even(&comm, n, (0..n as u32).rev().collect(), 1);
    import(&comm, &matrix.finish(), &numbering, &[])
}

#[test]
fn rows_of_any_length_add_up_to_the_dense_matrix() {
    for seed in 0..60 {
        let below =
            |limit: usize, key: usize| (random(seed << 32 | key as u64) * limit as f64) as usize;
        let n = 1 + below(9, 0);
        let (mut rows, mut dense) = (vec![TestRow::new(); n], vec![vec![0.0; n]; n]);
        for k in 1..=seed as usize {
            let (i, j) = (below(n, 2 * k), below(n, 2 * k + 1));
            for (i, j) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
                rows[n - 1 - i].push((n - 1 - j, k as f64));
                dense[i][j] += k as f64;
            }
        }
        let Imported { matrix, asymmetries, .. } = imported(&rows);
        assert!(asymmetries.is_empty());
        for (i, row) in dense.iter_mut().enumerate() {
            matrix.lower.view::<1>().row(i).for_each(|(j, [value])| row[j] -= value);
            assert!(row[..i].iter().all(|&rest| rest == 0.0));
            assert_eq!(matrix.diagonal[i], row[i]);
        }
    }
}

#[test]
fn an_entry_in_any_wrong_column_is_noticed() {
    const N: usize = 600;
    let mut rows = Vec::from_iter((0..N).map(|i| vec![(i, 2.0)]));
    rows[0].push((N - 1, -1.0));
    rows[N - 1].push((0, -1.0));
    for column in 0..N - 1 {
        rows[N - 1][1].0 = column;
        let is_noticed = imported(&rows).asymmetries.iter().any(|row| row.1 > 1e-5);
        assert_eq!(is_noticed, column != 0, "in column {column}");
    }
}
