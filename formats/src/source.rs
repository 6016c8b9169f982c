//! The bytes of a file, unpacked if it is gzipped.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::{Error, Result};

/// How many bytes are looked at to recognise a file.
const HEAD: u64 = 64;

/// Deflate cannot expand its input by more than this factor.
const MOST_EXPANSION: u64 = 1032;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Containers that people hand over in place of the numbers inside them.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive, workbook or .npz file"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x89HDF", "an HDF5 file"),
    (b"MATLAB 5.0 MAT", "a MATLAB file"),
    (b"BZh9", "packed with bzip2"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd"),
];

/// An open file whose first bytes are known.
pub(crate) struct Source {
    pub path: PathBuf,
    /// The first bytes of the content. `bytes` yields them again.
    pub head: Vec<u8>,
    pub bytes: Box<dyn Read>,
    /// The most bytes that the content can have; unknown for a pipe.
    pub capacity: Option<u64>,
    pub packed: bool,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        let unopened = |error| Error::unopened(path, format!("cannot open it: {error}"));
        let file = File::open(path).map_err(unopened)?;
        let metadata = file.metadata().map_err(unopened)?;
        if metadata.is_dir() {
            return Err(Error::unopened(path, "this is a directory, not a file"));
        }
        let mut capacity = metadata.is_file().then_some(metadata.len());

        let unreadable = |error| Error::new(path, read_failure(&error));
        let (mut head, mut bytes) = peek(file).map_err(unreadable)?;
        let packed = head.starts_with(GZIP_MAGIC);
        if packed {
            (head, bytes) = peek(MultiGzDecoder::new(bytes)).map_err(unreadable)?;
            capacity = capacity.map(|size| size.saturating_mul(MOST_EXPANSION));
        }
        if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
            let remedy = "save the numbers as Matrix Market or CSV, plain or gzipped";
            return Err(Error::new(path, format!("this is {what}; {remedy}")));
        }
        Ok(Self { path: path.to_owned(), head, bytes, capacity, packed })
    }

    /// Whether the content has just `length` bytes, which is not zero.
    pub fn ends_at(&self, length: u64) -> Result<bool> {
        let rest = io::copy(&mut self.reopen_at(length - 1)?.take(2), &mut io::sink());
        Ok(rest.map_err(|error| Error::new(&self.path, read_failure(&error)))? == 1)
    }

    /// A second reader of the same content, from `offset` on.
    pub fn reopen_at(&self, offset: u64) -> Result<BufReader<Box<dyn Read>>> {
        let skip = || -> io::Result<Box<dyn Read>> {
            let mut file = File::open(&self.path)?;
            if !self.packed {
                io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
                return Ok(Box::new(file));
            }
            let mut bytes = MultiGzDecoder::new(file);
            io::copy(&mut bytes.by_ref().take(offset), &mut io::sink())?;
            Ok(Box::new(bytes))
        };
        let bytes = skip().map_err(|error| Error::new(&self.path, read_failure(&error)))?;
        Ok(BufReader::with_capacity(1 << 16, bytes))
    }
}

/// The first bytes of a stream, and the stream as it was.
fn peek(mut stream: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut head = Vec::new();
    stream.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// The cause of a failed read, in words.
pub(crate) fn read_failure(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is truncated".to_owned(),
        _ => format!("cannot read it: {error}"),
    }
}
