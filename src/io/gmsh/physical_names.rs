//! The section `$PhysicalNames`.

use super::reader::Reader;
use crate::io::msh_names::unescaped;
use crate::runtime::{Buf, Result, Sort};

impl Reader<'_> {
    /// dimension, number, "name". MSH 2.0 has no dimension.
    pub(super) fn names(&mut self) -> Result {
        for _ in 0..self.input.count("names", 2)? {
            let dimension = match self.input.is_second_word_a_number() {
                true => Some(self.input.dimension()?),
                false => None,
            };
            let number = self.input.group()?;
            let Some(name) = unquoted(self.input.line()) else {
                return Err(error!(
                    Format,
                    "the name of group {number} lacks its closing quote"
                ));
            };
            match dimension {
                Some(dimension) => self.name(dimension, number, name)?,
                None => self.loose_names.push((number, name))?,
            }
        }
        Ok(())
    }

    fn name(&mut self, dimension: usize, number: i32, name: &[u8]) -> Result {
        if name.trim_ascii().is_empty() {
            return Ok(());
        }
        let name = unescaped(self.loose_names.heap(), name)?;
        self.contents.names.push(dimension, number, &name)
    }

    /// Gives each name without a dimension to the groups with its number, once the elements are
    /// read.
    pub(super) fn place_loose_names(&mut self) -> Result {
        if self.loose_names.is_empty() {
            return Ok(());
        }
        let blocks = self.contents.elements.blocks.iter();
        let groups = blocks.map(|block| (block.group, block.shape.dimension()));
        let mut groups = Buf::collect(self.loose_names.heap(), groups)?;
        groups.order();
        for place in 0..self.loose_names.len() {
            let (number, name) = self.loose_names[place];
            for dimension in 1..=3 {
                if groups.binary_search(&(number, dimension)).is_ok() {
                    self.name(dimension, number, name)?;
                }
            }
        }
        Ok(())
    }
}

/// Gmsh does not escape quotes, so a name runs to the last one on its line. Some programs put a
/// word after that.
fn unquoted(line: &[u8]) -> Option<&[u8]> {
    match line.trim_ascii() {
        [b'"', rest @ ..] => Some(&rest[..rest.iter().rposition(|&byte| byte == b'"')?]),
        name => Some(name),
    }
}
