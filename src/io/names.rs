//! The names of regions and boundaries, and the numbers that they stand for.

use super::text::Text;
use crate::Solver;
use crate::model::ALL;
use crate::runtime::{Buf, Heap, Result, Suggestion};
use core::ops::Range;

/// The name of [`ALL`], unless a group has it.
const ALL_NAME: &str = "all";
/// The sides of the built-in square and cube, in the order of their tags.
const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GroupKind {
    Region,
    Boundary,
}

impl GroupKind {
    fn noun(self) -> &'static str {
        if self == Self::Region {
            "region"
        } else {
            "boundary"
        }
    }
}

/// The names of physical groups.
pub(crate) struct Names {
    text: Text,
    /// A group's dimension, its number, and where its name is in `text`.
    entries: Buf<(usize, i32, Range<usize>)>,
    /// The mesh's. Groups of lower dimension than its facets are not listed.
    pub(super) dimension: usize,
}

impl Names {
    pub fn new(heap: &Heap) -> Self {
        Self {
            text: Text::new(heap),
            entries: Buf::new(heap),
            dimension: 0,
        }
    }

    pub fn of_builtin(heap: &Heap, mesh: &str, dimension: usize) -> Result<Self> {
        let mut names = Self {
            dimension,
            ..Self::new(heap)
        };
        if matches!(mesh, "square" | "cube") {
            for (tag, side) in (1..).zip(&SIDES[..2 * dimension]) {
                names.push(dimension - 1, tag, side.as_bytes())?;
            }
        }
        Ok(names)
    }

    pub(super) fn push(&mut self, dimension: usize, number: i32, name: &[u8]) -> Result {
        let start = self.text.as_bytes().len();
        self.text.push_bytes(name)?;
        self.entries
            .push((dimension, number, start..self.text.as_bytes().len()))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (GroupKind, i32, &str)> + Clone {
        let text = self.text.as_str();
        self.entries
            .iter()
            .filter_map(move |(dimension, number, place)| {
                let kind = [GroupKind::Region, GroupKind::Boundary]
                    .get(self.dimension.checked_sub(*dimension)?)?;
                Some((*kind, *number, text.get(place.clone())?))
            })
    }

    fn of_kind(&self, kind: GroupKind) -> impl Iterator<Item = (i32, &str)> + Clone {
        self.iter()
            .filter(move |entry| entry.0 == kind)
            .map(|entry| (entry.1, entry.2))
    }

    fn number(&self, kind: GroupKind, name: &str) -> Result<i32> {
        let (noun, mut found) = (
            kind.noun(),
            self.of_kind(kind)
                .filter(|entry| entry.1 == name)
                .map(|entry| entry.0),
        );
        if let Some(number) = found.next() {
            let Some(other) = found.find(|&other| other != number) else {
                return Ok(number);
            };
            return Err(error!(
                Argument,
                "{noun} '{name}' is both group {number} and group {other}; give a number"
            ));
        }
        if let Some(number) = name.parse().ok().or((name == ALL_NAME).then_some(ALL)) {
            return Ok(number);
        }
        if let Some((other, ..)) = self.iter().find(|entry| entry.2 == name) {
            return Err(error!(
                Argument,
                "'{name}' is a {}, not a {noun}",
                other.noun()
            ));
        }
        ensure!(
            self.of_kind(kind).next().is_some(),
            Argument,
            "there is no {noun} '{name}': the mesh names none, so give a number or '{ALL_NAME}'"
        );
        let known = self.of_kind(kind).map(|entry| entry.1).chain([ALL_NAME]);
        Err(error!(
            Argument,
            "there is no {noun} '{name}'{}",
            Suggestion::new(name, known)
        ))
    }
}

impl Solver {
    /// The region with this physical name, or else with this number. `all` is [`ALL`], unless a region has that name.
    pub fn region_number(&self, name: &str) -> Result<i32> {
        self.need_mesh()?;
        let region = self.names.number(GroupKind::Region, name)?;
        let exists = region == ALL || self.problem.regions.numbers.contains(&region);
        ensure!(exists, Argument, "no element lies in region '{name}'");
        Ok(region)
    }

    /// The tag with this physical name, or else with this number. `all` is [`ALL`], unless a boundary has that name.
    /// The sides of the built-in square and cube are `xmin`, `xmax`, `ymin`, `ymax`, `zmin` and `zmax`.
    pub fn boundary_number(&self, name: &str) -> Result<i32> {
        self.need_mesh()?;
        let tag = self.names.number(GroupKind::Boundary, name)?;
        let exists = tag == ALL
            || tag > 0
                && self
                    .level
                    .grid
                    .mesh
                    .facets()
                    .iter()
                    .any(|facet| facet.tag == tag);
        ensure!(
            exists,
            Argument,
            "no facet of the mesh lies in boundary '{name}'"
        );
        Ok(tag)
    }

    /// The number and the name of each region that has a name.
    pub fn region_names(&self) -> impl Iterator<Item = (i32, &str)> + Clone {
        self.names.of_kind(GroupKind::Region)
    }

    /// The tag and the name of each boundary that has a name.
    pub fn boundary_names(&self) -> impl Iterator<Item = (i32, &str)> + Clone {
        self.names.of_kind(GroupKind::Boundary)
    }
}
