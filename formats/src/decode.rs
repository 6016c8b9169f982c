//! The one place where text is decoded: everything after it sees ASCII.
//!
//! Only digits, signs and separators carry meaning in these files, so a code page need not be
//! known. Other characters can stand only in titles and comments, where they are not looked at.

use std::io::Read;

use encoding_rs_io::DecodeReaderBytesBuilder;

/// Turns text that has a byte-order mark into UTF-8, and leaves other text as it is.
pub(crate) fn to_utf8(bytes: Box<dyn Read>) -> Box<dyn Read> {
    Box::new(DecodeReaderBytesBuilder::new().build(bytes))
}

/// Rewrites a line as ASCII, and returns its new length.
#[cold]
pub(crate) fn to_ascii(line: &mut [u8]) -> usize {
    let ascii: Vec<u8> = String::from_utf8_lossy(line).chars().map(equivalent).collect();
    line[..ascii.len()].copy_from_slice(&ascii);
    ascii.len()
}

/// The ASCII character that means the same in a number or between two.
fn equivalent(character: char) -> u8 {
    match u32::from(character) {
        code @ 0..0x80 => code as u8,
        // No-break, typographic and zero-width spaces, and the byte-order mark.
        0xa0 | 0x2000..=0x200b | 0x202f | 0x3000 | 0xfeff => b' ',
        // The minus sign, and the dashes that word processors put for it.
        0x2212 | 0x2010..=0x2013 => b'-',
        0x201c | 0x201d => b'"',
        _ => b'?',
    }
}
