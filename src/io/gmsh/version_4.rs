//! The entities, nodes and elements of MSH 4.0 and 4.1, in which groups belong to entities.

use super::contents::Entity;
use super::groups::{GroupSet, MAX_GROUPS};
use super::partitions::Piece;
use super::reader::{Reader, Version};
use crate::runtime::Result;

impl Reader<'_> {
    fn is_4_0(&self) -> bool {
        self.version == Some(Version::FourZero)
    }

    /// Four counts, and then the points, curves, surfaces and volumes. `read` is given the
    /// dimension of each.
    pub(super) fn each_entity(&mut self, read: fn(&mut Self, usize) -> Result) -> Result {
        self.input.begin_data();
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.input.count("entities", 5)?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                read(self, dimension)?;
            }
        }
        Ok(())
    }

    pub(super) fn entity(&mut self, dimension: usize) -> Result {
        let tag = self.input.int()?;
        let set = self.groups_of_entity(dimension, tag)?;
        let all_groups = &mut self.contents.entity_groups;
        let start = all_groups.len();
        all_groups.extend_from_slice(set.as_slice())?;
        let groups = start..all_groups.len();
        self.contents.entities.push(Entity {
            dimension,
            tag,
            groups,
        })
    }

    /// The rest of an entity: position or bounding box, physical groups, bounding entities.
    fn groups_of_entity(&mut self, dimension: usize, tag: i32) -> Result<GroupSet> {
        let has_box = dimension > 0 || self.is_4_0();
        let input = &mut self.input;
        input.skip_reals(if has_box { 6 } else { 3 })?;
        let mut set = GroupSet::default();
        for _ in 0..input.count("groups", 1)? {
            let kept = set.add(input.group()?);
            ensure!(
                kept,
                Limit,
                "entity {tag} is in more than {MAX_GROUPS} physical groups"
            );
        }
        if dimension > 0 {
            for _ in 0..input.count("bounding entities", 1)? {
                input.int()?;
            }
        }
        Ok(set)
    }

    /// The count of partitions, the ghost entities, and then the pieces.
    pub(super) fn partitioned_entities(&mut self) -> Result {
        self.input.begin_data();
        let count = self.input.size()?;
        for _ in 0..self.input.count("ghost entities", 2)? {
            self.partitions.ghosts.push(self.input.int()?)?;
            let _partition = self.input.int()?;
        }
        self.each_entity(Self::piece)?;
        self.partitions.finish(count);
        Ok(())
    }

    /// tag, the parent's dimension and tag, partitions, and the rest as of any entity. Older Gmsh
    /// lists groups of its own making here, so the parent's are the ones that count.
    fn piece(&mut self, dimension: usize) -> Result {
        let tag = self.input.int()?;
        let parent_dimension = self.input.int()?;
        let parent = self.input.int()?;
        for _ in 0..self.input.count("partitions", 1)? {
            self.input.int()?;
        }
        let groups = self.groups_of_entity(dimension, tag)?;
        if parent_dimension != dimension as i32 {
            return Ok(());
        }
        self.partitions.pieces.push(Piece {
            dimension,
            tag,
            parent,
            has_groups: !groups.as_slice().is_empty(),
            has_elements: false,
        })
    }

    /// The lowest and the highest number, which MSH 4.1 gives after a section's total.
    fn skip_range(&mut self) -> Result {
        if !self.is_4_0() {
            self.input.size()?;
            self.input.size()?;
        }
        Ok(())
    }

    /// The dimension and the tag of a block's entity. MSH 4.0 has the tag first.
    fn block_entity(&mut self) -> Result<(usize, i32)> {
        if self.is_4_0() {
            let tag = self.input.int()?;
            Ok((self.input.dimension()?, tag))
        } else {
            Ok((self.input.dimension()?, self.input.int()?))
        }
    }

    /// Blocks of: entity, whether parametric, count, nodes. MSH 4.1 lists all their numbers before
    /// their coordinates.
    pub(super) fn nodes_4(&mut self) -> Result {
        self.input.begin_data();
        let blocks = self.input.count("blocks", 4)?;
        let total = self.reserve_nodes()?;
        self.skip_range()?;
        let numbers_first = !self.is_4_0();
        let mut left = total;
        for _ in 0..blocks {
            let (dimension, _) = self.block_entity()?;
            let parameters = if self.input.int()? == 0 { 0 } else { dimension };
            let count = self.block_count("nodes", 4, &mut left)?;
            if numbers_first {
                for _ in 0..count {
                    self.contents.nodes.numbers.push(self.input.tag()?)?;
                }
            }
            for _ in 0..count {
                if !numbers_first {
                    self.contents.nodes.numbers.push(self.input.tag()?)?;
                }
                self.point()?;
                self.input.skip_reals(parameters)?;
                self.input.end_record()?;
            }
        }
        need_all("nodes", total, left)
    }

    /// Blocks of: entity, type, count; then each element's number and nodes.
    pub(super) fn elements_4(&mut self) -> Result {
        self.input.begin_data();
        let blocks = self.input.count("blocks", 4)?;
        let total = self.total("elements", 2)?;
        self.skip_range()?;
        let mut left = total;
        for _ in 0..blocks {
            let (dimension, entity) = self.block_entity()?;
            let shape = self.shape()?;
            ensure!(
                dimension == shape.dimension(),
                Format,
                "a block of dimension {dimension} has elements of the shape {}",
                shape.family
            );
            let entity = self.partitions.enter_block(dimension, entity);
            for _ in 0..self.block_count("elements", 1 + shape.nodes(), &mut left)? {
                let number = self.input.tag()?;
                match entity {
                    Some(entity) => self.element(number, shape, entity, 0)?,
                    None => (0..shape.nodes()).try_for_each(|_| self.input.tag().map(drop))?,
                }
            }
        }
        need_all("elements", total, left)
    }
}

fn need_all(things: &str, total: usize, left: usize) -> Result {
    ensure!(
        left == 0,
        Format,
        "the section announces {total} {things} and holds {}",
        total - left
    );
    Ok(())
}
