//! Text as numbered lines of fields, whatever its line ends, blanks and comments.

use std::fmt::Display;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::number::{self, quoted};
use crate::source::{Source, read_failure};
use crate::{Error, Result, decode};

const FIRST_BUFFER: usize = 1 << 16;

/// Enough for ten million values on one line.
const LONGEST_LINE: usize = 1 << 28;

/// A text file, read one line at a time.
pub(crate) struct Text {
    path: PathBuf,
    bytes: Box<dyn Read>,
    capacity: Option<u64>,
    buffer: Vec<u8>,
    /// The part of `buffer` after the current line.
    unread: Range<usize>,
    line: Range<usize>,
    number: u64,
    after_return: bool,
}

/// What stands above the first line of numbers.
#[derive(Default)]
pub(crate) struct Preamble {
    /// The `%%MatrixMarket` line in lower case, and its number.
    pub banner: Option<(String, u64)>,
    /// The last line, in lower case: it may name the columns.
    pub heading: String,
    /// The number of the last line that was passed over although it is no comment.
    pub title_line: Option<u64>,
}

impl Text {
    pub fn new(source: Source) -> Self {
        Self {
            bytes: decode::to_utf8(source.bytes),
            path: source.path,
            capacity: source.capacity,
            buffer: vec![0; FIRST_BUFFER],
            unread: 0..0,
            line: 0..0,
            number: 0,
            after_return: false,
        }
    }

    /// Opens a file at its first line of numbers.
    pub fn open(path: &Path) -> Result<Self> {
        let mut text = Self::new(Source::open(path)?);
        text.skip_preamble()?;
        Ok(text)
    }

    /// Moves to the first line of numbers, past titles, headings and comments.
    pub fn skip_preamble(&mut self) -> Result<Preamble> {
        let mut preamble = Preamble::default();
        while self.next_raw_line()? {
            let line = self.line();
            if line.contains(&0) {
                let cause = "this is binary, but not in PETSc's or hypre's format; if it is text \
                             in UTF-32, or in UTF-16 without a byte-order mark, save it as UTF-8";
                return Err(Error::new(&self.path, cause));
            }
            if is_blank(line) {
                continue;
            }
            if !is_comment(line) && (preamble.banner.is_some() || is_data(line)) {
                return Ok(preamble);
            }
            preamble.heading = String::from_utf8_lossy(line).to_lowercase();
            if !is_comment(line) {
                preamble.title_line = Some(self.number);
            }
            let words = preamble.heading.trim_start_matches(['%', ' ']);
            if line[0] == b'%' && words.starts_with("matrixmarket") && preamble.banner.is_none() {
                preamble.banner = Some((words.to_owned(), self.number));
            }
        }
        Err(match self.number {
            0 => Error::new(&self.path, "the file is empty"),
            _ => self.error("the file ends before any line of numbers"),
        })
    }

