//! Files that SciPy, hypre and PETSc wrote.

use super::*;

#[test]
fn real_systems_solve_in_every_format() {
    let folder = Folder::with_data("real");
    let systems = [
        SCIPY,
        "--matrix A-symmetric.mtx.gz --gradient G.mtx --coordinates xyz.csv --rhs b.txt",
        "--matrix ij.A --gradient ij.G.00000 --coordinates ij.x ij.y --rhs ij.b",
        "--matrix par.A --gradient par.G --coordinates par.x par.y --rhs par.b",
        "--matrix A.bin --gradient G.bin --coordinates xyz.bin --rhs b.bin",
    ];
    for system in systems {
        for &ranks in RANKS {
            let result = folder.json(ranks, &format!("solve {system} --output x.mtx"), 0);
            let residual =
                folder.residual("A.mtx", &folder.vector("x.mtx"), &folder.vector("b.mtx"));
            assert!(residual <= 1e-6, "{system} on {ranks}: {residual}");
            assert!((result["residual"].as_f64().unwrap() - residual).abs() < 1e-10);
            assert_eq!(result["setup"]["ranks"], ranks);
            fs::remove_file(folder.0.join("x.mtx")).unwrap();
        }
    }
}

#[test]
fn the_matrix_and_the_right_hand_side_may_each_be_complex() {
    let folder = Folder::with_data("complex");
    let real = folder.vector("b.mtx");
    let complex: Vec<_> = real.iter().map(|b| b * Complex64::new(1.0, -2.0)).collect();
    let systems = [
        ("A-complex.mtx", "b-complex.txt", &complex),
        ("A-complex.mtx", "b.mtx", &real),
        ("A.mtx", "b-complex.txt", &complex),
    ];
    for (matrix, rhs, b) in systems {
        for &ranks in RANKS {
            let files =
                format!("--matrix {matrix} --gradient G.mtx --coordinates xyz.csv --rhs {rhs}");
            assert_eq!(
                folder.json(ranks, &format!("solve {files} --output x.mtx"), 0)["complex"],
                true
            );
            let residual = folder.residual(matrix, &folder.vector("x.mtx"), b);
            assert!(residual <= 1e-6, "{files} on {ranks}: {residual}");
        }
    }
}

#[test]
fn several_right_hand_sides_and_a_guess() {
    let folder = Folder::with_data("several");
    let ones = vec![Complex64::ONE; 56];
    folder.write("ones.txt", &"1\n".repeat(56));
    for &ranks in RANKS {
        let both = format!("solve {SCIPY} --rhs ones.txt");
        folder.json(ranks, &format!("{both} --output x.mtx --tolerance 1e-9"), 0);
        let x = folder.vector("x.mtx");
        assert!(folder.residual("A.mtx", &x[..56], &folder.vector("b.mtx")) <= 1e-9);
        assert!(folder.residual("A.mtx", &x[56..], &ones) <= 1e-9);
        assert_eq!(folder.json(ranks, &format!("{both} --guess x.mtx"), 0)["iterations"], 0);
    }
}

#[test]
fn several_complex_right_hand_sides_are_solved_and_dumped_together() {
    let folder = Folder::with_data("several-complex");
    let first: Vec<_> =
        folder.vector("b.mtx").iter().map(|b| b * Complex64::new(1.0, -2.0)).collect();
    let second = vec![Complex64::new(1.0, 3.0); 56];
    folder.write("second.txt", &"1+3j\n".repeat(56));
    let system = "--matrix A-complex.mtx --gradient G.mtx --coordinates xyz.mtx --tolerance 1e-9";
    let both = format!("solve {system} --rhs b-complex.txt --rhs second.txt --dump dump");
    for &ranks in RANKS {
        for words in [&both, "solve dump"] {
            folder.json(ranks, &format!("{words} --partition file --output x.mtx"), 0);
            let x = folder.vector("x.mtx");
            assert!(folder.residual("A-complex.mtx", &x[..56], &first) <= 1e-9, "{words}");
            assert!(folder.residual("A-complex.mtx", &x[56..], &second) <= 1e-9, "{words}");
        }
    }
}
