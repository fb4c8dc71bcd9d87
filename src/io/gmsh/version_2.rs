//! The nodes and elements of MSH 1 and 2, in which each element names its own group.

use super::reader::Reader;
use super::shape::ElementType;
use crate::runtime::Result;

impl Reader<'_> {
    /// number, x, y, z; if parametric also an entity's dimension and tag, and the coordinates on a
    /// curve or surface.
    pub(super) fn nodes_2(&mut self, parametric: bool) -> Result {
        let total = self.reserve_nodes()?;
        self.input.line();
        self.input.begin_data();
        for _ in 0..total {
            self.contents.nodes.numbers.push(self.input.size()?)?;
            self.point()?;
            if parametric {
                let dimension = self.input.dimension()?;
                let _entity = self.input.int()?;
                self.input.skip_reals(dimension % 3)?;
            }
            self.input.end_record()?;
        }
        Ok(())
    }

    /// number, type, physical group, entity, count of nodes, nodes.
    pub(super) fn elements_1(&mut self) -> Result {
        for _ in 0..self.total("elements", 6)? {
            let number = self.input.size()?;
            let shape = self.shape()?;
            let group = self.input.group()?;
            let entity = self.input.int()?;
            let nodes = self.input.size()?;
            ensure!(
                nodes == shape.nodes() as u64,
                Format,
                "element {number} has {nodes} nodes, but its type has {}",
                shape.nodes()
            );
            self.element(number, shape, entity, group)?;
        }
        Ok(())
    }

    /// As text: number, type, count of tags, tags, nodes. In binary, type and count of tags stand
    /// once before a run.
    pub(super) fn elements_2(&mut self) -> Result {
        let mut left = self.total("elements", 4)?;
        self.input.line();
        self.input.begin_data();
        while left > 0 {
            if self.input.binary.is_some() {
                let shape = self.shape()?;
                let count = self.block_count("elements", 1 + shape.nodes(), &mut left)?;
                let tags = self.input.count("tags", 1)?;
                for _ in 0..count {
                    let number = self.input.size()?;
                    self.tagged_element(number, shape, tags)?;
                }
            } else {
                let number = self.input.size()?;
                let shape = self.shape()?;
                let tags = self.input.count("tags", 1)?;
                self.tagged_element(number, shape, tags)?;
                left -= 1;
            }
        }
        Ok(())
    }

    /// The tags are the physical group, the entity, and partitions.
    #[inline(always)]
    fn tagged_element(&mut self, number: u64, shape: ElementType, tags: usize) -> Result {
        let group = if tags > 0 { self.input.group()? } else { 0 };
        let entity = if tags > 1 { self.input.int()? } else { 0 };
        for _ in 2..tags {
            self.input.int()?;
        }
        self.element(number, shape, entity, group)
    }
}