    /// Moves to the next line that is neither blank nor a comment. False at the end of the file.
    #[inline]
    pub fn next_line(&mut self) -> Result<bool> {
        while self.next_raw_line()? {
            if !is_comment(self.line()) && !is_blank(self.line()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line, which must be there and hold `what`.
    #[inline]
    pub fn require_line(&mut self, what: impl Display) -> Result<Fields<'_>> {
        match self.next_line()? {
            true => Ok(self.fields()),
            false => Err(self.error(format!("the file is truncated: it ends before {what}"))),
        }
    }

    /// The current line, in ASCII, without blanks at either end.
    #[inline]
    pub fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// The blank-separated fields of the current line.
    #[inline]
    pub fn fields(&self) -> Fields<'_> {
        Fields { text: self, rest: self.line() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A fault on the current line.
    #[cold]
    pub fn error(&self, cause: impl Display) -> Error {
        Error::at(&self.path, self.number, cause)
    }

    /// Refuses a header that announces more entries, of `fields` numbers each, than can follow.
    pub fn check_claim(&self, entries: u64, fields: u64) -> Result<()> {
        match self.capacity {
            Some(bytes) if entries.saturating_mul(2 * fields) > bytes => Err(self.error(format!(
                "the header claims {entries} entries, more than a file of this size can hold; \
                 it is truncated or the header is wrong"
            ))),
            _ => Ok(()),
        }
    }

    /// A line ends with LF, CR LF, CR or the file.
    fn next_raw_line(&mut self) -> Result<bool> {
        let mut searched = 0;
        let length = loop {
            if self.after_return && !self.unread.is_empty() {
                self.after_return = false;
                self.unread.start += usize::from(self.buffer[self.unread.start] == b'\n');
            }
            let unread = &self.buffer[self.unread.clone()];
            if let Some(end) = memchr::memchr2(b'\n', b'\r', &unread[searched..]) {
                self.after_return = unread[searched + end] == b'\r';
                break searched + end;
            }
            searched = unread.len();
            if !self.refill()? {
                if searched == 0 {
                    return Ok(false);
                }
                break searched;
            }
        };
        let start = self.unread.start;
        self.unread.start = (start + length + 1).min(self.unread.end);
        self.number += 1;

        let mut line = &mut self.buffer[start..start + length];
        if !line.is_ascii() {
            let length = decode::to_ascii(line);
            line = &mut line[..length];
        }
        let end = start + line.trim_ascii_end().len();
        self.line = end - line.trim_ascii().len()..end;
        Ok(true)
    }

    /// Reads more bytes behind the unread ones. False at the end of the file.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        self.line = 0..0;
        let fault = |cause| Error::at(&self.path, self.number + 1, cause);
        if self.unread.end == self.buffer.len() {
            if self.buffer.contains(&0) {
                return Err(fault("this is binary data, not text".to_owned()));
            }
            if self.buffer.len() >= LONGEST_LINE {
                return Err(fault(format!("a line may have at most {LONGEST_LINE} bytes")));
            }
            self.buffer.resize(2 * self.buffer.len(), 0);
        }
        loop {
            match self.bytes.read(&mut self.buffer[self.unread.end..]) {
                Ok(count) => {
                    self.unread.end += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(fault(read_failure(&error))),
            }
        }
    }
}

/// Whether a comment begins here.
#[inline]
pub(crate) fn is_comment(rest: &[u8]) -> bool {
    matches!(rest, [b'%' | b'#' | b'!', ..] | [b'/', b'/', ..])
}

/// Spreadsheets save an empty row as its separators, and DOS ends a file with Ctrl-Z.
#[inline]
fn is_blank(line: &[u8]) -> bool {
    line.iter().all(|c| matches!(c, b' ' | b'\t' | b',' | b';' | b'|' | b'"' | 0x1a))
}

/// Tells data, even with a damaged field or a label, from a title, even with a number in it.
fn is_data(line: &[u8]) -> bool {
    // How many more numbers than words there are between some separators.
    let lead = |separators: &[u8]| -> i64 {
        let words = line.split(|c| separators.contains(c)).map(<[u8]>::trim_ascii);
        let words = words.filter(|word| !word.is_empty()).take_while(|word| !is_comment(word));
        let is_number = |word| number::real(word).is_some() || number::complex(word).is_some();
        words.map(|word| if is_number(word) { 1 } else { -1 }).sum()
    };
    let has_cells = line.iter().any(|c| b"\t,;|".contains(c));
    let begins_with_number = matches!(line[0], b'0'..=b'9' | b'-' | b'+' | b'.');
    let is_enough = |lead| lead > 0 || lead == 0 && has_cells && begins_with_number;
    // A label is one cell, however many words it has.
    is_enough(lead(b" \t,;|\"'()")) || is_enough(lead(b"\t,;|\""))
}

/// The fields of a line that are still to be read. A comment ends them.
pub(crate) struct Fields<'a> {
    text: &'a Text,
    rest: &'a [u8],
}

impl<'a> Iterator for Fields<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.rest.trim_ascii_start();
        if rest.is_empty() || is_comment(rest) {
            return None;
        }
        let length = rest.iter().position(u8::is_ascii_whitespace);
        let (word, rest) = rest.split_at(length.unwrap_or(rest.len()));
        self.rest = rest;
        Some(word)
    }
}

/// A number in its usual spelling is parsed in place, without first looking for its end.
impl Fields<'_> {
    /// The next field as a whole number. `what` names it in a message.
    #[inline]
    pub fn integer(&mut self, what: &str) -> Result<i64> {
        let rest = self.rest.trim_ascii_start();
        let (value, length) = number::leading_digits(rest);
        if length > 0 && rest.get(length).is_none_or(u8::is_ascii_whitespace) {
            self.rest = &rest[length..];
            return Ok(value);
        }
        let word = self.next();
        word.and_then(number::integer).ok_or_else(|| self.fault(word, what, "a whole number"))
    }

    /// The next field as a size.
    pub fn size(&mut self, what: &str) -> Result<u64> {
        let size = self.integer(what)?;
        u64::try_from(size).map_err(|_| self.text.error(format!("the {what} is negative: {size}")))
    }

    /// The next field as an index into `range`.
    #[inline]
    pub fn index(&mut self, what: &str, range: &Range<i64>) -> Result<i64> {
        let index = self.integer(what)?;
        if !range.contains(&index) {
            let (first, last) = (range.start, range.end - 1);
            let cause = format!("{what} {index} is outside the range {first} to {last}");
            return Err(self.text.error(cause));
        }
        Ok(index)
    }

    /// The next field as a finite number.
    #[inline]
    pub fn real(&mut self, what: &str) -> Result<f64> {
        let rest = self.rest.trim_ascii_start();
        if let Ok((value, length)) = fast_float2::parse_partial::<f64, _>(rest)
            && value.is_finite()
            && rest.get(length).is_none_or(u8::is_ascii_whitespace)
        {
            self.rest = &rest[length..];
            return Ok(value);
        }
        let word = self.next();
        let value = word.and_then(number::real).filter(|x| x.is_finite());
        value.ok_or_else(|| self.fault(word, what, "a finite number"))
    }

    /// Checks that the line has nothing more.
    #[inline]
    pub fn end(&mut self) -> Result<()> {
        match self.next() {
            None => Ok(()),
            Some(word) => Err(self
                .text
                .error(format!("{} is one field more than this line should have", quoted(word)))),
        }
    }

    #[cold]
    fn fault(&self, word: Option<&[u8]>, what: &str, kind: &str) -> Error {
        let Some(word) = word else {
            return self.text.error(format!("the line ends before the {what}"));
        };
        let remedy = match word.iter().any(|c| b",;".contains(c)) {
            true => "; this format has blanks between its fields and points in its numbers",
            false => "",
        };
        let word = quoted(word);
        self.text.error(format!("the {what} {word} is not {kind}{remedy}"))
    }
}
