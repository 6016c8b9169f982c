//! Plain tables and CSV: one row a line, and no header that gives the size.

use num_complex::Complex64;

use crate::dense_rows::{DenseRows, Expected, Meaning};
use crate::number::{self, quoted};
use crate::text::{Preamble, Text, is_comment};
use crate::{Error, Result};

/// What stands between two cells.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    Blanks,
    Byte(u8),
}

impl Separator {
    /// The separator of a line. Where it is not the comma, a comma is a decimal point.
    fn of(line: &[u8]) -> Self {
        let splits = |separator: &Self| separator.cells(line).nth(1).is_some();
        // Between blanks, a comma that parts no cells is a decimal point, or within quotes or brackets.
        let parts_cells = |word: &[u8]| {
            let is_whole = matches!(word, [b'(', .., b')'])
                || word.contains(&b' ')
                || number::with_decimal_comma(word).is_some();
            word.starts_with(b",") || word.ends_with(b",") || word.contains(&b',') && !is_whole
        };
        let blanks = splits(&Self::Blanks) && !Self::Blanks.cells(line).any(parts_cells);
        let has_label = |cell: &[u8]| is_word(cell) && cell.contains(&b' ');
        let tabs = line.contains(&b'\t') && Self::Byte(b'\t').cells(line).any(has_label);
        let marks: &[u8] = match (blanks, tabs) {
            (false, _) => b";|,",
            (true, true) => b";|\t",
            (true, false) => b";|",
        };
        let mut candidates = marks.iter().map(|&mark| Self::Byte(mark));
        candidates.find(splits).unwrap_or(Self::Blanks)
    }

    /// The cells of a line up to any comment, without their quotes and blanks.
    fn cells(self, line: &[u8]) -> impl Iterator<Item = &[u8]> {
        let separates = move |c: &u8| match self {
            Self::Blanks => c.is_ascii_whitespace(),
            Self::Byte(mark) => *c == mark || *c == b'#',
        };
        let is_padding = move |c: &&u8| c.is_ascii_whitespace() && self != Self::Byte(**c);
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let line = rest?;
            let line = &line[line.iter().take_while(is_padding).count()..];
            if is_comment(line) {
                return None;
            }
            let closed_by = |mark| memchr::memchr(mark, &line[1..]).map_or(0, |k| k + 2);
            let enclosed = match line.first() {
                Some(b'(') => closed_by(b')'),
                Some(&quote @ (b'"' | b'\'')) => closed_by(quote),
                _ => 0,
            };
            let end = line[enclosed..].iter().position(separates).map(|k| enclosed + k);
            rest = end.filter(|&end| line[end] != b'#').map(|end| &line[end + 1..]);
            Some(match line[..end.unwrap_or(line.len())].trim_ascii_end() {
                [b'"', cell @ .., b'"'] | [b'\'', cell @ .., b'\''] => cell.trim_ascii(),
                cell => cell,
            })
        })
    }
}

/// What the lines read so far have shown.
struct Scan {
    separator: Separator,
    /// The cells of the current line.
    row: Vec<Complex64>,
    width: usize,
    /// Empty cells before the first number of each line, as left by a spreadsheet's margin.
    margin: usize,
    /// The columns that hold words, which are passed over.
    labels: Vec<usize>,
    lines: u64,
    /// Some cell is a complex number.
    complex: bool,
    /// The first column has only digits.
    first_is_whole: bool,
    /// The names of the columns of numbers, if they have any.
    names: Vec<String>,
    /// The column that may number the rows: one that is named so, or else the first.
    counter: usize,
    /// Its first number, for as long as it counts up by one.
    counts_from: Option<f64>,
    /// Every line could as well be one number with a decimal comma.
    maybe_decimal_commas: bool,
}

impl Scan {
    fn new(first_line: &[u8]) -> Self {
        let separator = Separator::of(first_line);
        Self {
            separator,
            row: Vec::new(),
            width: 0,
            margin: separator.cells(first_line).take_while(|c| c.is_empty()).count(),
            labels: Vec::new(),
            lines: 0,
            complex: false,
            first_is_whole: true,
            names: Vec::new(),
            counter: 0,
            counts_from: None,
            maybe_decimal_commas: separator == Separator::Byte(b','),
        }
    }

