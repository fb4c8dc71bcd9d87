//! The grammar of MSH 2.2 and 4.1: reads the sections of either into the same `Contents`.

use super::nodes::Nodes;
use super::scanner::{Binary, Scanner};
use super::shape::{SUPPORTED, Shape};
use super::{MAX_GROUPS, Names};
use crate::io::text::{Quoted, parse_real};
use crate::runtime::{Buf, ErrorKind, Heap, Result};
use core::ops::Range;

/// The most nodes, and the most elements: indices have 32 bits, and a quadrilateral becomes two elements.
const MAX_COUNT: usize = 1 << 30;

/// What a file says.
pub(super) struct Contents {
    pub nodes: Nodes,
    pub blocks: Buf<Block>,
    pub names: Names,
    pub periodic: Buf<Periodic>,
    /// The numbers of matching nodes, the master's first.
    pub node_pairs: Buf<[u64; 2]>,
    /// The elements' numbers, and their nodes as places in `nodes`, block after block.
    numbers: Buf<u64>,
    connectivity: Buf<u32>,
    /// Sorted by dimension and tag, with their places in `entity_groups`.
    entities: Buf<((usize, i32), Range<usize>)>,
    entity_groups: Buf<i32>,
}

/// A run of elements of one shape, entity and set of groups.
pub(super) struct Block {
    pub shape: Shape,
    pub entity: i32,
    /// The group that MSH 2.2 gives with the element, or 0.
    pub group: i32,
    pub count: u32,
    first_number: usize,
    first_node: usize,
}

/// One entity that is a copy of another.
pub(super) struct Periodic {
    pub dimension: usize,
    pub master: i32,
    pub copy: i32,
    /// The first three rows of the map from the master to the copy.
    pub affine: Option<[[f64; 4]; 3]>,
    pub node_pairs: Range<usize>,
}

impl Contents {
    pub fn blocks_of(&self, dimension: usize) -> impl Iterator<Item = &Block> {
        self.blocks
            .iter()
            .filter(move |block| block.shape.dimension() == dimension)
    }

    /// The number and the nodes of each element.
    pub fn elements(&self, block: &Block) -> impl Iterator<Item = (u64, &[u32])> {
        let numbers = &self.numbers[block.first_number..][..block.count as usize];
        numbers
            .iter()
            .copied()
            .zip(self.connectivity[block.first_node..].chunks_exact(block.shape.nodes()))
    }

    /// The physical groups, ascending.
    pub fn groups<'a>(&'a self, block: &'a Block) -> &'a [i32] {
        if block.group != 0 {
            return core::slice::from_ref(&block.group);
        }
        let found = self
            .entities
            .binary_search_by_key(&(block.shape.dimension(), block.entity), |entity| entity.0);
        found.map_or(&[], |i| &self.entity_groups[self.entities[i].1.clone()])
    }
}

pub(super) fn read(heap: &Heap, bytes: &[u8]) -> Result<Contents> {
    let contents = Contents {
        nodes: Nodes::empty(heap),
        blocks: Buf::new(heap),
        names: Names::new(heap),
        periodic: Buf::new(heap),
        node_pairs: Buf::new(heap),
        numbers: Buf::new(heap),
        connectivity: Buf::new(heap),
        entities: Buf::new(heap),
        entity_groups: Buf::new(heap),
    };
    let mut reader = Reader {
        input: Scanner::new(bytes),
        version: None,
        unsupported: None,
        contents,
    };
    match reader.sections() {
        Err(error) if error.kind() != ErrorKind::Memory => return Err(reader.input.locate(error)),
        result => result?,
    }
    ensure!(
        reader.version.is_some(),
        Format,
        "not a Gmsh mesh: $MeshFormat is missing from {}",
        Quoted(bytes)
    );
    reader
        .contents
        .entities
        .sort_unstable_by_key(|entity| entity.0);
    Ok(reader.contents)
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
}

struct Reader<'a> {
    input: Scanner<'a>,
    version: Option<Version>,
    /// The unsupported shape of the highest dimension so far, and its place. Its lines come earlier but say less.
    unsupported: Option<(Shape, usize)>,
    contents: Contents,
}

