//! The names of regions and boundaries, and the numbers that they stand for.

use super::text::Text;
use crate::model::ALL;
use crate::runtime::{Buf, Heap, Result, Sort, Suggestion};
use core::ops::Range;

/// The name of [`ALL`], unless a group has it.
const ALL_NAME: &str = "all";
/// The sides of the built-in square and cube, in the order of their tags.
const SIDES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupKind {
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

/// A physical group with a name.
#[derive(Clone, Copy)]
pub(super) struct NamedGroup<'a> {
    pub kind: GroupKind,
    pub number: i32,
    pub name: &'a str,
}

struct StoredName {
    /// The group's.
    dimension: usize,
    number: i32,
    /// Where the name is in the text.
    place: Range<usize>,
}

/// The names of physical groups.
pub(crate) struct Names {
    text: Text,
    entries: Buf<StoredName>,
    /// The places of the entries, in the order of their names. Empty until [`Self::index`].
    by_name: Buf<u32>,
    /// The mesh's. Groups of lower dimension than its facets are not listed.
    pub(super) dimension: usize,
}

impl Names {
    pub fn new(heap: &Heap) -> Self {
        Self {
            text: Text::new(heap),
            entries: Buf::new(heap),
            by_name: Buf::new(heap),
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
        names.index()?;
        Ok(names)
    }

    /// Blanks at the end are padding, as in the names that Gmsh takes from a MED file.
    pub(super) fn push(&mut self, dimension: usize, number: i32, name: &[u8]) -> Result {
        let start = self.text.as_bytes().len();
        self.text.push_bytes(name.trim_ascii_end())?;
        let place = start..self.text.as_bytes().len();
        self.entries.push(StoredName {
            dimension,
            number,
            place,
        })
    }

    /// Gets ready for [`Self::number`], once all names are there.
    pub(super) fn index(&mut self) -> Result {
        let mut places = Buf::collect(self.entries.heap(), 0..self.entries.len() as u32)?;
        places.order_by_key(|&place| (self.name_at(place), place));
        self.by_name = places;
        Ok(())
    }

    fn name_at(&self, place: u32) -> &[u8] {
        &self.text.as_bytes()[self.entries[place as usize].place.clone()]
    }

    fn group(&self, entry: &StoredName) -> Option<NamedGroup<'_>> {
        let kind = match self.dimension.checked_sub(entry.dimension)? {
            0 => GroupKind::Region,
            1 => GroupKind::Boundary,
            _ => return None,
        };
        Some(NamedGroup {
            kind,
            number: entry.number,
            name: str::from_utf8(&self.text.as_bytes()[entry.place.clone()]).ok()?,
        })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = NamedGroup<'_>> + Clone {
        self.entries.iter().filter_map(|entry| self.group(entry))
    }

    fn called(&self, name: &str) -> impl Iterator<Item = NamedGroup<'_>> {
        let name = name.as_bytes().trim_ascii_end();
        let start = (self.by_name).partition_point(|&place| self.name_at(place) < name);
        let end = (self.by_name).partition_point(|&place| self.name_at(place) <= name);
        let places = self.by_name[start..end].iter();
        places.filter_map(|&place| self.group(&self.entries[place as usize]))
    }

    /// The number and the name of each group of a kind.
    pub fn of_kind(&self, kind: GroupKind) -> impl Iterator<Item = (i32, &str)> + Clone {
        let groups = self.iter().filter(move |group| group.kind == kind);
        groups.map(|group| (group.number, group.name))
    }

    /// The group with this name, or else with this number.
    pub fn number(&self, kind: GroupKind, name: &str) -> Result<i32> {
        let noun = kind.noun();
        let mut found = self
            .called(name)
            .filter(|group| group.kind == kind)
            .map(|group| group.number);
        if let Some(number) = found.next() {
            let Some(other) = found.find(|&other| other != number) else {
                return Ok(number);
            };
            return Err(error!(
                Argument,
                "{noun} '{name}' is both group {number} and group {other}; give a number"
            ));
        }
        if name == ALL_NAME {
            return Ok(ALL);
        }
        if let Ok(number) = name.parse() {
            return Ok(number);
        }
        if let Some(other) = self.called(name).next() {
            return Err(error!(
                Argument,
                "'{name}' is a {}, not a {noun}",
                other.kind.noun()
            ));
        }
        ensure!(
            self.of_kind(kind).next().is_some(),
            Argument,
            "there is no {noun} '{name}': the mesh names none, so give a number or '{ALL_NAME}'"
        );
        let known = self.of_kind(kind).map(|(_, name)| name).chain([ALL_NAME]);
        Err(error!(
            Argument,
            "there is no {noun} '{name}'{}",
            Suggestion::new(name, known)
        ))
    }
}
