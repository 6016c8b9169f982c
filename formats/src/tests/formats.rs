//! Each format in each of its forms, and the faults particular to it.

use super::*;
use crate::scalar::Scalar;

fn market(kind: &str, body: &str) -> Result<Table> {
    let text = format!("%%MatrixMarket matrix {kind}\n{}", body.replace(", ", "\n"));
    matrix(&Scratch::new().file("A.mtx", text))
}

#[test]
fn market_layouts_and_symmetries() {
    let forms = [
        ("coordinate real symmetric", "3 3 5, 1 1 4, 2 1 -1.5, 2 2 2.5e-3, 3 2 1, 3 3 3e100"),
        ("coordinate real symmetric", "3 3 5, 3 3 3e100, 1 2 -1.5, 2 2 2.5e-3, 2 3 1, 1 1 4"),
        (
            "coordinate real symmetric",
            "3 3 8, 1 1 4, 2 1 -1.5, 1 2 -1.5, 1 3 0, 2 2 2.5e-3, 2 3 1, 3 2 1, 3 3 3e100",
        ),
        ("array real general", "3 3, 4, -1.5, 0, -1.5, 2.5e-3, 1, 0, 1, 3e100"),
        ("array real symmetric", "3 3, 4, -1.5, 0, 2.5e-3, 1, 3e100"),
    ];
    for (kind, body) in forms {
        assert_eq!(market(kind, body).unwrap(), sample(), "{kind}");
    }
    let skew = table(&[[0.0, -2.0], [2.0, 0.0]]);
    assert_eq!(market("array integer skew-symmetric", "2 2, 2").unwrap(), skew);
    let summed = market("coordinate integer general", "1 2 3, 1 2 5, 1 1 1, 1 2 -2");
    assert_eq!(summed.unwrap(), table(&[[1.0, 3.0]]));
}

#[test]
fn market_complex() {
    let (z, zero) = (Complex64::new(1.0, 2.0), Complex64::ZERO);
    let read = |kind| market(kind, "2 2 1, 2 1 1 2").unwrap();
    assert_eq!(read("coordinate complex general"), [[zero, zero], [z, zero]]);
    assert_eq!(read("coordinate complex symmetric"), [[zero, z], [z, zero]]);
    assert_eq!(read("coordinate complex hermitian"), [[zero, z.conj()], [z, zero]]);
    let both = market("coordinate complex hermitian", "2 2 2, 1 2 1 -2, 2 1 1 2");
    assert_eq!(both.unwrap(), [[zero, z.conj()], [z, zero]]);
    assert_eq!(market("array complex general", "2 1, 0 0, 1 2").unwrap(), [[zero], [z]]);
}

#[test]
fn market_faults_name_their_line() {
    let general = "coordinate real general";
    let faults = [
        ("coordinate pattern general", "1 1 1, 1 1", Some(1), "no values"),
        ("coordinate real", "1 1 1, 1 1 1", Some(1), "the banner ends"),
        (general, "", Some(1), "ends before any line of numbers"),
        (general, "2 2", Some(2), "before the entry count"),
        (general, "2 2 2, 1 1 1", Some(3), "ends before entry 2 of 2"),
        (general, "2 2 1, 1 1 1, 2 2 1", Some(4), "more follow"),
        (general, "2 2 1, 0 1 1", Some(3), "row 0 is outside the range 1 to 2"),
        (general, "2 2 1, 1 1 nan", Some(3), "`nan` is not a finite number"),
        (general, "2 2 1, 1 1 1,5", Some(3), "points in its numbers"),
        (general, "2 2 1, 1 1 1 2", Some(3), "one field more"),
        (general, "2 2 900000000000, 1 1 1", Some(2), "more than a file of this size"),
        (general, "9000000000000 2 1, 1 1 1", Some(2), "limit of 2^40"),
        (general, "9000000000 2 1, 1 1 1", Some(2), "limit of 2^31"),
        (general, "2000000000 2 1, 1 1 1", None, "for only 1 entries"),
        ("coordinate real symmetric", "2 2 2, 2 1 1, 1 2 3", Some(4), "both sides"),
        ("coordinate real symmetric", "3 3 2, 2 1 1, 1 3 1", Some(4), "both sides"),
        ("coordinate real skew-symmetric", "2 2 2, 2 1 1, 1 2 1", Some(4), "both sides"),
        ("coordinate real symmetric", "2 3 1, 1 3 1", Some(2), "only be `general`"),
    ];
    for (kind, body, line, words) in faults {
        assert_refused(market(kind, body), line, words);
    }
}

