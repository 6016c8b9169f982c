//! The same content as different editors, systems and languages save it.

use super::*;

fn wide(text: &str, unit: fn(u32) -> Vec<u8>) -> Vec<u8> {
    text.chars().flat_map(|c| unit(c.into())).collect()
}

/// Each way to save `text`, by name.
fn spellings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let little = |c: u32| c.to_le_bytes()[..2].to_vec();
    vec![
        ("Windows line ends", text.replace('\n', "\r\n").into()),
        ("old Mac line ends", text.replace('\n', "\r").into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16 LE", wide(&marked, little)),
        ("UTF-16 BE", wide(&marked, |c| c.to_be_bytes()[2..].to_vec())),
        ("gzip", gzip(text.as_bytes())),
        ("gzipped UTF-16", gzip(&wide(&marked, little))),
        ("upper case", text.to_uppercase().into()),
        ("lower case", text.to_lowercase().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines and padding", text.replace('\n', "  \n\n \t").into()),
        ("a title", format!("3D run of 2 May\n{text}").into()),
        ("a title in Latin-1", [b"Me\xdfwerte\n", text.as_bytes()].concat()),
        ("D exponents", text.replace("e-", "D-").replace("e+", "d+").into()),
        ("three-digit exponents", text.replace("e+100", "+100").into()),
        ("typeset signs", text.replace('-', "\u{2212}").replace(' ', "\u{a0}").into()),
        ("no last newline", text.trim_end().into()),
        ("DOS end of file", format!("{text}\x1a").into()),
    ]
}

#[test]
fn every_spelling_of_every_text_format_reads_alike() {
    for files in [&[("A.mtx", MARKET)][..], &IJ, &PARCSR] {
        for way in 0..spellings("").len() {
            let scratch = Scratch::new();
            for (name, text) in files {
                scratch.file(name, &spellings(text)[way].1);
            }
            let read = matrix(&scratch.0.join(files[0].0));
            assert_eq!(read.unwrap(), sample(), "{}", spellings("")[way].0);
        }
    }
    let scratch = Scratch::new();
    for separator in [" ", ",", ", ", ";"] {
        let text = "4.0 -1.5 0\n-1.5 2.5e-3 1\n0 1 3.0e+100\n".replace(' ', separator);
        for (way, bytes) in spellings(&text) {
            let read = dense(&scratch.file("xyz", bytes), 3, Meaning::Components);
            assert_eq!(read.unwrap(), sample(), "{way}");
        }
    }
}

#[test]
fn lines_are_counted_across_buffers_in_every_spelling() {
    let scratch = Scratch::new();
    let text = format!("{}0.5x\n", "0.125\n".repeat(30_000));
    for (way, bytes) in spellings(&text).into_iter().take(5) {
        let error = dense(&scratch.file("b", bytes), 30_001, Meaning::Vectors).unwrap_err();
        assert_eq!(error.line(), Some(30_001), "{way}");
    }
}

#[test]
fn other_wide_text_is_refused_with_the_remedy() {
    let scratch = Scratch::new();
    let unmarked = wide(MARKET, |c| c.to_le_bytes()[..2].to_vec());
    for bytes in [unmarked, wide(&format!("\u{feff}{MARKET}"), |c| c.to_le_bytes().to_vec())] {
        assert_refused(matrix(&scratch.file("A.mtx", bytes)), None, "save it as UTF-8");
    }
}

#[test]
fn a_cut_gzip_file_is_called_truncated() {
    let packed = gzip(MARKET.as_bytes());
    let scratch = Scratch::new();
    for cut in [1, 9, packed.len() / 2] {
        let error = matrix(&scratch.file("A.gz", &packed[..packed.len() - cut])).unwrap_err();
        assert!(error.to_string().contains("truncated"), "{error}");
    }
}
