//! What the versions of the format share: counts, nodes and elements as they are taken down.

use super::contents::{Contents, MAX_COUNT};
use super::partitions::Partitions;
use super::scanner::Scanner;
use super::shape::ElementType;
use crate::runtime::{Buf, Result};

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Version {
    One,
    /// 2.0, 2.1 and 2.2.
    Two,
    FourZero,
    FourOne,
}

pub(super) struct Reader<'a> {
    pub input: Scanner<'a>,
    pub version: Option<Version>,
    pub contents: Contents,
    pub partitions: Partitions,
    /// Groups and their names, where the file does not say which dimension is meant.
    pub loose_names: Buf<(i32, &'a [u8])>,
}

impl Reader<'_> {
    pub fn nodes(&mut self, read: impl FnOnce(&mut Self) -> Result) -> Result {
        let start = self.input.mark();
        read(self)?;
        self.input.report_errors_at(start);
        self.contents.nodes.build_index()
    }

    pub fn total(&mut self, things: &str, values: usize) -> Result<usize> {
        let total = self.input.count(things, values)?;
        ensure!(
            total <= MAX_COUNT,
            Limit,
            "{total} {things} are more than the limit of {MAX_COUNT}"
        );
        Ok(total)
    }

    pub fn reserve_nodes(&mut self) -> Result<usize> {
        let total = self.total("nodes", 4)?;
        self.contents.nodes.numbers.reserve(total)?;
        self.contents.nodes.points.reserve(total)?;
        Ok(total)
    }

    #[inline(always)]
    pub fn point(&mut self) -> Result {
        self.contents.nodes.points.push([
            self.input.real()?,
            self.input.real()?,
            self.input.real()?,
        ])
    }

    /// Reads the size of a block, and takes it from what is `left` of the section's total.
    pub fn block_count(&mut self, things: &str, values: usize, left: &mut usize) -> Result<usize> {
        let count = self.input.count(things, values)?;
        ensure!(
            count <= *left,
            Format,
            "a block has {count} {things}, but the section's total leaves {left}"
        );
        *left -= count;
        Ok(count)
    }

    #[inline(always)]
    pub fn shape(&mut self) -> Result<ElementType> {
        ElementType::of_type(self.input.int()?)
    }

    /// Reads an element's nodes.
    #[inline(always)]
    pub fn element(&mut self, number: u64, shape: ElementType, entity: i32, group: i32) -> Result {
        let Self {
            input, contents, ..
        } = self;
        contents.elements.begin(number, shape, entity, group)?;
        for _ in 0..shape.nodes() {
            let node = input.tag()?;
            let Some(place) = contents.nodes.find(node) else {
                return Err(error!(
                    Format,
                    "element {number} has node {node}, which is not in $Nodes"
                ));
            };
            contents.elements.connectivity.push(place)?;
        }
        input.end_record()
    }
}
