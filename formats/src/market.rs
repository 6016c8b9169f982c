//! Matrix Market: a banner, a line of sizes, and one entry a line.

use std::io::{self, Write};

use num_complex::Complex64;

use crate::sink::{Shape, Sink, check_size};
use crate::text::{Fields, Text};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

#[derive(Clone, Copy)]
struct Banner {
    /// There is one column, which neither the sizes nor the entries mention.
    vector: bool,
    /// Every value is listed, column by column, without indices.
    array: bool,
    complex: bool,
    symmetry: Symmetry,
}

impl Banner {
    fn parse(line: &str) -> Result<Self, String> {
        let vector = line.split_ascii_whitespace().nth(1) == Some("vector");
        let mut words = line.split_ascii_whitespace().skip(1).chain(vector.then_some("general"));
        let mut choose = |choices: &[&str]| {
            let word = words.next().unwrap_or("");
            let known = choices.iter().position(|&choice| choice == word);
            known.ok_or_else(|| match word {
                "pattern" => "a `pattern` matrix has no values".to_owned(),
                "" => format!("the banner ends before one of: {}", choices.join(", ")),
                _ => format!("the banner has `{word}` for one of: {}", choices.join(", ")),
            })
        };
        use Symmetry::{General, Hermitian, Skew, Symmetric};
        choose(&["matrix", "vector"])?;
        Ok(Self {
            vector,
            array: choose(&["array", "coordinate"])? == 0,
            complex: choose(&["complex", "real", "double", "integer", "unsigned-integer"])? == 0,
            symmetry: [General, Symmetric, Skew, Hermitian]
                [choose(&["general", "symmetric", "skew-symmetric", "hermitian"])?],
        })
    }

    /// How many numbers make a value.
    fn parts(self) -> u64 {
        1 + u64::from(self.complex)
    }

    /// Reads the value that ends a line.
    #[inline]
    fn value(self, mut fields: Fields) -> Result<Complex64> {
        let re = fields.real("value")?;
        let im = if self.complex { fields.real("imaginary part")? } else { 0.0 };
        fields.end()?;
        Ok(Complex64::new(re, im))
    }

    /// The value at (j, i) that a value at (i, j) stands for as well.
    #[inline]
    fn mirrored(self, i: u64, j: u64, value: Complex64) -> Option<Complex64> {
        match self.symmetry {
            _ if i == j => None,
            Symmetry::General => None,
            Symmetry::Symmetric => Some(value),
            Symmetry::Skew => Some(-value),
            Symmetry::Hermitian => Some(value.conj()),
        }
    }
}

/// Reads a file that is open at its size line.
pub(crate) fn read(mut text: Text, banner: &(String, u64), sink: &mut dyn Sink) -> Result<()> {
    let banner = Banner::parse(&banner.0).map_err(|why| Error::at(text.path(), banner.1, why))?;
    let mut sizes = text.fields();
    let rows = sizes.size("row count")?;
    let columns = if banner.vector { 1 } else { sizes.size("column count")? };
    check_size(rows, columns).map_err(|cause| text.error(cause))?;
    let entries = match (banner.array, banner.symmetry) {
        (false, _) => sizes.size("entry count")?,
        (true, Symmetry::General) => rows.saturating_mul(columns),
        (true, Symmetry::Skew) => rows.saturating_mul(rows.saturating_sub(1)) / 2,
        (true, _) => rows.saturating_mul(rows + 1) / 2,
    };
    sizes.end()?;
    if banner.symmetry != Symmetry::General && rows != columns {
        let cause = format!("a matrix of {rows} by {columns} can only be `general`");
        return Err(text.error(cause));
    }
    let indices = if banner.array { 0 } else { 2 - u64::from(banner.vector) };
    text.check_claim(entries, banner.parts() + indices)?;
    let shape = Shape::new(rows, columns, banner.complex);
    sink.begin(shape).map_err(|cause| text.error(cause))?;

    match banner.array {
        true => read_array(&mut text, banner, shape, entries, sink)?,
        false => read_coordinates(&mut text, banner, shape, entries, sink)?,
    }
    match text.next_line()? {
        true => Err(text.error(format!("the header claims {entries} entries, but more follow"))),
        false => Ok(()),
    }
}

