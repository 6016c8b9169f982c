//! The files of all ranks as one matrix or vector, however many ranks wrote and read them.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::parcsr::{self, Info};
use super::{as_stored, ij, length};
use crate::sink::{Shape, Sink};
use crate::{Error, Result};

/// Rows and columns.
type Ranges = [Range<i64>; 2];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Ij,
    /// An IJ file from a single rank, under any name.
    LoneIj,
    ParCsr,
}

pub(crate) struct FileSet {
    kind: Kind,
    prefix: PathBuf,
    ranks: usize,
}

impl FileSet {
    /// The set that `path` names, by its prefix or by any one of its files.
    pub fn named(path: &Path) -> Result<Option<Self>> {
        if !path.is_file() {
            return match [Kind::Ij, Kind::ParCsr].map(|kind| Self::find(kind, path)) {
                [Some(_), Some(_)] => Err(Error::new(
                    path,
                    "both IJ and ParCSR files have this name; end it with .00000 or .INFO.0",
                )),
                [ij, parcsr] => Ok(ij.or(parcsr)),
            };
        }
        let name = path.to_string_lossy();
        Ok(match split_rank(&name) {
            None => None,
            Some((prefix, digits)) if digits.len() == 5 => Self::find(Kind::Ij, prefix.as_ref()),
            Some((stem, _)) => (parcsr::PARTS.iter().filter_map(|part| stem.strip_suffix(part)))
                .find_map(|prefix| Self::find(Kind::ParCsr, prefix.as_ref())),
        })
    }

    pub fn lone(path: &Path) -> Self {
        Self { kind: Kind::LoneIj, prefix: path.to_owned(), ranks: 1 }
    }

