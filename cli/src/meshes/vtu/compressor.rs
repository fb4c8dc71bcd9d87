//! VTK's three ways to compress a block of an array.

use crate::failure::{Failure, Result};
use flate2::read::ZlibDecoder;
use lzma_rust2::XzReader;
use std::io::Read;

/// No byte of an LZ4 block stands for more bytes than this.
const LZ4_MOST_GAIN: usize = 255;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

impl Compressor {
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "vtkZLibDataCompressor" => Ok(Self::Zlib),
            "vtkLZ4DataCompressor" => Ok(Self::Lz4),
            "vtkLZMADataCompressor" => Ok(Self::Lzma),
            other => Err(Failure::format(format!(
                "{other:.40} is not read; save the file with zlib or without compression"
            ))),
        }
    }

    /// Appends what `block` stands for to `bytes`. That may be `most` bytes long.
    pub fn expand(self, block: &[u8], most: usize, bytes: &mut Vec<u8>) -> Result {
        let length = match self {
            Self::Zlib => append(ZlibDecoder::new(block), most, bytes),
            Self::Lzma => append(XzReader::new(block, false), most, bytes),
            Self::Lz4 => append_lz4(block, most, bytes),
        };
        match length {
            Some(length) if length <= most => Ok(()),
            _ => Err(Failure::format(
                "its compressed data are damaged, or longer than the grid needs",
            )),
        }
    }
}

/// It reads one byte more than `most` if it can, so that an excess shows.
fn append(decoder: impl Read, most: usize, bytes: &mut Vec<u8>) -> Option<usize> {
    let room = (most as u64).saturating_add(1);
    decoder.take(room).read_to_end(bytes).ok()
}

fn append_lz4(block: &[u8], most: usize, bytes: &mut Vec<u8>) -> Option<usize> {
    let start = bytes.len();
    let room = most.min(block.len().saturating_mul(LZ4_MOST_GAIN));
    bytes.resize(start + room, 0);
    let length = lz4_flex::block::decompress_into(block, &mut bytes[start..]).ok()?;
    bytes.truncate(start + length);
    Some(length)
}