#[test]
fn files_that_are_no_matrix() {
    let scratch = Scratch::new();
    assert!(matrix(&scratch.0.join("absent")).unwrap_err().is_unopened());
    assert_refused(matrix(&scratch.0), None, "directory");
    assert_refused(matrix(&scratch.file("a", "")), None, "empty");
    assert_refused(matrix(&scratch.file("a", "1 1 2.0\n")), Some(1), "index base");
    assert_refused(matrix(&scratch.file("a", b"\x93NUMPY\x01")), None, "NumPy");
    assert_refused(matrix(&scratch.file("a", [0; 100])), None, "binary");
}

#[test]
fn hypre_sets_by_prefix_or_by_any_file() {
    for files in [&IJ[..], &PARCSR[..]] {
        let scratch = Scratch::new();
        scratch.files(files);
        for name in files.iter().map(|file| file.0).chain(["A"]) {
            assert_eq!(matrix(&scratch.0.join(name)).unwrap(), sample(), "{name}");
            assert_eq!(files_behind(&scratch.0.join(name)).len(), files.len());
        }
    }
}

#[test]
fn ij_replaces_own_entries_and_adds_the_others() {
    let scratch = Scratch::new();
    let first = ("A.00000", "-5 -5 0 0\n-5 0 9\n-4 1 10\n-5 0 1\n");
    let path = scratch.files(&[first, ("A.00001", "-4 -4 1 1\n-4 1 2\n-5 0 20\n")]);
    assert_eq!(matrix(&path).unwrap(), table(&[[21.0, 0.0], [0.0, 12.0]]));
}

#[test]
fn hypre_vectors() {
    let scratch = Scratch::new();
    let header = [1, 4, 0, 3, 3, 3, 1, 0].map(i64::to_le_bytes);
    let values = [0.5, 0.25, -1.0].map(f32::to_le_bytes);
    let paths = [
        scratch.files(&[("b.00000", "1 2\n2 0.25\n1 0.5\n"), ("b.00001", "3 3\n3 -1\n")]),
        scratch.file("renamed.txt", "0 2\n0 0.5\n1 0.25\n2 -1\n"),
        scratch.files(&[("c.0", "3\n0.5\n0.25\n-1\n"), ("c.INFO.0", "3\n0\n3\n")]),
        scratch.files(&[("e.00000", "3 \n1 3 \n1 0.5\n2 0.25\n"), ("e.00001", "3 \n3 4 \n3 -1\n")]),
        scratch.file("f.mtx", "%%MatrixMarket vector array real general\n3\n0.5\n0.25\n-1\n"),
        scratch.file("g.mtx", "%%MatrixMarket vector coordinate real\n3 3\n3 -1\n1 0.5\n2 0.25\n"),
        scratch.file("h.00000.bin", [header.concat(), values.concat()].concat()),
    ];
    for path in paths {
        assert_eq!(dense(&path, 3, Meaning::Vectors).unwrap(), table(&[[0.5], [0.25], [-1.0]]));
    }
    let cut = scratch.file("d.00000", "0 2\n0 0.5\n1 0.25\n");
    assert_refused(dense(&cut, 3, Meaning::Vectors), Some(3), "2 of 3 entries");
    let point = dense(&scratch.file("p.00000", "0 2\n0 0.5\n"), 3, Meaning::Vectors);
    assert_eq!(point.unwrap(), table(&[[0.5], [0.0], [0.0]]));
}

#[test]
fn hypre_binary_matrices() {
    for width in [4, 8] {
        let (scratch, bytes) = (Scratch::new(), binary_sample(width));
        assert_eq!(matrix(&scratch.file("A.00000.bin", &bytes)).unwrap(), sample());
        assert_eq!(matrix(&scratch.0.join("A")).unwrap(), sample());
        assert_eq!(matrix(&scratch.file("renamed.gz", gzip(&bytes))).unwrap(), sample());
        assert_refused(matrix(&scratch.file("cut", &bytes[..bytes.len() - 8])), None, "truncated");
    }
}

#[test]
fn incomplete_and_mixed_hypre_sets() {
    let read = |files: &[(&str, &str)]| matrix(&Scratch::new().files(files).with_file_name("A"));
    let scratch = Scratch::new();
    assert_refused(matrix(&scratch.files(&[IJ[0], IJ[2]])), None, "A.00001: cannot open");
    assert_refused(matrix(&Scratch::new().files(&IJ[..1])), Some(6), "column 3 is outside");
    assert_refused(read(&PARCSR[..3]), None, "2 of 3 rows");
    assert_refused(read(&[IJ[0], IJ[1], IJ[2], ("A.00003", IJ[2].1)]), Some(1), "more ranks");
    assert_refused(read(&[IJ[0], PARCSR[0]]), None, "both IJ and ParCSR");
}