    /// Goes by the highest rank in the directory, so that a gap is reported as a missing file.
    fn find(kind: Kind, prefix: &Path) -> Option<Self> {
        let infix = if kind == Kind::ParCsr { parcsr::INFO } else { "" };
        let wanted = format!("{}{infix}", prefix.file_name()?.to_str()?);
        let directory = Path::new(".").join(prefix.parent()?);
        let rank_of = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (stem, digits) = split_rank(&name)?;
            let padded = digits.len() >= 5 || kind == Kind::ParCsr;
            digits.parse::<u32>().ok().filter(|_| stem == wanted && padded)
        };
        let last = fs::read_dir(directory).ok()?.flatten().filter_map(rank_of).max()?;
        Some(Self { kind, prefix: prefix.to_owned(), ranks: last as usize + 1 })
    }

    /// The files of the set, up to the first rank that has none.
    pub fn files(&self) -> Vec<PathBuf> {
        let of_rank = |rank| -> Vec<PathBuf> {
            let names = match self.kind {
                Kind::Ij | Kind::LoneIj => vec![self.ij_name(rank)],
                Kind::ParCsr => {
                    parcsr::PARTS.map(|p| parcsr::file_name(&self.prefix, p, rank)).into()
                }
            };
            names.into_iter().map(as_stored).filter(|name| name.exists()).collect()
        };
        (0..self.ranks).map(of_rank).take_while(|files| !files.is_empty()).flatten().collect()
    }

    pub fn read(&self, sink: &mut dyn Sink) -> Result<()> {
        match self.kind {
            Kind::Ij | Kind::LoneIj => self.read_ij(sink),
            Kind::ParCsr => self.read_parcsr(sink),
        }
    }

    fn ij_name(&self, rank: usize) -> PathBuf {
        match self.kind {
            Kind::LoneIj => self.prefix.clone(),
            _ => ij::file_name(&self.prefix, rank),
        }
    }

    /// The rows and the columns that `rank` had, from 0, if this is an IJ set from so many `ranks`.
    pub fn share_as_written(&self, rank: usize, ranks: usize) -> Option<[Range<u64>; 2]> {
        let is_alike = self.kind == Kind::Ij && self.ranks == ranks;
        let (all, each) = is_alike.then(|| self.ij_ranges())?.ok()?;
        Some([0, 1].map(|side| match &each[rank][side] {
            own if own.is_empty() => 0..0,
            own => (own.start - all[side].start) as u64..(own.end - all[side].start) as u64,
        }))
    }

    /// The rows and columns of the whole, and of each rank. The ranks may come in any order.
    fn ij_ranges(&self) -> Result<(Ranges, Vec<Ranges>)> {
        let (mut each, mut is_matrix) = (Vec::new(), None);
        for rank in 0..self.ranks {
            let file = ij::File::open(self.ij_name(rank))?;
            if *is_matrix.get_or_insert(file.columns.is_some()) != file.columns.is_some() {
                return Err(file.error("the set mixes files of a matrix and of a vector"));
            }
            each.push([file.rows, file.columns.unwrap_or(0..i64::from(rank == 0))]);
        }
        let mut all = [0..0, 0..0];
        for (side, what) in ["rows", "columns"].into_iter().enumerate() {
            let mut order: Vec<usize> = (0..self.ranks).collect();
            order.sort_by_key(|&rank| each[rank][side].start);
            for rank in order {
                let fault = |cause| Error::at(&self.ij_name(rank), 1, cause);
                extend(&mut all[side], &each[rank][side], what).map_err(fault)?;
            }
        }
        Ok((all, each))
    }

    /// As in hypre, a rank's own entry replaces an earlier one, and one in another's row is added.
    fn read_ij(&self, sink: &mut dyn Sink) -> Result<()> {
        let ([rows, columns], _) = self.ij_ranges()?;
        let shape = Shape::new(length(&rows), length(&columns), false);
        sink.begin(shape).map_err(|cause| self.misfit(cause))?;

        for rank in 0..self.ranks {
            let mut file = ij::File::open(self.ij_name(rank))?;
            let (own, mut listed, mut is_in_order) = (file.rows.clone(), 0, true);
            file.for_each(&rows, &columns, |row, column, value| {
                let (i, j) = ((row - rows.start) as u64, (column - columns.start) as u64);
                if own.contains(&row) {
                    is_in_order &= row == own.start + listed as i64;
                    listed += 1;
                    sink.set(i, j, value.into());
                } else {
                    sink.add(i, j, value.into());
                }
            })?;
            // Any entries may be left out, but a run of the first ones is what a cut leaves.
            if file.columns.is_none() && is_in_order && (2..length(&own)).contains(&listed) {
                let (claimed, last) = (length(&own), own.end - 1);
                let cause = format!(
                    "the file seems truncated: it has the first {listed} of {claimed} entries; if \
                     the rest are zero, add the line `{last} 0`"
                );
                return Err(file.error(cause));
            }
        }
        Ok(())
    }

    fn read_parcsr(&self, sink: &mut dyn Sink) -> Result<()> {
        let prefix = &self.prefix;
        let is_matrix = as_stored(parcsr::file_name(prefix, parcsr::DIAGONAL, 0)).exists();
        let read_info = if is_matrix { Info::of_matrix } else { Info::of_vector };
        let for_each = if is_matrix { Info::for_each_entry } else { Info::for_each_value };

        // hypre stores a column twice in a row if it was given so, and its products add the two.
        let put = |sink: &mut dyn Sink, i, j, value| match is_matrix {
            true => sink.add(i, j, value),
            false => sink.set(i, j, value),
        };

        let first = read_info(prefix, 0)?;
        let global = (first.global_rows, first.global_columns);
        let shape = Shape::new(global.0 as u64, global.1 as u64, false);
        sink.begin(shape).map_err(|cause| self.misfit(cause))?;
        let mut rows = 0..0;
        for rank in 0..self.ranks {
            let info = read_info(prefix, rank)?;
            let fault = |cause| Error::new(&parcsr::file_name(prefix, parcsr::INFO, rank), cause);
            if (info.global_rows, info.global_columns) != global {
                return Err(fault("its global size differs from that of rank 0".to_owned()));
            }
            extend(&mut rows, &info.rows, "rows").map_err(fault)?;
            for_each(&info, prefix, rank, &mut |i, j, v| put(sink, i as u64, j as u64, v.into()))?;
        }
        match rows == (0..global.0) {
            true => Ok(()),
            false => Err(self.misfit(format!("it has {} of {} rows", length(&rows), global.0))),
        }
    }

    /// A fault of the whole set, for which a lost last file is the usual cause.
    fn misfit(&self, cause: String) -> Error {
        let last = self.ranks - 1;
        Error::new(&self.prefix, format!("{cause} (files were found up to rank {last})"))
    }
}

/// Splits `name.12`, `name.12.bin` or `name.12.gz` into the name and the digits.
fn split_rank(name: &str) -> Option<(&str, &str)> {
    let name = name.strip_suffix(".gz").unwrap_or(name);
    let split = name.strip_suffix(".bin").unwrap_or(name).rsplit_once('.');
    split.filter(|(_, digits)| !digits.is_empty() && digits.bytes().all(|c| c.is_ascii_digit()))
}

/// Appends a rank's range to those of the ranks before it. An empty one may lie anywhere.
fn extend(all: &mut Range<i64>, own: &Range<i64>, what: &str) -> Result<(), String> {
    if all.is_empty() {
        *all = own.clone();
    } else if own.start == all.end {
        all.end = own.end;
    } else if !own.is_empty() {
        return Err(format!(
            "its {what} begin at {}, but those of the ranks before it end at {}; it may be left \
             from a run on more ranks",
            own.start,
            all.end - 1
        ));
    }
    Ok(())
}
