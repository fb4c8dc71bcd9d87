//! A checksum of all that a problem's results depend on, the files that it names included.

use super::entry::{Section, TomlEntry};
use super::mesh;
use crate::failure::Result;
use crate::meshes::MeshFile;
use crc32fast::Hasher;
use std::collections::HashMap;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Reads each file only once.
#[derive(Default)]
pub struct Fingerprints {
    of_files: HashMap<PathBuf, Option<u32>>,
}

impl Fingerprints {
    /// Comments, layout and `[sweep]` do not count.
    pub(super) fn of(&mut self, file: &Section, settings: &[String]) -> Result<u32> {
        let mut hasher = Hasher::new();
        hasher.update(settings.join("\n").as_bytes());
        for table in file.whole.entries()? {
            if !["define", "sweep"].contains(&table.key) {
                hasher.update(table.key.as_bytes());
                hasher.update(table.written_out()?.as_bytes());
                self.add_files(&table, &mut hasher)?;
            }
        }
        if let Some(entry) = file.get("mesh") {
            hasher.update(mesh::parameters_written_out(entry)?.as_bytes());
        }
        Ok(hasher.finalize())
    }

    fn add_files(&mut self, entry: &TomlEntry, hasher: &mut Hasher) -> Result {
        if entry.value.is_table() {
            let entries = entry.entries()?;
            return entries
                .iter()
                .try_for_each(|inner| self.add_files(inner, hasher));
        }
        let paths = match entry.key {
            "file" => MeshFile::at(entry.path()?).files(),
            "bh_table" | "demagnetisation" if entry.value.is_str() => vec![entry.path()?],
            _ => Vec::new(),
        };
        for path in paths {
            let known = self.of_files.entry(path);
            let checksum = known.or_insert_with_key(|path| checksum_of(path));
            hasher.update(&checksum.unwrap_or_default().to_le_bytes());
        }
        Ok(())
    }
}

/// `None` if it is no file that can be read, which the solve will say.
fn checksum_of(path: &Path) -> Option<u32> {
    let mut file = path.is_file().then(|| std::fs::File::open(path))?.ok()?;
    let mut hasher = Hasher::new();
    let mut piece = vec![0; 1 << 16];
    loop {
        match file.read(&mut piece).ok()? {
            0 => return Some(hasher.finalize()),
            length => hasher.update(&piece[..length]),
        }
    }
}