    fn take(&mut self, line: &[u8], heading: &str) -> Result<(), String> {
        self.row.clear();
        let mut gap = None;
        for (column, cell) in self.separator.cells(line).enumerate() {
            let is_label = self.labels.contains(&column);
            if self.lines == 0 && is_word(cell) {
                self.labels.push(column);
            } else if is_label && !is_number(cell) {
                continue;
            } else if is_label {
                return Err(format!(
                    "column {} has a number here, but a word in the first row",
                    column + 1
                ));
            } else if cell.is_empty() {
                gap = gap.or((column >= self.margin).then_some(column + 1));
            } else if let Some(gap) = gap {
                return Err(format!("column {gap} is empty"));
            } else if column < self.margin {
                return Err(format!("column {} is empty in the first row only", column + 1));
            } else {
                self.first_is_whole &= !self.row.is_empty() || cell.iter().all(u8::is_ascii_digit);
                let value = self.value(cell)?;
                self.row.push(value);
            }
        }
        if self.lines == 0 {
            self.width = self.row.len();
            self.names = self.names(heading);
            self.counter = self.names.iter().position(|name| is_index(name)).unwrap_or(0);
        }
        let count = self.row.get(self.counter).map_or(0.0, |value| value.re);
        if self.lines == 0 {
            self.counts_from = [0.0, 1.0].contains(&count).then_some(count);
        }
        if self.row.len() != self.width {
            let hint = match self.maybe_decimal_commas {
                true => "; if the commas are decimal, write points",
                false => "",
            };
            let (found, width) = (self.row.len(), self.width);
            return Err(format!("this row has {found} columns, the first has {width}{hint}"));
        }
        let counts = |from: &f64| from + self.lines as f64 == count;
        self.counts_from = self.counts_from.filter(counts);
        self.maybe_decimal_commas =
            self.maybe_decimal_commas && number::with_decimal_comma(line).is_some();
        self.lines += 1;
        Ok(())
    }

    /// The names of the columns of numbers, if the heading, comment or not, has one for each.
    fn names(&self, heading: &str) -> Vec<String> {
        let line = heading.trim_start_matches(['#', '%', '!', ' ']).as_bytes();
        let separators = [b';', b'|', b',', b'\t'].map(Separator::Byte);
        for separator in separators.into_iter().chain([Separator::Blanks]) {
            let cells = separator.cells(line).enumerate().filter(|(k, _)| !self.labels.contains(k));
            let mut names: Vec<String> =
                cells.map(|(_, cell)| String::from_utf8_lossy(cell).into()).collect();
            if names.len() > self.width {
                names.retain(|name| !name.is_empty());
            }
            if names.len() == self.width && !line.is_empty() {
                return names;
            }
        }
        Vec::new()
    }

    fn value(&mut self, cell: &[u8]) -> Result<Complex64, String> {
        let real = number::real(cell).or_else(|| number::with_decimal_comma(cell));
        self.complex |= real.is_none();
        let value = real.map(Complex64::from).or_else(|| number::complex(cell));
        value
            .filter(|value| value.is_finite())
            .ok_or_else(|| format!("{} is not a finite number", quoted(cell)))
    }
}

/// Reads a table that is open at its first line of numbers, below `preamble`.
pub(crate) fn read(mut text: Text, preamble: &Preamble, expected: &Expected) -> Result<DenseRows> {
    // pandas heads unnamed columns with their numbers, above an index without a name.
    let first_line = Separator::Byte(b',').cells(text.line());
    let is_label = |(k, cell): (usize, &[u8])| match k {
        0 => cell.is_empty(),
        _ => cell == (k - 1).to_string().as_bytes(),
    };
    if first_line.enumerate().all(is_label) {
        text.require_line("the first row")?;
    }

    let mut scan = Scan::new(text.line());
    let kept = expected.rows.start as usize..expected.rows.end as usize;
    let mut values = Vec::new();
    let is_transposed = loop {
        scan.take(text.line(), &preamble.heading).map_err(|cause| text.error(cause))?;
        let is_transposed = scan.width as u64 == expected.global_rows && scan.width > 4;
        if is_transposed {
            expected.check_width(scan.lines).map_err(|cause| text.error(cause))?;
            values.extend_from_slice(&scan.row[kept.clone()]);
        } else if expected.rows.contains(&(scan.lines - 1)) {
            values.extend_from_slice(&scan.row);
        }
        if !text.next_line()? {
            break is_transposed;
        }
    };

    if let Some(line) = preamble.title_line.filter(|_| scan.lines + 1 == expected.global_rows) {
        let cause = format!(
            "{}; this line is not numbers, and was taken for a heading",
            expected.misfit(scan.lines)
        );
        return Err(Error::at(text.path(), line, cause));
    }
    let table = match is_transposed {
        true => transposed(&scan, &values, expected),
        false => upright(&scan, &values, expected),
    };
    table.map_err(|cause| Error::new(text.path(), cause))
}

