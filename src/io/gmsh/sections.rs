//! The grammar of MSH 2.2 and 4.1: reads the sections of either into the same `Contents`.

use super::contents::{Contents, ElementBlock, Entity, Periodic};
use super::groups::{GroupSet, MAX_GROUPS};
use super::scanner::{BinaryFormat, Scanner};
use super::shape::{ElementType, SUPPORTED};
use crate::io::text::{Quoted, parse_real};
use crate::runtime::{ErrorKind, Heap, Result, Sort};

/// The most nodes, and the most elements: indices have 32 bits, and a quadrilateral becomes two
/// elements.
const MAX_COUNT: usize = 1 << 30;

pub(super) fn read(heap: &Heap, bytes: &[u8]) -> Result<Contents> {
    let mut reader = Reader {
        input: Scanner::new(bytes),
        version: None,
        unsupported: None,
        contents: Contents::empty(heap),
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
        .order_by_key(|entity| (entity.dimension, entity.tag));
    Ok(reader.contents)
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    Four,
}

/// A shape that is not read, and where the file first has it.
#[derive(Clone, Copy)]
struct Unsupported {
    shape: ElementType,
    mark: usize,
}

struct Reader<'a> {
    input: Scanner<'a>,
    version: Option<Version>,
    /// The unsupported shape of the highest dimension so far. Its lines come earlier but say less.
    unsupported: Option<Unsupported>,
    contents: Contents,
}

impl Reader<'_> {
    fn sections(&mut self) -> Result {
        while let Some(name) = self.input.begin_section() {
            self.section(name)?;
            if let Some(Unsupported { shape, mark }) = self.unsupported {
                self.input.report_errors_at(mark);
                return Err(error!(Format, "the mesh has {shape}; {SUPPORTED}"));
            }
            self.input.end_section(name)?;
        }
        Ok(())
    }

    fn section(&mut self, name: &[u8]) -> Result {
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
        Ok(())
    }

    /// version, whether binary, size of a size; then in binary the integer 1, which shows the byte
    /// order.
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
        let binary = self.input.int()?;
        let size = self.input.int()?;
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
            self.input.binary = Some(BinaryFormat {
                big_endian,
                wide: version == Version::Four && size == 8,
            });
        }
        if self.version.replace(version).is_none() {
            self.input.expect_later("$EndElements")?;
        }
        Ok(())
    }

    /// dimension, number, "name". Gmsh does not escape quotes, so a name runs to the last one on
    /// its line.
    fn names(&mut self) -> Result {
        for _ in 0..self.input.count("names", 3)? {
            let dimension = self.input.dimension()?;
            let number = self.input.group()?;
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

    /// Four counts, and then the points, curves, surfaces and volumes.
    fn entities(&mut self) -> Result {
        self.input.begin_data();
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.input.count("entities", 5)?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                self.entity(dimension)?;
            }
        }
        Ok(())
    }

    /// tag, position or bounding box, physical groups, bounding entities.
    fn entity(&mut self, dimension: usize) -> Result {
        let input = &mut self.input;
        let tag = input.int()?;
        input.skip_reals(if dimension == 0 { 3 } else { 6 })?;
        let mut set = GroupSet::default();
        for _ in 0..input.count("groups", 1)? {
            let kept = set.add(input.group()?);
            ensure!(
                kept,
                Limit,
                "entity {tag} is in more than {MAX_GROUPS} physical groups"
            );
        }
        let all_groups = &mut self.contents.entity_groups;
        let start = all_groups.len();
        all_groups.extend_from_slice(set.as_slice())?;
        let groups = start..all_groups.len();
        self.contents.entities.push(Entity {
            dimension,
            tag,
            groups,
        })?;
        if dimension > 0 {
            for _ in 0..input.count("bounding entities", 1)? {
                input.int()?;
            }
        }
        Ok(())
    }

    fn nodes(&mut self, read: impl FnOnce(&mut Self) -> Result) -> Result {
        let start = self.input.mark();
        read(self)?;
        self.input.report_errors_at(start);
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

    /// number, x, y, z; if parametric also an entity's dimension and tag, and the coordinates on a
    /// curve or surface.
    fn nodes_2(&mut self, parametric: bool) -> Result {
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

    /// Blocks of: dimension, entity, whether parametric, count; all numbers; all coordinates.
    fn nodes_4(&mut self) -> Result {
        self.input.begin_data();
        let blocks = self.input.count("blocks", 4)?;
        let total = self.reserve_nodes()?;
        let _lowest = self.input.size()?;
        let _highest = self.input.size()?;
        let mut left = total;
        for _ in 0..blocks {
            let dimension = self.input.dimension()?;
            let _entity = self.input.int()?;
            let parametric = self.input.int()?;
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
    fn shape(&mut self) -> Result<ElementType> {
        let shape = ElementType::of_type(self.input.int()?)?;
        if !shape.supported
            && self
                .unsupported
                .is_none_or(|other| other.shape.dimension() < shape.dimension())
        {
            let mark = self.input.mark();
            self.unsupported = Some(Unsupported { shape, mark });
        }
        Ok(shape)
    }

    /// Reads an element's nodes.
    #[inline(always)]
    fn element(&mut self, number: u64, shape: ElementType, entity: i32, group: i32) -> Result {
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
                let first_number = contents.numbers.len();
                let first_node = contents.connectivity.len();
                contents.blocks.push(ElementBlock {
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

    /// As text: number, type, count of tags, tags, nodes. In binary, type and count of tags stand
    /// once before a run.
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

    /// Blocks of: dimension, entity, type, count; then each element's number and nodes.
    fn elements_4(&mut self) -> Result {
        self.input.begin_data();
        let blocks = self.input.count("blocks", 4)?;
        let total = self.total("elements", 2)?;
        let _lowest = self.input.size()?;
        let _highest = self.input.size()?;
        let mut left = total;
        for _ in 0..blocks {
            let dimension = self.input.dimension()?;
            let entity = self.input.int()?;
            let shape = self.shape()?;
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

    /// dimension, copy, master, perhaps a 4 × 4 matrix, pairs of nodes. MSH 2.2 has this as text
    /// even in binary files.
    fn periodic(&mut self, version: Version) -> Result {
        let Self {
            input, contents, ..
        } = self;
        if version == Version::Four {
            input.begin_data();
        }
        for _ in 0..input.count("periodic links", 4)? {
            let dimension = input.dimension()?;
            let copy = input.int()?;
            let master = input.int()?;
            let values = match version {
                Version::Two if input.accept(b"Affine") => 16,
                Version::Two => 0,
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
                let copy = input.size()?;
                let master = input.size()?;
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
