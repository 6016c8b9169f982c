//! Which format a name stands for. The content decides, not the extension.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::hypre::{FileSet, binary};
use crate::sink::{Object, Sink};
use crate::source::Source;
use crate::text::{Preamble, Text};
use crate::{Error, Result, market, number, petsc};

pub(crate) enum Format {
    /// A file whose header declares its shape.
    Declared(Declared),
    /// Bare rows of numbers, open at the first, and what stands above it.
    Table(Text, Preamble),
}

pub(crate) enum Declared {
    /// Open at the size line, with the banner and its line number.
    Market(Text, (String, u64)),
    /// With the number of the object that was asked for, if one was.
    Petsc(Source, Option<usize>),
    Hypre(FileSet),
}

impl Declared {
    pub fn read(self, wanted: Object, sink: &mut dyn Sink) -> Result<()> {
        match self {
            Self::Market(text, banner) => market::read(text, &banner, sink),
            Self::Petsc(source, chosen) => petsc::read(&source, wanted, chosen, sink),
            Self::Hypre(set) => set.read(sink),
        }
    }
}

/// Opens `path`. `rows` is the length of the vector that it should hold, if it should hold one.
pub(crate) fn open(path: &Path, rows: Option<u64>) -> Result<Format> {
    let declared = |file| Ok(Format::Declared(file));
    if let Some(set) = FileSet::named(path)? {
        return declared(Declared::Hypre(set));
    }
    let (file, chosen) = split_choice(path);
    let source = Source::open(&file)?;
    if petsc::recognises(&source.head) {
        return declared(Declared::Petsc(source, chosen));
    }
    if chosen.is_some() {
        let cause = "`#` and a number choose an object of a PETSc file, and this is not one";
        return Err(Error::new(&file, cause));
    }
    let rereadable = source.capacity.is_some();
    if rereadable && binary::recognises(&source.head) {
        return declared(Declared::Hypre(FileSet::lone(path)));
    }
    let mut text = Text::new(source);
    let preamble = text.skip_preamble()?;
    if let Some(banner) = preamble.banner {
        return declared(Declared::Market(text, banner));
    }
    if rereadable && is_ij_header(&text, rows) {
        return declared(Declared::Hypre(FileSet::lone(path)));
    }
    Ok(Format::Table(text, preamble))
}

/// The files that reading `path` opens: several, if it names a set of hypre's.
pub fn files_behind(path: &Path) -> Vec<PathBuf> {
    match FileSet::named(path) {
        Ok(Some(set)) => set.files(),
        _ => vec![split_choice(path).0],
    }
}

/// The rows and the columns that `rank` had, if `path` names IJ files from as many `ranks`.
pub fn share_as_written(path: &Path, rank: usize, ranks: usize) -> Option<[Range<u64>; 2]> {
    FileSet::named(path).ok()??.share_as_written(rank, ranks)
}

/// `system.bin#2` is the second matrix, or vector, of `system.bin`.
fn split_choice(path: &Path) -> (PathBuf, Option<usize>) {
    let split = || {
        let (file, choice) = path.to_str()?.rsplit_once('#')?;
        Some((PathBuf::from(file), Some(choice.parse().ok()?)))
    };
    split().filter(|_| !path.exists()).unwrap_or_else(|| (path.to_owned(), None))
}

/// Whether a file that has lost its `.00000` begins as an IJ file from a single rank does.
fn is_ij_header(text: &Text, rows: Option<u64>) -> bool {
    let plain = |word: &[u8]| number::integer(word).filter(|_| !word.contains(&b'.'));
    let header: Option<Vec<i64>> = text.fields().take(5).map(plain).collect();
    match (header.as_deref(), rows) {
        (Some([0 | 1, _, 0 | 1, _]), None) => true,
        (Some(&[first @ (0 | 1), last]), Some(rows @ 3..)) => last - first + 1 == rows as i64,
        _ => false,
    }
}
