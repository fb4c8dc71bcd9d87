//! Writing to the terminal and to files.

use crate::failure::{Failure, Result};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

/// Users' text cannot steer the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(text: &str) -> Result {
    match io::stdout().write_all(printable(text).as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::io(error).within("standard output"))
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    // There is nowhere left to report a failure.
    let _ = writeln!(io::stderr(), "{}", printable(text));
}

/// Makes the directory before any time is spent on the solve.
pub fn prepare(directory: &Path) -> Result {
    fs::create_dir_all(directory).map_err(|error| {
        Failure::input(format!(
            "cannot make the directory {}: {error}",
            directory.display()
        ))
    })
}

/// Adds to the end of a file.
pub fn append(path: &Path, text: &str) -> Result {
    let file = fs::OpenOptions::new().append(true).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| cannot_write(path, error))
}

fn cannot_write(path: &Path, error: io::Error) -> Failure {
    Failure::io(format!("cannot write {}: {error}", path.display()))
}

/// Writes a file whole, or leaves what was there.
pub fn save(path: &Path, contents: impl AsRef<[u8]>) -> Result {
    let draft = path.with_file_name(format!(".ailfem-{}.tmp", std::process::id()));
    fs::write(&draft, contents)
        .and_then(|()| fs::rename(&draft, path))
        .map_err(|error| {
            // The first failure is the one to report.
            let _ = fs::remove_file(&draft);
            cannot_write(path, error)
        })
}
