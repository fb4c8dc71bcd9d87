//! The readers and writers by path. A file is written under another name, and takes its own only once it is whole.

use super::sink::Writer;
use super::table;
use crate::Solver;
use crate::runtime::{Buf, Error, Heap, Result};

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

fn failure(error: io::Error) -> Error {
    error!(Io, "{error}")
}

/// Puts the file's name, but not its directories, before the message: there is little room.
fn blame(path: &Path, error: Error) -> Error {
    error.within(path.file_name().unwrap_or(path.as_os_str()).display())
}

fn read(heap: &Heap, path: &Path, limit: usize) -> Result<Buf<u8>> {
    let unreadable = |error| error!(Io, "cannot read {}: {error}", path.display());
    let metadata = fs::metadata(path).map_err(unreadable)?;
    ensure!(
        metadata.is_file(),
        Io,
        "cannot read {}: it is not a regular file",
        path.display()
    );
    let size = metadata.len();
    ensure!(
        size <= limit as u64,
        Limit,
        "{} has {size} bytes, over the limit of {limit}",
        path.display()
    );
    let mut bytes = Buf::filled(heap, size as usize, 0)?;
    File::open(path)
        .and_then(|mut file| file.read_exact(&mut bytes))
        .map_err(unreadable)?;
    Ok(bytes)
}

/// A new file beside `target`, under the first name that no other writer has taken.
fn create_draft(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut serial = 0;
    loop {
        let draft =
            target.with_file_name(std::format!(".ailfem-{}-{serial}.tmp", std::process::id()));
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists && serial < 10_000 => {
                serial += 1
            }
            file => return Ok((draft, file?)),
        }
    }
}

fn write(path: &Path, contents: &dyn Fn(&mut Writer) -> Result) -> Result {
    let fill = |mut file: File| contents(&mut |bytes| file.write_all(bytes).map_err(failure));
    let replace = || {
        // A link keeps pointing at its file, and a pipe or device is not replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        if fs::metadata(&target).is_ok_and(|metadata| !metadata.is_file()) {
            return fill(File::create(&target).map_err(failure)?);
        }
        let (draft, file) = create_draft(&target).map_err(failure)?;
        fill(file)
            .and_then(|()| fs::rename(&draft, &target).map_err(failure))
            .inspect_err(|_| {
                // The first failure is the one to report.
                let _ = fs::remove_file(&draft);
            })
    };
    replace().map_err(|error| error.within(format_args!("cannot write {}", path.display())))
}

impl Solver {
    /// [`Self::read_gmsh`] from a file.
    pub fn read_gmsh_file(&mut self, path: impl AsRef<Path>, scale: f64) -> Result {
        let bytes = read(&self.runtime.heap, path.as_ref(), isize::MAX as usize)?;
        self.read_gmsh(&bytes, scale)
            .map_err(|error| blame(path.as_ref(), error))
    }

    /// [`Self::read_bh_table`] from a file.
    pub fn read_bh_table_file(
        &mut self,
        region: i32,
        path: impl AsRef<Path>,
        columns: Option<&str>,
    ) -> Result {
        let bytes = read(&self.runtime.heap, path.as_ref(), table::MAX_BYTES)?;
        self.read_bh_table(region, &bytes, columns)
            .map_err(|error| blame(path.as_ref(), error))
    }

    /// [`Self::write_vtu`] to a file. A failure leaves what was there before.
    pub fn write_vtu_file(&self, path: impl AsRef<Path>) -> Result {
        write(path.as_ref(), &|out| self.write_vtu(out))
    }

    /// [`Self::write_msh`] to a file. A failure leaves what was there before.
    pub fn write_msh_file(&self, path: impl AsRef<Path>) -> Result {
        write(path.as_ref(), &|out| self.write_msh(out))
    }

    /// [`Self::write_history`] to a file. A failure leaves what was there before.
    pub fn write_history_file(&self, path: impl AsRef<Path>) -> Result {
        write(path.as_ref(), &|out| self.write_history(out))
    }
}
