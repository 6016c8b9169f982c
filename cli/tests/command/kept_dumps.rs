//! Dumps that an earlier auxmax wrote still solve, under their own options.

use super::*;

/// Gaussian elimination with partial pivoting on a Matrix Market file, with none of the product's
/// code.
fn eliminate(folder: &Folder, matrix: &str, b: &[Complex64]) -> Vec<Complex64> {
    let n = b.len();
    let mut rows: Vec<_> =
        b.iter().map(|&b| [vec![Complex64::ZERO; n], vec![b]].concat()).collect();
    for line in folder.lines(matrix) {
        rows[line[0] as usize - 1][line[1] as usize - 1] += complex(&line[2..]);
    }
    for k in 0..n {
        let largest = (k..n).max_by(|&i, &j| rows[i][k].norm().total_cmp(&rows[j][k].norm()));
        rows.swap(k, largest.unwrap());
        let pivot: Vec<_> = rows[k].iter().map(|entry| entry / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[n]).collect()
}

/// The dump holds `matrix` and the sample's right-hand side times `scale`.
fn assert_solves(dump: &str, matrix: &str, scale: Complex64) {
    let folder = Folder::with_data(dump);
    std::os::unix::fs::symlink(format!("{PACKAGE}/tests/data/{dump}"), folder.0.join(dump))
        .unwrap();
    let b: Vec<_> = folder.vector("b.mtx").iter().map(|b| scale * b).collect();
    let exact = eliminate(&folder, matrix, &b);
    let size = exact.iter().map(|x| x.norm()).fold(0.0, f64::hypot);
    let as_written = cfg!(feature = "mpi").then_some(&2);
    for &ranks in RANKS.iter().chain(as_written) {
        let result = folder.json(ranks, &format!("solve {dump} --output x.mtx"), 0);
        assert_eq!(result["tolerance"], 1e-11, "options.txt was not read");
        let x = folder.vector("x.mtx");
        assert_eq!(x.len(), exact.len());
        let error = x.iter().zip(&exact).map(|(x, y)| (x - y).norm()).fold(0.0, f64::hypot);
        assert!(error < 1e-9 * size, "{dump} on {ranks} ranks is off by {:e}", error / size);
    }
}

#[test]
fn a_real_dump_from_two_ranks_solves() {
    assert_solves("dump-real", "A.mtx", Complex64::ONE);
}

#[test]
fn a_complex_dump_solves() {
    assert_solves("dump-complex", "A-complex.mtx", Complex64::new(1.0, -2.0));
}
