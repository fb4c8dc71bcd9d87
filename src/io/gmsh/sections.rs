//! The sections of an MSH file of any version, read into the same `Contents`.

use super::contents::{Contents, Periodic};
use super::partitions::Partitions;
use super::reader::{Reader, Version};
use super::scanner::{BinaryFormat, Scanner};
use crate::io::text::{Quoted, parse_real};
use crate::runtime::{Buf, ErrorKind, Heap, Result, Sort};

pub(super) fn read(heap: &Heap, bytes: &[u8]) -> Result<Contents> {
    ensure!(!bytes.is_empty(), Format, "the file is empty");
    let mut reader = Reader {
        input: Scanner::new(bytes),
        version: None,
        contents: Contents::empty(heap),
        partitions: Partitions::none(heap),
        loose_names: Buf::new(heap),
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
    reader.partitions.need_whole()?;
    reader.place_loose_names()?;
    let mut contents = reader.contents;
    (contents.entities).order_by_key(|entity| (entity.dimension, entity.tag));
    Ok(contents)
}

impl Reader<'_> {
    fn sections(&mut self) -> Result {
        while let Some(name) = self.input.begin_section() {
            if self.section(name)? {
                self.input.end_section(name)?;
            } else if let Err(error) = self.input.skip_section(name) {
                // Other formats begin their comments with `$`.
                return self.version.map_or(Ok(()), |_| Err(error));
            }
        }
        Ok(())
    }

    /// Reads a section up to its end, and says whether it is one that is read.
    fn section(&mut self, name: &[u8]) -> Result<bool> {
        use Version::*;
        self.need_first(name)?;
        if matches!(name, b"NOD" | b"NOE") && self.version.is_none() {
            self.version = Some(One);
            self.input.expect_later("$ENDELM")?;
        }
        match (name, self.version) {
            (b"MeshFormat", _) => self.format()?,
            (b"Nodes" | b"Elements", None) => {
                return Err(error!(Format, "$MeshFormat must come first"));
            }
            (b"PhysicalNames", _) => self.names()?,
            (b"NOD" | b"NOE", Some(One)) | (b"Nodes", Some(Two)) => {
                self.nodes(|reader| reader.nodes_2(false))?
            }
            (b"ParametricNodes", Some(Two)) => self.nodes(|reader| reader.nodes_2(true))?,
            (b"ELM", Some(One)) => self.elements_1()?,
            (b"Elements", Some(Two)) => self.elements_2()?,
            (b"Entities", Some(FourZero | FourOne)) => self.each_entity(Self::entity)?,
            (b"PartitionedEntities", Some(FourZero | FourOne)) => self.partitioned_entities()?,
            (b"Nodes", Some(FourZero | FourOne)) => self.nodes(Self::nodes_4)?,
            (b"Elements", Some(FourZero | FourOne)) => self.elements_4()?,
            (b"Periodic", Some(version)) => self.periodic(version)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn need_first(&self, name: &[u8]) -> Result {
        let is_second = match name {
            b"Nodes" | b"ParametricNodes" | b"NOD" | b"NOE" => {
                !self.contents.nodes.numbers.is_empty()
            }
            b"Elements" | b"ELM" => !self.contents.elements.blocks.is_empty(),
            b"PartitionedEntities" => self.partitions.are_read(),
            _ => false,
        };
        ensure!(
            !is_second,
            Format,
            "a second section {}; save one mesh to a file",
            Quoted(name)
        );
        Ok(())
    }

    /// version, whether binary, size of a size; then in binary the integer 1, which shows the byte
    /// order.
    fn format(&mut self) -> Result {
        let word = self.input.word();
        let version = match parse_real(word) {
            Some(2.0..=2.2) => Version::Two,
            Some(4.0) => Version::FourZero,
            Some(4.1) => Version::FourOne,
            _ => {
                return Err(error!(
                    Format,
                    "MSH version {} is not read, but 1, 2.0 to 2.2, 4.0 and 4.1 are; convert it \
                     with `gmsh FILE -save -format msh41 -o new.msh`",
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
                size == 8 || (size, version) == (4, Version::FourOne),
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
                wide_counts: version >= Version::FourZero && size == 8,
                wide_tags: version == Version::FourOne && size == 8,
            });
        }
        if self.version.replace(version).is_none() {
            self.input.expect_later("$EndElements")?;
        }
        Ok(())
    }

    /// dimension, copy, master, perhaps a 4 × 4 matrix, pairs of nodes. MSH 2 has this as text even
    /// in binary files.
    fn periodic(&mut self, version: Version) -> Result {
        if version >= Version::FourZero {
            self.input.begin_data();
        }
        let links = self.input.tag()?;
        for _ in 0..self.input.room_for(links, "periodic links", 4)? {
            let dimension = self.input.dimension()?;
            let copy = self.input.int()?;
            let master = self.input.int()?;
            let affine = self.affine(version)?;
            let pairs = &mut self.contents.node_pairs;
            let start = pairs.len();
            for _ in 0..self.input.count("pairs of nodes", 2)? {
                let copy = self.input.tag()?;
                let master = self.input.tag()?;
                pairs.push([master, copy])?;
            }
            self.contents.periodic.push(Periodic {
                dimension,
                master,
                copy,
                affine,
                node_pairs: start..pairs.len(),
            })?;
        }
        Ok(())
    }

    /// The first three rows of a link's matrix, if it has one.
    fn affine(&mut self, version: Version) -> Result<Option<[[f64; 4]; 3]>> {
        let input = &mut self.input;
        let values = match version {
            Version::FourOne => input.size()?,
            // In binary, a count of −1 takes the place of the word.
            _ if input.accept(b"Affine", &[0xff; 8]) => 16,
            _ => 0,
        };
        if values == 0 {
            return Ok(None);
        }
        ensure!(
            values == 16,
            Format,
            "an affine map has {values} values, not 16"
        );
        let mut rows = [[0.0; 4]; 3];
        for value in rows.as_flattened_mut() {
            *value = input.real()?;
        }
        input.skip_reals(4)?;
        Ok(Some(rows))
    }
}