#[test]
fn petsc_of_either_index_width_real_and_complex() {
    let scratch = Scratch::new();
    for width in [4, 8] {
        let real = petsc_object(width, &SAMPLE_PETSC_PATTERN, &SAMPLE_VALUES);
        assert_eq!(matrix(&scratch.file("A", &real)).unwrap(), sample());
        assert_eq!(matrix(&scratch.file("A.gz", gzip(&real))).unwrap(), sample());
        assert_refused(matrix(&scratch.file("A", &real[..real.len() - 8])), None, "truncated");

        let parts: Vec<f64> = SAMPLE_VALUES.iter().flat_map(|&x| [0.0, x]).collect();
        let complex = scratch.file("A", petsc_object(width, &SAMPLE_PETSC_PATTERN, &parts));
        let mut turned = sample();
        turned.iter_mut().flatten().for_each(|value| *value *= Complex64::I);
        assert_eq!(matrix(&complex).unwrap(), turned);
    }
}

/// Each list of numbers is written as a real and as a complex vector in each precision.
#[test]
fn petsc_of_every_precision() {
    let quadruple = |x: f64| {
        let (sign, rest) = (u128::from(x.to_bits() >> 63), u128::from(x.abs().to_bits()));
        (sign << 127 | if x == 0.0 { 0 } else { (rest << 60) + ((16383 - 1023) << 112) })
            .to_be_bytes()
    };
    let scratch = Scratch::new();
    let read = |bytes: Vec<u8>, rows: usize| {
        let header = petsc_object(4, &[1211214, rows as i64], &[]);
        dense(&scratch.file("b", [header, bytes].concat()), rows as u64, Meaning::Vectors).unwrap()
    };
    let rough = |scale: f64| (1..=200).map(|k| scale * f64::from(k).sin()).collect();
    let decimal = (0..200).map(|k| 0.1 * f64::from(k)).collect();
    for numbers in
        [vec![4.0, 0.0, -1.0, 1.0, 2.0, 0.0], rough(1.0), rough(1e-9), rough(1e7), decimal]
    {
        let singles: Vec<f64> = numbers.iter().map(|&x| (x as f32).into()).collect();
        let forms: [(&[f64], Vec<u8>); 4] = [
            (&singles, singles.iter().flat_map(|&x| (x as f32).to_be_bytes()).collect()),
            (&singles, singles.iter().flat_map(|x| x.to_be_bytes()).collect()),
            (&numbers, numbers.iter().flat_map(|x| x.to_be_bytes()).collect()),
            (&numbers, numbers.iter().flat_map(|&x| quadruple(x)).collect()),
        ];
        for (parts, bytes) in forms {
            let real: Table = parts.iter().map(|&x| vec![x.into()]).collect();
            let complex: Table =
                parts.chunks(2).map(|z| vec![Complex64::new(z[0], z[1])]).collect();
            assert_eq!(read(bytes.clone(), real.len()), real);
            assert_eq!(read(bytes, complex.len()), complex);
        }
    }
    // Doubles that have few distinct values say the least about their type.
    for x in (1..2000).flat_map(|k| [1e-12, 0.1, 1.0 / 3.0, 0.125].map(|unit| unit * f64::from(k)))
    {
        let real = Scalar::of(8, &[x, 2.0 * x, -x].map(f64::to_be_bytes).concat());
        let complex = Scalar::of(16, &[x, 0.0, x, -0.5 * x].map(f64::to_be_bytes).concat());
        assert!(!real.complex && complex.complex, "{x}");
    }
}

#[test]
fn petsc_file_with_several_objects() {
    let scratch = Scratch::new();
    let objects = [
        petsc_object(4, &[1211218, 2, 0, 2], &[]),
        petsc_object(4, &SAMPLE_PETSC_PATTERN, &SAMPLE_VALUES),
        petsc_object(4, &[1211218, 0], &[]),
        petsc_object(4, &[1211214, 2], &[1.0, 2.0]),
        petsc_object(4, &[1211214, 4], &[1.0, 2.0, 3.0, 4.0]),
        petsc_object(4, &[1211218, 1, 1], &[]),
    ];
    let path = scratch.file("all", objects.concat());
    assert_eq!(matrix(&path).unwrap(), sample());
    assert_refused(dense(&path, 2, Meaning::Vectors), None, "#1 to #2");
    let vector = dense(&scratch.0.join("all#1"), 2, Meaning::Vectors);
    assert_eq!(vector.unwrap(), table(&[[1.0], [2.0]]));
    let points = dense(&scratch.0.join("all#2"), 2, Meaning::Components);
    assert_eq!(points.unwrap(), table(&[[1.0, 2.0], [3.0, 4.0]]));

    let boastful = petsc_object(8, &[1211216, 3, 3, 1 << 50], &[]);
    assert_refused(matrix(&scratch.file("A", boastful)), None, "more than a file of this size");
}
