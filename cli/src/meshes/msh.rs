//! A mesh on its way into binary MSH 2.2.

use crate::failure::{Failure, Result};
use ailfem::ErrorKind;
use std::collections::BTreeSet;

/// The most nodes, and the most elements.
pub const MAX_COUNT: usize = 1 << 27;

/// One of Gmsh's element types.
#[derive(Clone, Copy)]
pub struct Shape {
    pub number: u32,
    pub dimension: usize,
}

impl Shape {
    pub const LINE: Self = Self::new(1, 1);
    pub const TRIANGLE: Self = Self::new(2, 2);
    pub const QUADRILATERAL: Self = Self::new(3, 2);
    pub const TETRAHEDRON: Self = Self::new(4, 3);
    pub const HEXAHEDRON: Self = Self::new(5, 3);
    pub const PRISM: Self = Self::new(6, 3);
    pub const PYRAMID: Self = Self::new(7, 3);
    pub const LINE_3: Self = Self::new(8, 1);
    pub const TRIANGLE_6: Self = Self::new(9, 2);
    pub const QUADRILATERAL_9: Self = Self::new(10, 2);
    pub const TETRAHEDRON_10: Self = Self::new(11, 3);

    pub const fn new(number: u32, dimension: usize) -> Self {
        Self { number, dimension }
    }
}

/// What a reader hands over.
pub struct Converted {
    pub msh: Vec<u8>,
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct Draft {
    pub points: Vec<[f64; 3]>,
    /// The file's number for the first of them.
    pub first_node: u32,
    /// Those of groups of cells.
    pub names: Vec<(i32, String)>,
    pub warnings: Vec<String>,
    /// As the file will have them.
    elements: Vec<u8>,
    count: usize,
    /// Each with its dimension.
    groups: BTreeSet<(usize, i32)>,
    /// For each point, a bit for each dimension in which an element has it.
    users: Vec<u8>,
    /// By dimension: how many elements there are, and whether two share a point.
    counts: [usize; 4],
    is_joined: [bool; 4],
}

pub fn need_within_limit(count: usize, things: &str) -> Result<usize> {
    if count > MAX_COUNT {
        let message = format!("{count} {things} are more than the limit of {MAX_COUNT}");
        return Err(Failure::refused_as(ErrorKind::Limit, message));
    }
    Ok(count)
}

impl Draft {
    /// The place among the points of the node with this number.
    pub fn place_of(&self, number: i64) -> Result<usize> {
        let first = i64::from(self.first_node);
        let place = usize::try_from(number.saturating_sub(first)).ok();
        (place.filter(|&place| place < self.points.len())).ok_or_else(|| {
            let last = first + self.points.len() as i64 - 1;
            Failure::format(format!(
                "node {number} is not among the nodes {first} to {last}"
            ))
        })
    }

    /// Adds an element, whose nodes are places among the points, in Gmsh's order.
    pub fn add(&mut self, number: usize, shape: Shape, group: i32, nodes: &[usize]) -> Result {
        self.count = need_within_limit(self.count + 1, "elements")?;
        self.groups.insert((shape.dimension, group));
        self.counts[shape.dimension] += 1;
        self.users.resize(self.points.len(), 0);
        for &place in nodes {
            self.is_joined[shape.dimension] |= self.users[place] >> shape.dimension & 1 == 1;
            self.users[place] |= 1 << shape.dimension;
        }
        // A run of one element with two tags: its group, and an entity of the same number.
        let head = [
            shape.number,
            1,
            2,
            number as u32,
            group as u32,
            group as u32,
        ];
        let nodes = nodes.iter().map(|&place| place as u32 + self.first_node);
        let values = head.into_iter().chain(nodes);
        self.elements.extend(values.flat_map(u32::to_le_bytes));
        Ok(())
    }

    pub fn finish(mut self) -> Result<Converted> {
        let dimension = self.groups.last().map_or(0, |&(dimension, _)| dimension);
        if dimension < 2 {
            return Err(Failure::format(
                "the file has no cells of a surface or a volume",
            ));
        }
        self.need_distinct_groups(dimension)?;
        if self.counts[dimension] > 1 && !self.is_joined[dimension] {
            let warning = "no two cells of the mesh share a node, so each is solved by itself";
            self.warnings.push(warning.into());
        }
        self.warn_of_loose_facets(dimension);

        let mut msh = Vec::from("$MeshFormat\n2.2 1 8\n\x01\0\0\0\n$EndMeshFormat\n");
        msh.extend(format!("$PhysicalNames\n{}\n", self.names.len()).bytes());
        for (number, name) in &self.names {
            let name = name.replace(char::is_control, " ");
            msh.extend(format!("{dimension} {number} \"{name}\"\n").bytes());
        }
        msh.extend(format!("$EndPhysicalNames\n$Nodes\n{}\n", self.points.len()).bytes());
        for (number, point) in (self.first_node..).zip(&self.points) {
            msh.extend(number.to_le_bytes());
            msh.extend(point.iter().flat_map(|x| x.to_le_bytes()));
        }
        msh.extend(format!("\n$EndNodes\n$Elements\n{}\n", self.count).bytes());
        msh.extend(self.elements);
        msh.extend(b"\n$EndElements\n");
        let warnings = self.warnings;
        Ok(Converted { msh, warnings })
    }

    /// They are all that shows of cells which the writer has left out.
    fn warn_of_loose_facets(&mut self, dimension: usize) {
        let is_loose = |users: &u8| users >> (dimension - 1) == 1;
        if let Some(place) = self.users.iter().position(is_loose) {
            self.warnings.push(format!(
                "some facets lie on no cell, as at {:?}, and are dropped; the file may lack cells, \
                 as Gmsh's Medit files lack prisms",
                self.points[place]
            ));
        }
    }

    /// A group loses its sign, so two that differ in nothing else would become one.
    fn need_distinct_groups(&self, dimension: usize) -> Result {
        let is_doubled = |&&(own, group): &&(usize, i32)| {
            own + 1 >= dimension && group > 0 && self.groups.contains(&(own, -group))
        };
        match self.groups.iter().find(is_doubled) {
            Some((_, group)) => Err(Failure::format(format!(
                "the file has the markers {group} and -{group}, but a group's number has no sign; \
                 renumber one of them"
            ))),
            None => Ok(()),
        }
    }
}