impl Reader<'_> {
    fn sections(&mut self) -> Result {
        while let Some(name) = self.input.begin_section() {
            let second = match name {
                b"Nodes" | b"ParametricNodes" => !self.contents.nodes.numbers.is_empty(),
                b"Elements" => !self.contents.blocks.is_empty(),
                _ => false,
            };
            ensure!(
                !second,
                Format,
                "a second section {}; save one mesh to a file",
                Quoted(name)
            );
            match (name, self.version) {
                (b"MeshFormat", _) => self.format()?,
                (b"NOD", None) => {
                    return Err(error!(
                        Format,
                        "MSH version 1 is not read; save as version 4.1 or 2.2"
                    ));
                }
                (b"Nodes" | b"Elements", None) => {
                    return Err(error!(Format, "$MeshFormat must come first"));
                }
                (b"PhysicalNames", _) => self.names()?,
                (b"Entities", Some(Version::Four)) => self.entities()?,
                (b"PartitionedEntities", _) => {
                    return Err(error!(
                        Format,
                        "a partitioned mesh is not read in MSH 4.1; save it unpartitioned"
                    ));
                }
                (b"Nodes", Some(Version::Four)) => self.nodes(Self::nodes_4)?,
                (b"Nodes", _) => self.nodes(|reader| reader.nodes_2(false))?,
                (b"ParametricNodes", Some(Version::Two)) => {
                    self.nodes(|reader| reader.nodes_2(true))?
                }
                (b"Elements", Some(Version::Four)) => self.elements_4()?,
                (b"Elements", _) => self.elements_2()?,
                (b"Periodic", Some(version)) => self.periodic(version)?,
                _ => self.input.skip_section(name)?,
            }
            if let Some((shape, mark)) = self.unsupported {
                self.input.blame(mark);
                return Err(error!(Format, "the mesh has {shape}; {SUPPORTED}"));
            }
            self.input.end_section(name)?;
        }
        Ok(())
    }

    /// version, whether binary, size of a size; then in binary the integer 1, which shows the byte order.
    fn format(&mut self) -> Result {
        let word = self.input.word();
        let version = match parse_real(word) {
            Some(2.2) => Version::Two,
            Some(4.1) => Version::Four,
            _ => {
                return Err(error!(
                    Format,
                    "MSH version {} is not read; save as version 4.1 or 2.2",
                    Quoted(word)
                ));
            }
        };
        let (binary, size) = (self.input.int()?, self.input.int()?);
        ensure!(
            binary == 0 || binary == 1,
            Format,
            "the file type is {binary}, not 0 (ASCII) or 1 (binary)"
        );
        self.input.line();
        self.input.binary = None;
        if binary == 1 {
            ensure!(
                size == 8 || (size, version) == (4, Version::Four),
                Format,
                "a data size of {size} is not read"
            );
            let one = self.input.raw()?;
            let big_endian = u32::from_be_bytes(one) == 1;
            ensure!(
                big_endian || u32::from_le_bytes(one) == 1,
                Format,
                "the mark of the byte order is damaged"
            );
            self.input.binary = Some(Binary {
                big_endian,
                wide: version == Version::Four && size == 8,
            });
        }
        if self.version.replace(version).is_none() {
            self.input.expect_later("$EndElements")?;
        }
        Ok(())
    }

    /// dimension, number, "name". Gmsh does not escape quotes, so a name runs to the last one on its line.
    fn names(&mut self) -> Result {
        for _ in 0..self.input.count("names", 3)? {
            let (dimension, number) = (self.input.dimension()?, self.input.group()?);
            let name = match self.input.line().trim_ascii() {
                [b'"', name @ .., b'"'] => name,
                [b'"', ..] => {
                    return Err(error!(
                        Format,
                        "the name of group {number} lacks its closing quote"
                    ));
                }
                name => name,
            };
            if !name.is_empty() {
                self.contents.names.push(dimension, number, name)?;
            }
        }
        Ok(())
    }

    /// tag, position or bounding box, physical groups, bounding entities.
    fn entities(&mut self) -> Result {
        let Self {
            input, contents, ..
        } = self;
        input.begin_data();
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = input.count("entities", 5)?;
        }
        for dimension in 0..4 {
            for _ in 0..counts[dimension] {
                let tag = input.int()?;
                input.skip_reals(if dimension == 0 { 3 } else { 6 })?;
                let mut groups = heapless::Vec::<i32, MAX_GROUPS>::new();
                for _ in 0..input.count("groups", 1)? {
                    let group = input.group()?;
                    let kept = group == 0 || groups.contains(&group) || groups.push(group).is_ok();
                    ensure!(
                        kept,
                        Limit,
                        "entity {tag} is in more than {MAX_GROUPS} physical groups"
                    );
                }
                groups.sort_unstable();
                let start = contents.entity_groups.len();
                contents.entity_groups.extend_from_slice(&groups)?;
                contents
                    .entities
                    .push(((dimension, tag), start..start + groups.len()))?;
                for _ in 0..if dimension == 0 {
                    0
                } else {
                    input.count("bounding entities", 1)?
                } {
                    input.int()?;
                }
            }
        }
        Ok(())
    }

    fn nodes(&mut self, read: impl FnOnce(&mut Self) -> Result) -> Result {
        let start = self.input.mark();
        read(self)?;
        self.input.blame(start);
        self.contents.nodes.build_index()
    }

    fn total(&mut self, things: &str, values: usize) -> Result<usize> {
        let total = self.input.count(things, values)?;
        ensure!(
            total <= MAX_COUNT,
            Limit,
            "{total} {things} are more than the limit of {MAX_COUNT}"
        );
        Ok(total)
    }

    fn reserve_nodes(&mut self) -> Result<usize> {
        let total = self.total("nodes", 4)?;
        self.contents.nodes.numbers.reserve(total)?;
        self.contents.nodes.points.reserve(total)?;
        Ok(total)
    }

    #[inline(always)]
    fn point(&mut self) -> Result {
        self.contents.nodes.points.push([
            self.input.real()?,
            self.input.real()?,
            self.input.real()?,
        ])
    }

    /// number, x, y, z; if parametric also an entity's dimension and tag, and the coordinates on a curve or surface.
    fn nodes_2(&mut self, parametric: bool) -> Result {
        let total = self.reserve_nodes()?;
        self.input.line();
        self.input.begin_data();
        for _ in 0..total {
            self.contents.nodes.numbers.push(self.input.size()?)?;
            self.point()?;
            if parametric {
                let (dimension, _entity) = (self.input.dimension()?, self.input.int()?);
                self.input.skip_reals(dimension % 3)?;
            }
            self.input.end_record()?;
        }
        Ok(())
    }

    /// Blocks of: dimension, entity, whether parametric, count; all numbers; all coordinates.
    fn nodes_4(&mut self) -> Result {
        self.input.begin_data();
        let (blocks, total) = (self.input.count("blocks", 4)?, self.reserve_nodes()?);
        let (_lowest, _highest, mut left) = (self.input.size()?, self.input.size()?, total);
        for _ in 0..blocks {
            let (dimension, _entity, parametric) = (
                self.input.dimension()?,
                self.input.int()?,
                self.input.int()?,
            );
            let count = self.block_count("nodes", 4, &mut left)?;
            for _ in 0..count {
                self.contents.nodes.numbers.push(self.input.size()?)?;
            }
            for _ in 0..count {
                self.point()?;
                self.input
                    .skip_reals(if parametric == 0 { 0 } else { dimension })?;
                self.input.end_record()?;
            }
        }
        ensure!(
            left == 0,
            Format,
            "the section announces {total} nodes and holds {}",
            total - left
        );
        Ok(())
    }

    /// Reads the size of a block, and takes it from what is `left` of the section's total.
    fn block_count(&mut self, things: &str, values: usize, left: &mut usize) -> Result<usize> {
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
    fn shape(&mut self) -> Result<Shape> {
        let shape = Shape::of_type(self.input.int()?)?;
        if !shape.supported
            && self
                .unsupported
                .is_none_or(|(other, _)| other.dimension() < shape.dimension())
        {
            self.unsupported = Some((shape, self.input.mark()));
        }
        Ok(shape)
    }

    /// Reads an element's nodes.
    #[inline(always)]
    fn element(&mut self, number: u64, shape: Shape, entity: i32, group: i32) -> Result {
        let Self {
            input, contents, ..
        } = self;
        if self.unsupported.is_some() {
            return (0..shape.nodes()).try_for_each(|_| input.size().map(drop));
        }
        match contents.blocks.last_mut() {
            Some(block) if (block.shape, block.entity, block.group) == (shape, entity, group) => {
                block.count += 1
            }
            _ => {
                let (first_number, first_node) =
                    (contents.numbers.len(), contents.connectivity.len());
                contents.blocks.push(Block {
                    shape,
                    entity,
                    group,
                    count: 1,
                    first_number,
                    first_node,
                })?;
            }
        }
        contents.numbers.push(number)?;
        for _ in 0..shape.nodes() {
            let node = input.size()?;
            let Some(place) = contents.nodes.find(node) else {
                return Err(error!(
                    Format,
                    "element {number} has node {node}, which is not in $Nodes"
                ));
            };
            contents.connectivity.push(place)?;
        }
        input.end_record()
    }

    /// As text: number, type, count of tags, tags, nodes. In binary, type and count of tags stand once before a run.
    fn elements_2(&mut self) -> Result {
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
                let (number, shape, tags) = (
                    self.input.size()?,
                    self.shape()?,
                    self.input.count("tags", 1)?,
                );
                self.tagged_element(number, shape, tags)?;
                left -= 1;
            }
        }
        Ok(())
    }

    /// The tags are the physical group, the entity, and partitions.
    #[inline(always)]
    fn tagged_element(&mut self, number: u64, shape: Shape, tags: usize) -> Result {
        let group = if tags > 0 { self.input.group()? } else { 0 };
        let entity = if tags > 1 { self.input.int()? } else { 0 };
        for _ in 2..tags {
            self.input.int()?;
        }
        self.element(number, shape, entity, group)
    }

    /// Blocks of: dimension, entity, type, count; then each element's number and nodes.
    fn elements_4(&mut self) -> Result {
        self.input.begin_data();
        let (blocks, total) = (self.input.count("blocks", 4)?, self.total("elements", 2)?);
        let (_lowest, _highest, mut left) = (self.input.size()?, self.input.size()?, total);
        for _ in 0..blocks {
            let (dimension, entity, shape) =
                (self.input.dimension()?, self.input.int()?, self.shape()?);
            ensure!(
                dimension == shape.dimension(),
                Format,
                "a block of dimension {dimension} has {shape}"
            );
            for _ in 0..self.block_count("elements", 1 + shape.nodes(), &mut left)? {
                let number = self.input.size()?;
                self.element(number, shape, entity, 0)?;
            }
        }
        ensure!(
            left == 0,
            Format,
            "the section announces {total} elements and holds {}",
            total - left
        );
        Ok(())
    }

    /// dimension, copy, master, perhaps a 4 × 4 matrix, pairs of nodes. MSH 2.2 has this as text even in binary files.
    fn periodic(&mut self, version: Version) -> Result {
        let Self {
            input, contents, ..
        } = self;
        if version == Version::Four {
            input.begin_data();
        }
        for _ in 0..input.count("periodic links", 4)? {
            let (dimension, copy, master) = (input.dimension()?, input.int()?, input.int()?);
            let values = match version {
                Version::Two => 16 * u64::from(input.accept(b"Affine")),
                Version::Four => input.size()?,
            };
            ensure!(
                values == 0 || values == 16,
                Format,
                "an affine map has {values} values, not 16"
            );
            let mut affine = (values == 16).then_some([[0.0; 4]; 3]);
            if let Some(rows) = &mut affine {
                for value in rows.as_flattened_mut() {
                    *value = input.real()?;
                }
                input.skip_reals(4)?;
            }
            let start = contents.node_pairs.len();
            for _ in 0..input.count("pairs of nodes", 2)? {
                let (copy, master) = (input.size()?, input.size()?);
                contents.node_pairs.push([master, copy])?;
            }
            let node_pairs = start..contents.node_pairs.len();
            contents.periodic.push(Periodic {
                dimension,
                master,
                copy,
                affine,
                node_pairs,
            })?;
        }
        Ok(())
    }
}
