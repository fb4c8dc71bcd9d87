//! `cases.jsonl`: a line for each case that has ended, written at once. A sweep resumes from it, and
//! makes its other files from it, so that it keeps no results in memory.

use crate::failure::{Failure, Result};
use crate::json::Json;
use serde_json::{Value, json};
use std::collections::HashMap;
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const VERSION: u64 = 1;
/// The outcomes that solving again would only repeat.
const FINAL: [&str; 3] = ["done", "element_cap", "resolution"];

/// Where a line begins.
#[derive(Clone, Copy)]
pub struct Bookmark(u64);

pub struct Journal {
    file: File,
    path: PathBuf,
}

/// What tells a case from all others: its values, and the fingerprint of its problem.
pub fn key(values: &[(&str, f64)], fingerprint: u32) -> String {
    let values = values.iter().map(|(name, x)| format!("{name}={x:e} "));
    format!("{}{fingerprint:08x}", String::from_iter(values))
}

impl Journal {
    /// Opens it for this process alone.
    pub fn open(directory: &Path) -> Result<Self> {
        let path = directory.join("cases.jsonl");
        let mut options = File::options();
        let opened = options.read(true).append(true).create(true).open(&path);
        let file = opened.map_err(|error| Failure::io(error).within(path.display()))?;
        // Some network file systems have no locks, and that need not stop a sweep.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            let directory = directory.display();
            return Err(Failure::input(format!(
                "another sweep is writing to {directory}; give this one its own --out"
            )));
        }
        Ok(Self { file, path })
    }

    fn checked<T>(&self, result: io::Result<T>) -> Result<T> {
        result.map_err(|error| Failure::io(error).within(self.path.display()))
    }

    /// The finished cases, by key. A line that was cut off or damaged is passed over.
    pub fn finished(&mut self) -> Result<HashMap<String, Bookmark>> {
        let mut finished = HashMap::new();
        let mut reader = BufReader::new(&self.file);
        let mut start = 0;
        let mut line = Vec::new();
        while self.checked(reader.read_until(b'\n', &mut line))? > 0 {
            let record: Value = serde_json::from_slice(&line).unwrap_or_default();
            if record["format"].as_u64() > Some(VERSION) {
                let newer = "a later version of ailfem has written this; give another --out";
                return Err(Failure::input(newer).within(self.path.display()));
            }
            if let Some(key) = record["key"].as_str()
                && FINAL.iter().any(|&name| record["case"]["outcome"] == name)
            {
                finished.insert(key.into(), Bookmark(start));
            }
            if !line.ends_with(b"\n") {
                self.checked((&self.file).write_all(b"\n"))?;
                break;
            }
            start += line.len() as u64;
            line.clear();
        }
        Ok(finished)
    }

    /// A case without a key is never taken for finished.
    pub fn add(&mut self, key: Option<String>, case: &Json) -> Result<Bookmark> {
        let line = json!({"format": VERSION, "key": key, "case": case}).to_string() + "\n";
        let start = self.checked((&self.file).seek(SeekFrom::End(0)))?;
        self.checked((&self.file).write_all(line.as_bytes()))?;
        Ok(Bookmark(start))
    }

    pub fn read(&self, Bookmark(start): Bookmark) -> Result<Value> {
        let mut reader = BufReader::new(&self.file);
        let mut line = Vec::new();
        self.checked(reader.seek(SeekFrom::Start(start)))?;
        self.checked(reader.read_until(b'\n', &mut line))?;
        let record = serde_json::from_slice::<Value>(&line).map_err(io::Error::other);
        Ok(self.checked(record)?["case"].take())
    }
}
