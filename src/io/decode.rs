//! The one place where text is decoded: everything after it sees ASCII.
//!
//! Only digits, signs and separators carry meaning in these files, so a code page need not be
//! known. Other characters can stand only in titles and comments, where they are not looked at.

use std::io::{self, BufRead, BufReader, Read};

/// Stands for a character that has no ASCII equivalent.
const OTHER: u8 = b'?';

/// Turns UTF-16 or UTF-32 into single bytes, and leaves other text as it is.
pub(super) fn narrowed(head: &[u8], bytes: Box<dyn Read>) -> Box<dyn Read> {
    // With a byte-order mark, or without one if the text begins with ASCII.
    let (width, big_endian) = match head {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, 1..=255, 0, 0, 0, ..] => (4, false),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, 0, 0, 0, 1..=255, ..] => (4, true),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => (2, false),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => (2, true),
        _ => return bytes,
    };
    Box::new(Wide { units: BufReader::with_capacity(1 << 16, bytes), width, big_endian })
}

/// Rewrites a line of UTF-8 or of a code page as ASCII, and returns its new length.
#[cold]
pub(super) fn to_ascii(line: &mut [u8]) -> usize {
    let ascii: Vec<u8> = match std::str::from_utf8(line) {
        Ok(text) => text.chars().map(|c| equivalent(c.into())).collect(),
        Err(_) => line.iter().map(|&byte| equivalent(byte.into())).collect(),
    };
    line[..ascii.len()].copy_from_slice(&ascii);
    ascii.len()
}

/// The ASCII character that means the same as a code point.
fn equivalent(code: u32) -> u8 {
    match code {
        0..0x80 => code as u8,
        // No-break, typographic and zero-width spaces, and the byte-order mark.
        0xa0 | 0x2000..=0x200b | 0x202f | 0x3000 | 0xfeff => b' ',
        // The minus sign, and the dashes that word processors put for it.
        0x2212 | 0x2010..=0x2013 => b'-',
        0x201c | 0x201d => b'"',
        _ => OTHER,
    }
}

/// A stream of 2- or 4-byte code units, read as one byte each.
struct Wide {
    units: BufReader<Box<dyn Read>>,
    width: usize,
    big_endian: bool,
}

impl Read for Wide {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let big_endian = self.big_endian;
        let narrow = |unit: &[u8]| {
            let append = |code: u32, &byte: &u8| code << 8 | u32::from(byte);
            equivalent(match big_endian {
                true => unit.iter().fold(0, append),
                false => unit.iter().rev().fold(0, append),
            })
        };
        let buffered = self.units.fill_buf()?;
        if buffered.is_empty() || out.is_empty() {
            return Ok(0);
        }
        let count = out.len().min(buffered.len() / self.width);
        if count == 0 {
            // A unit straddles two reads.
            let unit = &mut [0; 4][..self.width];
            self.units.read_exact(unit)?;
            out[0] = narrow(unit);
            return Ok(1);
        }
        for (byte, unit) in out.iter_mut().zip(buffered.chunks_exact(self.width)) {
            *byte = narrow(unit);
        }
        self.units.consume(count * self.width);
        Ok(count)
    }
}
