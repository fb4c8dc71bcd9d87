//! A problem file's text, however it was saved, and places in it.

use crate::failure::{Failure, Result};
use crate::text::lines_of;
use std::io::Read;
use std::path::{Path, PathBuf};
use toml::de::DeTable;

const MAX_BYTES: u64 = 4 << 20;

pub const BACKSLASH_ADVICE: &str =
    "a backslash between double quotes starts an escape; write / or use single quotes";

#[derive(Clone)]
pub struct Source {
    pub path: PathBuf,
    /// With `\n` for each line end.
    pub text: String,
    /// Where each line starts.
    lines: Vec<usize>,
    /// Whether the bytes were not Unicode.
    legacy: bool,
}

/// A file, line and key, for messages.
#[derive(Clone)]
pub struct Place(String);

impl Place {
    pub fn refuse(&self, message: impl std::fmt::Display) -> Failure {
        Failure::input(message).within(&self.0)
    }

    /// A place in the file that this names.
    pub fn within(&self, name: impl std::fmt::Display) -> Self {
        Self(format!("{}: {name}", self.0))
    }

    /// Lays a failure at this place.
    pub fn blame(&self, failure: Failure) -> Failure {
        failure.within(&self.0)
    }

    /// Lays a refusal by the library at this place.
    pub fn check<T>(&self, result: ailfem::Result<T>) -> Result<T> {
        result.map_err(|error| Failure::refusal(error).within(&self.0))
    }
}

impl Source {
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Failure::input(format!("cannot read {name}: {error}")))?;
        if bytes.starts_with(b"$MeshFormat") {
            return Err(Failure::input(format!(
                "{name} is a mesh; name it as `file` under [mesh] in a problem file"
            )));
        }
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Failure::input(format!(
                "{name} is over the limit of {MAX_BYTES} bytes for a problem file"
            )));
        }
        let (text, legacy) = lines_of(&bytes);
        if text.contains('\0') {
            return Err(Failure::input(format!(
                "{name} is not text in UTF-8, UTF-16 or Windows-1252"
            )));
        }
        let lines = std::iter::once(0)
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        Ok(Self {
            path: path.into(),
            text,
            lines,
            legacy,
        })
    }

    pub fn parse(&self) -> Result<DeTable<'_>> {
        DeTable::parse(&self.text)
            .map(toml::Spanned::into_inner)
            .map_err(|error| {
                let at = error.span().map_or(0, |span| span.start);
                let (_, line) = self.line(at);
                let advice = bare_point_advice(line).or(advice(line).map(String::from));
                let advice = advice.map_or(String::new(), |advice| format!("; {advice}"));
                self.place(at, "")
                    .refuse(format!("{}{advice}", error.message()))
            })
    }

    /// The number and the text of the line that holds a byte.
    fn line(&self, at: usize) -> (usize, &str) {
        let number = self.lines.partition_point(|&start| start <= at);
        let start = self.lines[number - 1];
        let end = self.lines.get(number).copied().unwrap_or(self.text.len());
        (number, &self.text[start..end])
    }

    pub fn place(&self, at: usize, key: &str) -> Place {
        let (number, line) = self.line(at);
        let guessed = self.legacy && !line.is_ascii();
        let warning = if guessed {
            " (not UTF-8, so read as Windows-1252)"
        } else {
            ""
        };
        let separator = if key.is_empty() { "" } else { ": " };
        Place(format!(
            "{}, line {number}{warning}{separator}{key}",
            self.path.display()
        ))
    }
}

/// TOML wants a digit on each side of a decimal point, as C and Fortran do not.
fn bare_point_advice(line: &str) -> Option<String> {
    let line = line.split('#').next().unwrap_or_default();
    let (_, values) = line.split_once('=').unwrap_or(("", line));
    let unquoted = values.split(['"', '\'']).step_by(2);
    let mut words =
        unquoted.flat_map(|part| part.split([' ', '\t', '\n', ',', '=', '[', ']', '{', '}']));
    words.find_map(|word| {
        word.parse::<f64>().ok()?;
        let (whole, fraction) = word.split_once('.')?;
        let zero_unless = |has_digit: bool| if has_digit { "" } else { "0" };
        let before = zero_unless(whole.ends_with(|c: char| c.is_ascii_digit()));
        let after = zero_unless(fraction.starts_with(|c: char| c.is_ascii_digit()));
        let mended = format!("{whole}{before}.{after}{fraction}");
        (mended != word)
            .then(|| format!("write {mended} for {word}, with a digit on each side of the point"))
    })
}

/// The likely cause of a syntax error in this line.
fn advice(line: &str) -> Option<&'static str> {
    let line = line.split('#').next().unwrap_or_default();
    let decimal_comma = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if line.contains('\\') {
        Some(BACKSLASH_ADVICE)
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        Some("quotes must be straight, not curly")
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        Some("the line has a no-break or invisible space; type it again")
    } else if line.contains(['−', '–']) {
        Some("a minus sign must be the plain -")
    } else if line.as_bytes().windows(3).any(decimal_comma) {
        Some("numbers take a decimal point, not a comma")
    } else {
        None
    }
}
