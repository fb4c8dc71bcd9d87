//! The XML of a VTU file: which arrays it has, and where their data lie.

use super::arrays::{Array, Storage};
use crate::failure::{Failure, Result};
use crate::meshes::msh::need_within_limit;
use ailfem::ErrorKind;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use std::collections::HashMap;
use std::ops::Range;

/// How deep elements may nest. VTK's own files go to 7.
const MAX_DEPTH: usize = 32;
const MAX_ATTRIBUTES: usize = 64;
/// A parallel program writes one for each process.
const MAX_PIECES: usize = 1 << 16;

#[derive(Default)]
pub struct Document<'a> {
    pub storage: Storage<'a>,
    pub pieces: Vec<Piece>,
    arrays: Vec<Array<'a>>,
    /// Those of all pieces.
    points: usize,
    pub cells: usize,
}

/// A part of the grid, whose cells count its points from 0.
pub struct Piece {
    pub points: usize,
    pub cells: usize,
    /// Its places among the document's.
    arrays: Range<usize>,
}

struct Attributes(HashMap<String, String>);

fn malformed(error: impl std::fmt::Display) -> Failure {
    Failure::format(format!("the XML is damaged: {:.200}", error.to_string()))
}

impl Attributes {
    fn of(element: &BytesStart) -> Result<Self> {
        let mut values = HashMap::new();
        for attribute in element.attributes().take(MAX_ATTRIBUTES) {
            let attribute = attribute.map_err(malformed)?;
            let value = attribute.normalized_value(quick_xml::XmlVersion::Implicit1_0);
            values.insert(
                attribute.key.as_ref().into(),
                value.map_err(malformed)?.into(),
            );
        }
        Ok(Self(values))
    }

    fn text(&self, name: &str) -> &str {
        self.0.get(name).map_or("", |value| value.trim())
    }

    fn number(&self, name: &str, default: Option<usize>) -> Result<usize> {
        let text = self.text(name);
        let number = if text.is_empty() {
            default
        } else {
            text.parse().ok()
        };
        number.ok_or_else(|| Failure::format(format!("{name} is \"{text:.40}\", not a count")))
    }
}

impl<'a> Document<'a> {
    /// `xml` is the file up to its appended data, which are no XML if they are raw.
    pub fn parse(xml: &'a str, appended: &'a [u8]) -> Result<Self> {
        let mut document = Self::default();
        document.storage.appended = appended;
        let mut reader = Reader::from_str(xml);
        document.read(&mut reader, xml).map_err(|failure| {
            let before = &xml.as_bytes()[..xml.len().min(reader.buffer_position() as usize)];
            let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
            failure.within(format_args!("line {line}"))
        })?;
        Ok(document)
    }

    fn read(&mut self, reader: &mut Reader<&'a [u8]>, xml: &'a str) -> Result {
        let mut open: Vec<String> = Vec::new();
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event().map_err(malformed)?;
            let parent = open.last().map_or("", String::as_str);
            match event {
                Event::Empty(element) => self.enter(&element, parent)?,
                Event::Start(_) if open.len() == MAX_DEPTH => {
                    let message = format!("elements nest deeper than the limit of {MAX_DEPTH}");
                    return Err(Failure::refused_as(ErrorKind::Limit, message));
                }
                Event::Start(element) => {
                    self.enter(&element, parent)?;
                    open.push(element.name().as_ref().into());
                }
                Event::End(_) => _ = open.pop(),
                Event::Text(_) if parent == "DataArray" => {
                    let text = xml.get(start..reader.buffer_position() as usize);
                    if let Some(array) = self.arrays.last_mut() {
                        array.texts.extend(text);
                    }
                }
                Event::Eof if parent.is_empty() || parent == "AppendedData" => return Ok(()),
                Event::Eof => return Err(Failure::format("the file is truncated")),
                _ => {}
            }
        }
    }

    fn enter(&mut self, element: &BytesStart, parent: &str) -> Result {
        let attributes = Attributes::of(element)?;
        match element.name().as_ref() {
            "VTKFile" => {
                self.storage.is_big_endian = attributes.text("byte_order") == "BigEndian";
                self.storage.has_wide_headers = attributes.text("header_type") == "UInt64";
                self.storage.compressor = attributes.text("compressor").into();
            }
            "AppendedData" => self.storage.is_raw = attributes.text("encoding") == "raw",
            "Piece" => self.add_piece(&attributes)?,
            "DataArray" => self.add_array(&attributes, parent)?,
            _ => {}
        }
        Ok(())
    }

    fn add_piece(&mut self, attributes: &Attributes) -> Result {
        if self.pieces.len() == MAX_PIECES {
            let message = format!("the grid has more pieces than the limit of {MAX_PIECES}");
            return Err(Failure::refused_as(ErrorKind::Limit, message));
        }
        let points = attributes.number("NumberOfPoints", None)?;
        let cells = attributes.number("NumberOfCells", None)?;
        self.points = need_within_limit(self.points.saturating_add(points), "points")?;
        self.cells = need_within_limit(self.cells.saturating_add(cells), "cells")?;
        self.pieces.push(Piece {
            points,
            cells,
            arrays: self.arrays.len()..self.arrays.len(),
        });
        Ok(())
    }

    fn add_array(&mut self, attributes: &Attributes, section: &str) -> Result {
        self.arrays.push(Array {
            section: section.into(),
            name: attributes.text("Name").into(),
            number_type: attributes.text("type").into(),
            components: attributes.number("NumberOfComponents", Some(1))?,
            format: attributes.text("format").into(),
            offset: attributes.number("offset", Some(0))?,
            texts: Vec::new(),
        });
        if let Some(piece) = self.pieces.last_mut() {
            piece.arrays.end = self.arrays.len();
        }
        Ok(())
    }

    /// Those that have cells, each with its number.
    pub fn filled_pieces(&self) -> impl Iterator<Item = (usize, &Piece)> {
        let pieces = self.pieces.iter().enumerate();
        pieces.filter(|(_, piece)| piece.cells > 0)
    }

    /// Visits those. Among several, a failure names its piece.
    pub fn for_each_piece(&self, mut visit: impl FnMut(&Piece) -> Result) -> Result {
        for (number, piece) in self.filled_pieces() {
            visit(piece).map_err(|failure| match self.pieces.len() {
                1 => failure,
                _ => failure.within(format_args!("piece {number}")),
            })?;
        }
        Ok(())
    }

    pub fn arrays_of(
        &self,
        piece: &Piece,
        section: &'static str,
    ) -> impl Iterator<Item = &Array<'a>> + Clone + use<'_, 'a> {
        let arrays = self.arrays[piece.arrays.clone()].iter();
        arrays.filter(move |array| array.section == section)
    }

    pub fn field_data(&self) -> impl Iterator<Item = &Array<'a>> {
        (self.arrays.iter()).filter(|array| array.section == "FieldData")
    }
}

/// The XML with the tag that opens the appended data, and those data.
pub fn split(bytes: &[u8]) -> (&[u8], &[u8]) {
    const TAG: &[u8] = b"<AppendedData";
    let Some(tag) = bytes.windows(TAG.len()).position(|window| window == TAG) else {
        return (bytes, &[]);
    };
    match bytes[tag..].iter().position(|&byte| byte == b'_') {
        Some(mark) => (&bytes[..tag + mark], &bytes[tag + mark + 1..]),
        None => (bytes, &[]),
    }
}
