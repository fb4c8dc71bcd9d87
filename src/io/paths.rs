//! Reading and writing files by path. A file is written under another name, and takes its own only
//! once it is whole.

use super::sink::Writer;
use crate::runtime::{Buf, Error, Heap, Result};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

fn failure(error: io::Error) -> Error {
    error!(Io, "{error}")
}

/// Puts the file's name, but not its directories, before an error's message: there is little room.
pub(crate) fn in_file(path: &Path, result: Result) -> Result {
    let name = path.file_name().unwrap_or(path.as_os_str());
    result.map_err(|error| error.within(name.display()))
}

pub(super) fn unreadable(path: &Path, error: io::Error) -> Error {
    error!(Io, "cannot read {}: {error}", path.display())
}

/// A regular file, and its size.
pub(super) fn open(path: &Path) -> Result<(File, u64)> {
    let metadata = fs::metadata(path).map_err(|error| unreadable(path, error))?;
    ensure!(
        metadata.is_file(),
        Io,
        "cannot read {}: it is not a regular file",
        path.display()
    );
    let file = File::open(path).map_err(|error| unreadable(path, error))?;
    Ok((file, metadata.len()))
}

/// The bytes of a regular file that has at most `limit`.
pub(crate) fn read(heap: &Heap, path: &Path, limit: usize) -> Result<Buf<u8>> {
    let (mut file, size) = open(path)?;
    ensure!(
        size <= limit as u64,
        Limit,
        "{} has {size} bytes, over the limit of {limit}",
        path.display()
    );
    let mut bytes = Buf::filled(heap, size as usize, 0)?;
    file.read_exact(&mut bytes)
        .map_err(|error| unreadable(path, error))?;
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

/// Makes what `contents` writes the file at `path`.
pub(crate) fn write(path: &Path, contents: &dyn Fn(&mut Writer) -> Result) -> Result {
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
