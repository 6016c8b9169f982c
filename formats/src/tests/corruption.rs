//! Seeded damage to a file of each format gives a sound result or an error that names a file.

use super::*;
use crate::hypre::{ij, parcsr};

const ROUNDS: usize = 400;

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 % limit as u64) as usize
    }

    fn damage(&mut self, bytes: &mut Vec<u8>) {
        const WORDS: [&[u8]; 14] = [
            b"\n",
            b" ",
            b"-",
            b"0",
            b",",
            b"\"",
            b"(",
            b"j",
            b"e999",
            b"99999",
            b"2147483647",
            b"9223372036854775807",
            b"\xff\xff\xff\xff",
            b"\x7f\xff\xff\xff",
        ];
        if bytes.is_empty() {
            return;
        }
        let at = self.below(bytes.len());
        let end = bytes.len().min(at + self.below(12));
        let word = WORDS[self.below(WORDS.len())];
        match self.below(6) {
            0 => bytes[at] ^= 1 << self.below(8),
            1 => bytes.truncate(at),
            2 => drop(bytes.drain(at..end)),
            3 => drop(bytes.splice(at..at, word.iter().copied())),
            4 => bytes[at..].iter_mut().zip(word).for_each(|(byte, new)| *byte = *new),
            _ => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        }
    }
}

fn survives(files: &[(&str, impl AsRef<[u8]>)]) {
    let scratch = Scratch::new();
    let (path, prefix) = (scratch.0.join(files[0].0), scratch.0.join("A"));
    let mut random = Random(0x9e37_79b9_7f4a_7c15);
    let mut refused = 0;
    for (name, bytes) in files {
        scratch.file(name, bytes);
    }
    for _ in 0..ROUNDS {
        let (name, whole) = &files[random.below(files.len())];
        let mut bytes = whole.as_ref().to_vec();
        (0..=random.below(3)).for_each(|_| random.damage(&mut bytes));
        scratch.file(name, bytes);

        let sparse = read_sparse(&path, &|rows| even_share(rows, 1, 2)).map(|matrix| {
            let sound = |(_, j, x): (u64, u64, Complex64)| j < matrix.global_columns && !x.is_nan();
            assert!(matrix.entries().all(sound));
        });
        let dense = dense(&path, 3, Meaning::ComplexVectors).map(|rows| assert_eq!(rows.len(), 3));
        refused += usize::from(sparse.is_err() && dense.is_err());
        let errors = [
            sparse.err(),
            dense.err(),
            ij::read_matrix(&prefix, 0).err(),
            parcsr::read_matrix(&prefix, 0).err(),
        ];
        for error in errors.into_iter().flatten() {
            assert!(error.to_string().contains(prefix.to_str().unwrap()), "{error}");
        }
        scratch.file(name, whole);
    }
    assert!(refused > ROUNDS / 2, "only {refused} damaged files were refused");
}

#[test]
fn damaged_matrix_market() {
    survives(&[("A.mtx", MARKET)]);
    survives(&[("A.mtx.gz", gzip(MARKET.as_bytes()))]);
    survives(&[(
        "A.mtx",
        "%%MatrixMarket matrix array complex symmetric\n3 3\n".to_owned() + &"1 2\n".repeat(6),
    )]);
}

#[test]
fn damaged_hypre_files() {
    survives(&IJ);
    survives(&PARCSR);
    survives(&[("A.00000.bin", binary_sample(4))]);
    survives(&[("A.00000", "0 2\n0 0.5\n1 0.25\n2 -1\n")]);
    survives(&[("A.0", "3\n0.5\n0.25\n-1\n"), ("A.INFO.0", "3\n0\n3\n")]);
}

#[test]
fn damaged_petsc_files() {
    for width in [4, 8] {
        let matrix = petsc_object(width, &SAMPLE_PETSC_PATTERN, &SAMPLE_VALUES);
        let vector = petsc_object(width, &[1211214, 3], &[1.0, 2.0, 3.0]);
        survives(&[("A.bin", [matrix, vector].concat())]);
    }
}

#[test]
fn damaged_tables() {
    let text = "id,re,im\n1,\"0.5\",2\n2,1e-3,4\n3,-7,0.25\n";
    survives(&[("A.csv", text)]);
    survives(&[("A.txt", "(1+2j) 3\n(4,5) 6\n7i 8\n")]);
    let wide: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    survives(&[("A.csv", wide)]);
}