/// Whether a cell is text, and no number at all, not even `nan`.
fn is_word(cell: &[u8]) -> bool {
    cell.first().is_some_and(|c| !b"0123456789+-.,(".contains(c)) && !is_number(cell)
}

fn is_number(cell: &[u8]) -> bool {
    number::real(cell).or_else(|| number::with_decimal_comma(cell)).is_some()
        || number::complex(cell).is_some()
}

/// Whether a name such as `node id`, `Re(b)` or `b_imag` has one of `words` in it.
fn has_word(name: &str, words: &[&str]) -> bool {
    let mut parts = name.split(|c: char| !c.is_ascii_alphanumeric());
    parts.any(|part| !part.is_empty() && words.contains(&part))
}

/// Whether a column of this name numbers the rows, wherever it stands.
fn is_index(name: &str) -> bool {
    ["row", "node", "vertex", "point", "edge", "dof"].contains(&name)
        || has_word(name, &["id", "index", "idx", "no", "nr", "number"])
}

/// A table with one vector a line.
fn transposed(scan: &Scan, values: &[Complex64], expected: &Expected) -> Result<DenseRows, String> {
    if scan.lines == expected.global_rows {
        return Err("a square table does not say whether its rows or its columns are the \
                    vectors; save it as a Matrix Market array"
            .to_owned());
    }
    let (rows, width) = (expected.kept(), scan.lines as usize);
    let by_row = (0..rows * width).map(|k| values[k % width * rows + k / width]);
    Ok(DenseRows::from_values(by_row, width, scan.complex))
}

/// A table with one vector a column, or two columns a complex one, after any row numbers.
fn upright(scan: &Scan, values: &[Complex64], expected: &Expected) -> Result<DenseRows, String> {
    if scan.lines != expected.global_rows || scan.width == 0 {
        return Err(expected.misfit(scan.lines));
    }
    let names = &scan.names;
    let components = expected.meaning == Meaning::Components;
    if scan.maybe_decimal_commas && names.is_empty() && !components {
        return Err("each line is either two whole numbers or one number with a decimal comma; \
                    write decimal points, or name the two columns in a first line"
            .to_owned());
    }
    let counts_up = scan.counts_from.is_some();
    let numbered = scan.width > 1
        && match names.get(scan.counter).map(String::as_str) {
            Some(name) if is_index(name) || ["", "i", "n"].contains(&name) => {
                if !counts_up && if scan.counter == 0 { scan.first_is_whole } else { components } {
                    return Err(format!(
                        "by its heading the column `{name}` numbers the rows, but it does not count \
                         up by one from 0 or 1; put the rows in the order of the matrix"
                    ));
                }
                counts_up
            }
            Some(_) => false,
            None => scan.first_is_whole && counts_up && scan.lines > 3,
        };
    let mut kept: Vec<usize> =
        (0..scan.width).filter(|&k| !numbered || k != scan.counter).collect();
    if components
        && kept.iter().all(|&k| names.get(k).is_some_and(|name| ["x", "y", "z"].contains(&&**name)))
    {
        kept.sort_by_key(|&k| &names[k]);
    }
    let names: Vec<String> = kept.iter().filter_map(|&k| names.get(k).cloned()).collect();
    let width = kept.len();
    let cells = values.chunks(scan.width).flat_map(|row| kept.iter().map(|&k| row[k]));

    let is_real = |name: &String| has_word(name, &["re", "real"]);
    let is_imaginary = |name: &String| has_word(name, &["im", "imag", "imaginary"]);
    let named_parts = names.iter().any(is_imaginary);
    let in_pairs = |pair: &[String]| matches!(pair, [re, im] if is_real(re) && is_imaginary(im));
    if named_parts && !names.chunks(2).all(in_pairs) {
        return Err("each imaginary column must follow its real one, as in `re,im`".to_owned());
    }
    let bare_parts = expected.meaning == Meaning::ComplexVectors && width == 2;
    if (named_parts || bare_parts) && !scan.complex {
        let parts: Vec<_> = cells.collect();
        let values = parts.chunks(2).map(|pair| Complex64::new(pair[0].re, pair[1].re));
        return Ok(DenseRows::from_values(values, expected.check_width(width as u64 / 2)?, true));
    }
    let width = expected.check_width(width as u64)?;
    Ok(DenseRows::from_values(cells, width, scan.complex))
}
