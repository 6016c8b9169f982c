//! A file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::{Compression, write::GzEncoder};

use crate::{Error, Result};

/// A file being written beside its place. [`finish`](Self::finish) moves it there; dropping it
/// unfinished removes it. A name that ends in `.gz` is gzipped.
pub struct Output {
    path: PathBuf,
    writer: BufWriter<Bytes>,
    /// The draft and the file that it will replace. A device or a pipe has no draft.
    draft: Option<(PathBuf, PathBuf)>,
}

/// The unbuffered end of an [`Output`].
pub type Bytes = Box<dyn Finish>;

/// A writer whose last bytes may fail to be written, which dropping it would hide.
pub trait Finish: Write {
    fn finish(&mut self) -> io::Result<()>;
}

impl Finish for File {
    fn finish(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Finish for GzEncoder<File> {
    fn finish(&mut self) -> io::Result<()> {
        self.try_finish()
    }
}

impl Output {
    pub fn create(path: &Path) -> Result<Self> {
        let unopened = |error| Error::unopened(path, format!("cannot create it: {error}"));
        let (file, draft) = if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            (File::options().write(true).open(path).map_err(unopened)?, None)
        } else {
            // A symbolic link stays, and the file behind it is replaced.
            let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
            let draft = draft_beside(&target);
            (File::create(&draft).map_err(unopened)?, Some((draft, target)))
        };
        let bytes: Bytes = match path.extension().is_some_and(|end| end.eq_ignore_ascii_case("gz"))
        {
            true => Box::new(GzEncoder::new(file, Compression::fast())),
            false => Box::new(file),
        };
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(1 << 16, bytes), draft })
    }

    /// Creates, fills and finishes a file.
    pub fn whole(
        path: &Path,
        fill: impl FnOnce(&mut BufWriter<Bytes>) -> io::Result<()>,
    ) -> Result<()> {
        let mut output = Self::create(path)?;
        output.append(fill)?;
        output.finish()
    }

    /// Lets `fill` write the next part.
    pub fn append(
        &mut self,
        fill: impl FnOnce(&mut BufWriter<Bytes>) -> io::Result<()>,
    ) -> Result<()> {
        fill(&mut self.writer)
            .map_err(|error| Error::new(&self.path, format!("cannot write it: {error}")))
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        let draft = self.draft.clone();
        self.append(|writer| {
            writer.flush()?;
            writer.get_mut().finish()?;
            draft.map_or(Ok(()), |(draft, target)| fs::rename(draft, target))
        })?;
        self.draft = None;
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some((draft, _)) = &self.draft {
            // The error that led here is the one to report.
            let _ = fs::remove_file(draft);
        }
    }
}

/// A hidden name in the same directory, so that renaming is atomic.
fn draft_beside(target: &Path) -> PathBuf {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let serial = DRAFTS.fetch_add(1, Ordering::Relaxed);
    target.with_file_name(format!(".{name}.{}.{serial}.part", std::process::id()))
}