/// Entries that repeat are summed, as finite element assembly leaves them to be.
///
/// The triangle that comes first stands for both. If the other is listed too it must say the same,
/// which sums of digests show on every rank without any keeping the whole.
fn read_coordinates(
    text: &mut Text,
    banner: Banner,
    shape: Shape,
    entries: u64,
    sink: &mut dyn Sink,
) -> Result<()> {
    let (rows, columns) = (1..shape.rows as i64 + 1, 1..shape.columns as i64 + 1);
    let (mut lower, mut sums, mut mismatch) = (None, [0u64; 2], None);
    for entry in 1..=entries {
        let mut fields = text.require_line(format_args!("entry {entry} of {entries}"))?;
        let i = fields.index("row", &rows)? as u64 - 1;
        let j = if banner.vector { 0 } else { fields.index("column", &columns)? as u64 - 1 };
        let value = banner.value(fields)?;
        let Some(mirrored) = banner.mirrored(i, j, value) else {
            sink.add(i, j, value);
            continue;
        };
        let (sum, below) = (&mut sums[usize::from(i > j)], if i > j { value } else { mirrored });
        *sum = sum.wrapping_add(digest_of(i.max(j), i.min(j), below));
        if *lower.get_or_insert(i > j) == (i > j) {
            sink.add(i, j, value);
            sink.add(j, i, mirrored);
        } else if mismatch.is_none() {
            mismatch = Some(text.error(
                "the banner says that one triangle stands for both, but entries lie on both sides \
                 of the diagonal and differ; if the whole matrix is listed, call it `general`",
            ));
        }
    }
    mismatch.filter(|_| sums[0] != sums[1]).map_or(Ok(()), Err)
}

/// Zero for an entry of zero, which one triangle may list and the other leave out.
fn digest_of(row: u64, column: u64, value: Complex64) -> u64 {
    // Adding zero takes the sign from a negative zero.
    let words = [(value.re + 0.0).to_bits(), (value.im + 0.0).to_bits(), row, column];
    let mix =
        |sum: u64, word: u64| (sum ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    if value == Complex64::ZERO { 0 } else { words.into_iter().fold(0, mix) }
}

fn read_array(
    text: &mut Text,
    banner: Banner,
    shape: Shape,
    entries: u64,
    sink: &mut dyn Sink,
) -> Result<()> {
    let first_row = |j| match banner.symmetry {
        Symmetry::General => 0,
        Symmetry::Skew => j + 1,
        Symmetry::Symmetric | Symmetry::Hermitian => j,
    };
    let places = (0..shape.columns).flat_map(|j| (first_row(j)..shape.rows).map(move |i| (i, j)));
    for (entry, (i, j)) in (1..=entries).zip(places) {
        let value = banner.value(text.require_line(format_args!("entry {entry} of {entries}"))?)?;
        if value != Complex64::ZERO {
            sink.set(i, j, value);
            if let Some(value) = banner.mirrored(i, j, value) {
                sink.set(j, i, value);
            }
        }
    }
    Ok(())
}

/// Writes the banner and the sizes: of an array, or of a list of so many `entries`.
pub(crate) fn write_header(
    out: &mut impl Write,
    shape: Shape,
    entries: Option<u64>,
) -> io::Result<()> {
    let layout = if entries.is_some() { "coordinate" } else { "array" };
    let field = if shape.complex { "complex" } else { "real" };
    writeln!(out, "%%MatrixMarket matrix {layout} {field} general")?;
    write!(out, "{} {}", shape.rows, shape.columns)?;
    match entries {
        Some(entries) => writeln!(out, " {entries}"),
        None => writeln!(out),
    }
}

/// Ends a line with a value, in the fewest digits that read back to the same bits.
pub(crate) fn write_value(out: &mut impl Write, value: Complex64, complex: bool) -> io::Result<()> {
    match complex {
        true => writeln!(out, "{:e} {:e}", value.re, value.im),
        false => writeln!(out, "{:e}", value.re),
    }
}
