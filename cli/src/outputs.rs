//! Files that the command writes. Rank 0 writes them, and they never replace an input.

use std::fs;
use std::io::BufWriter;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use auxmax::internal::Message;
use auxmax::{Comm, Result};
use auxmax_formats::{self as formats, DenseRows, DenseWriter, Output};

use crate::system::Owned;

/// Does `work` on rank 0, and tells all ranks if it fails. Collective.
pub fn on_first_rank(comm: &Comm, work: impl FnOnce() -> formats::Result<()>) -> Result<()> {
    comm.agree(if comm.rank() == 0 { work().map_err(Into::into) } else { Ok(()) })
}

/// Finds out before a long solve that its results could not be saved. Collective.
pub fn check_writable(comm: &Comm, outputs: &[&PathBuf], inputs: &[PathBuf]) -> Result<()> {
    on_first_rank(comm, || {
        for (k, output) in outputs.iter().enumerate() {
            if output.exists() && !output.is_file() && !output.is_dir() {
                continue;
            } else if let Some(input) = inputs.iter().find(|input| is_same_file(input, output)) {
                let cause = format!(
                    "this would replace the input {}; choose another name",
                    input.display()
                );
                return Err(formats::Error::new(output, cause));
            } else if outputs[..k]
                .iter()
                .any(|other| other == output || is_same_file(other, output))
            {
                return Err(formats::Error::new(output, "two outputs have this name"));
            }
            Output::create(output)?;
        }
        Ok(())
    })
}

/// Whether two names lead to one file or folder, through links too.
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    identity(one).is_some() && identity(one) == identity(other)
}

/// Writes a file that rank 0 can fill alone. Collective.
pub fn write(
    comm: &Comm,
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<formats::Bytes>) -> std::io::Result<()>,
) -> Result<()> {
    on_first_rank(comm, || Output::whole(path, fill))
}

/// Writes a distributed table. Collective.
pub fn write_table(comm: &Comm, path: &Path, table: &DenseRows, owned: &Owned) -> Result<()> {
    let create = || DenseWriter::create(path, owned.total, table.width, table.imaginary.is_some());
    let mut writer = (comm.rank() == 0).then(create);
    for pass in 0..DenseWriter::passes(path, table.width) {
        in_turn(comm, table, owned, |block| {
            writer = writer.take().map(|writer| {
                writer.and_then(|mut writer| writer.append(pass, block).map(|()| writer))
            });
        });
    }
    on_first_rank(comm, || writer.map_or(Ok(()), |writer| writer?.finish()))
}

/// Shows rank 0 one rank's rows after another, in their order. Collective.
pub fn in_turn(comm: &Comm, table: &DenseRows, owned: &Owned, mut visit: impl FnMut(&DenseRows)) {
    let mut next = 0;
    while next < owned.total {
        let is_mine = owned.rows.contains(&next);
        let words = table.real.iter().chain(table.imaginary.iter().flatten()).map(|x| x.to_bits());
        for message in comm.deliver(Message::pack(is_mine.then_some((0, words)))) {
            let mut real: Vec<f64> = message.words.into_iter().map(f64::from_bits).collect();
            let imaginary = table.imaginary.as_ref().map(|_| real.split_off(real.len() / 2));
            visit(&DenseRows { width: table.width, real, imaginary });
        }
        next = comm.max(if is_mine { owned.rows.end as f64 } else { 0.0 }) as u64;
    }
}
