//! The numbers of one array: as text or in binary, in Base64 or raw, plain or compressed.
//!
//! Memory grows with the data that are really there, and never with a count that the file claims.

use super::compressor::Compressor;
use crate::failure::{Failure, Result};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;

/// What the file says about all its arrays.
#[derive(Default)]
pub struct Storage<'a> {
    pub is_big_endian: bool,
    /// Whether the sizes before binary data have eight bytes, not four.
    pub has_wide_headers: bool,
    pub compressor: String,
    pub appended: &'a [u8],
    /// Whether those are bytes, not Base64.
    pub is_raw: bool,
}

pub struct Array<'a> {
    /// The element that it is in.
    pub section: String,
    pub name: String,
    pub number_type: String,
    pub components: usize,
    pub format: String,
    pub offset: usize,
    /// What stands between its tags.
    pub texts: Vec<&'a str>,
}

fn truncated() -> Failure {
    Failure::format("its data end too early: the file is truncated or a count is wrong")
}

impl Array<'_> {
    pub fn is_of_integers(&self) -> bool {
        self.number_type.contains("Int")
    }

    /// It must have `count` values.
    pub fn values(&self, storage: &Storage, count: usize) -> Result<Vec<f64>> {
        let values = match self.format.as_str() {
            "binary" => self.binary(
                storage,
                Input::base64(self.texts.concat().as_bytes()),
                count,
            ),
            "appended" => {
                let data = storage.appended.get(self.offset..).unwrap_or_default();
                let input = if storage.is_raw {
                    Input::Raw(data)
                } else {
                    Input::base64(data)
                };
                self.binary(storage, input, count)
            }
            _ => self.ascii(count),
        };
        let name = if self.name.is_empty() {
            &self.section
        } else {
            &self.name
        };
        values.map_err(|failure| failure.within(format_args!("the array \"{name:.40}\"")))
    }

    fn ascii(&self, count: usize) -> Result<Vec<f64>> {
        let words = self
            .texts
            .iter()
            .flat_map(|text| text.split_ascii_whitespace());
        let number = |word: &str| {
            let refusal = |_| Failure::format(format!("expected a number, found \"{word:.40}\""));
            word.parse().map_err(refusal)
        };
        let values = words.map(number).collect::<Result<Vec<f64>>>()?;
        need_length(values.len(), count, "values")?;
        Ok(values)
    }

    fn binary(&self, storage: &Storage, mut input: Input, count: usize) -> Result<Vec<f64>> {
        let (size, from_bits): (usize, fn(u64) -> f64) = match self.number_type.as_str() {
            "Int8" => (1, |bits| (bits as i8).into()),
            "UInt8" => (1, |bits| bits as f64),
            "Int16" => (2, |bits| (bits as i16).into()),
            "UInt16" => (2, |bits| bits as f64),
            "Int32" => (4, |bits| (bits as i32).into()),
            "UInt32" => (4, |bits| bits as f64),
            "Int64" => (8, |bits| bits as i64 as f64),
            "UInt64" => (8, |bits| bits as f64),
            "Float32" => (4, |bits| f32::from_bits(bits as u32).into()),
            "Float64" => (8, f64::from_bits),
            other => {
                return Err(Failure::format(format!(
                    "the type \"{other:.40}\" is not read"
                )));
            }
        };
        let length = count.saturating_mul(size);
        let bytes = match storage.compressor.as_str() {
            "" => {
                need_length(storage.size(&mut input)?, length, "bytes")?;
                input.take(length)?
            }
            name => storage.expand(Compressor::named(name)?, &mut input, length)?,
        };
        let values = bytes
            .chunks_exact(size)
            .map(|bytes| from_bits(storage.bits(bytes)));
        Ok(values.collect())
    }
}

fn need_length(found: usize, expected: usize, things: &str) -> Result {
    if found != expected {
        return Err(Failure::format(format!(
            "it has {found} {things}, but the grid needs {expected}"
        )));
    }
    Ok(())
}

impl Storage<'_> {
    fn bits(&self, bytes: &[u8]) -> u64 {
        let append = |high: u64, &low: &u8| high << 8 | u64::from(low);
        if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }

    /// One number of a header.
    fn size(&self, input: &mut Input) -> Result<usize> {
        let bytes = input.take(if self.has_wide_headers { 8 } else { 4 })?;
        Ok(self.bits(&bytes).try_into().unwrap_or(usize::MAX))
    }

    /// The count of blocks, the size of each and of the last, their compressed sizes; then the
    /// blocks.
    fn expand(&self, compressor: Compressor, input: &mut Input, length: usize) -> Result<Vec<u8>> {
        let blocks = self.size(input)?;
        let block_length = self.size(input)?.max(self.size(input)?);
        let sizes = (0..blocks).map(|_| self.size(input));
        let mut bytes = Vec::new();
        for size in sizes.collect::<Result<Vec<_>>>()? {
            let most = block_length.min(length - bytes.len());
            compressor.expand(&input.take(size)?, most, &mut bytes)?;
        }
        need_length(bytes.len(), length, "bytes")?;
        Ok(bytes)
    }
}

enum Input<'a> {
    Raw(&'a [u8]),
    /// The text that is left, and the bytes of its last group that are not yet taken.
    Base64(&'a [u8], Vec<u8>),
}

impl<'a> Input<'a> {
    fn base64(text: &'a [u8]) -> Self {
        Self::Base64(text, Vec::new())
    }

    fn take(&mut self, length: usize) -> Result<Vec<u8>> {
        let (text, spare) = match self {
            Self::Raw(bytes) => return Ok(bytes.split_off(..length).ok_or_else(truncated)?.into()),
            Self::Base64(text, spare) => (text, spare),
        };
        // Some writers pad a header apart from its data, so each group of four is read by itself.
        let mut bytes = std::mem::take(spare);
        while bytes.len() < length {
            let mut group = [0; 4];
            for letter in &mut group {
                *text = text.trim_ascii_start();
                *letter = *text.split_off_first().ok_or_else(truncated)?;
            }
            let decoded = STANDARD.decode_vec(group, &mut bytes);
            decoded.map_err(|_| Failure::format("its Base64 is damaged or cut off"))?;
        }
        *spare = bytes.split_off(length);
        Ok(bytes)
    }
}
