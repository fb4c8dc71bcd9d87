//! Sorts cells into classes, one for each set of physical groups, and finds the cells that MSH 2.2
//! repeats.

use super::contents::Contents;
use super::groups::{GroupSet, GroupSizes, MAX_GROUPS, Share};
use super::nodes::unordered;
use crate::runtime::{Buf, Heap, Result, Sort};

/// In place of a class: the cell stood earlier in the file, for another group.
pub(super) const REPEAT: u16 = u16::MAX;

pub(super) struct Classes {
    /// For each of the file's cells.
    pub of_cell: Buf<u16>,
    pub sets: ClassTable,
}

/// Class c has `groups[starts[c]..starts[c + 1]]`.
pub(super) struct ClassGroups {
    pub starts: Buf<u32>,
    pub groups: Buf<i32>,
}

/// The classes so far: distinct sets of groups, each ascending.
pub(super) struct ClassTable {
    starts: Buf<u32>,
    groups: Buf<i32>,
    /// The classes, ordered by their sets.
    order: Buf<u16>,
}

impl ClassTable {
    fn place(&self, class: usize) -> core::ops::Range<usize> {
        self.starts[class] as usize..self.starts[class + 1] as usize
    }

    fn class_of(&mut self, groups: &[i32]) -> Result<u16> {
        let groups = if groups.is_empty() { &[0] } else { groups };
        let at = match self
            .order
            .binary_search_by(|&class| self.groups[self.place(class.into())].cmp(groups))
        {
            Ok(at) => return Ok(self.order[at]),
            Err(at) => at,
        };
        let class = self.order.len() as u16;
        ensure!(
            class < REPEAT,
            Limit,
            "the elements are in more than {REPEAT} different sets of physical groups"
        );
        self.groups.extend_from_slice(groups)?;
        self.starts.push(self.groups.len() as u32)?;
        self.order.push(class)?;
        self.order[at..].rotate_right(1);
        Ok(class)
    }

    /// Orders each set by how many of the elements a group has, then by number.
    pub fn smallest_group_first(mut self, classes: &[u16]) -> Result<ClassGroups> {
        let heap = self.groups.heap();
        let mut class_sizes = Buf::filled(heap, self.order.len(), 0u32)?;
        for &class in classes.iter() {
            class_sizes[usize::from(class)] += 1;
        }
        let mut shares = Buf::with_capacity(heap, self.groups.len())?;
        for (class, &elements) in class_sizes.iter().enumerate() {
            let groups = &self.groups[self.place(class)];
            shares.extend(groups.iter().map(|&group| Share { group, elements }))?;
        }
        let sizes = GroupSizes::new(shares);
        for class in 0..class_sizes.len() {
            let place = self.place(class);
            self.groups[place].order_by_key(|&group| (sizes.of(group), group));
        }
        Ok(ClassGroups {
            starts: self.starts,
            groups: self.groups,
        })
    }
}

pub(super) fn classify(heap: &Heap, contents: &Contents, dimension: usize) -> Result<Classes> {
    let cells = contents
        .blocks_of(dimension)
        .map(|block| block.count as usize)
        .sum();
    let mut sets = ClassTable {
        starts: Buf::filled(heap, 1, 0)?,
        groups: Buf::new(heap),
        order: Buf::new(heap),
    };
    let mut of_cell = Buf::filled(heap, cells, REPEAT)?;
    let mut has_copies = Buf::filled(heap, cells, false)?;
    let candidates = possible_repeats(heap, contents, dimension)?;
    for copies in candidates.chunk_by(|a, b| a.corners == b.corners) {
        // Copies within one group are a fault of the mesh, and stay for its validation to name.
        if copies.iter().all(|copy| copy.group == copies[0].group) {
            continue;
        }
        let mut groups = GroupSet::default();
        for &PossibleRepeat { cell, group, .. } in copies {
            let kept = groups.add(group);
            ensure!(
                kept,
                Limit,
                "an element of group {group} is in more than {MAX_GROUPS} physical groups"
            );
            has_copies[cell as usize] = true;
        }
        of_cell[copies[0].cell as usize] = sets.class_of(groups.as_slice())?;
    }
    let mut first = 0;
    for block in contents.blocks_of(dimension) {
        let cells = first..first + block.count as usize;
        first = cells.end;
        if has_copies[cells.clone()].contains(&false) {
            let class = sets.class_of(contents.groups(block))?;
            for cell in cells.filter(|&cell| !has_copies[cell]) {
                of_cell[cell] = class;
            }
        }
    }
    Ok(Classes { of_cell, sets })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct PossibleRepeat {
    corners: [u32; 4],
    cell: u32,
    group: i32,
}

/// The cells all of whose corners touch several groups, sorted so that copies meet. In most files
/// there are few.
fn possible_repeats(
    heap: &Heap,
    contents: &Contents,
    dimension: usize,
) -> Result<Buf<PossibleRepeat>> {
    const UNTOUCHED: i32 = -1;
    const SEVERAL: i32 = -2;
    let mut candidates = Buf::new(heap);
    let groups = || contents.blocks_of(dimension).map(|block| block.group);
    if groups().min() == groups().max() {
        return Ok(candidates);
    }
    let cells = || {
        contents.blocks_of(dimension).flat_map(|block| {
            contents
                .elements(block)
                .map(|(_, nodes)| (block.group, &nodes[..block.shape.corners()]))
        })
    };
    let mut touched = Buf::filled(heap, contents.nodes.points.len(), UNTOUCHED)?;
    for (group, corners) in cells() {
        for &node in corners {
            let seen = &mut touched[node as usize];
            *seen = if *seen == UNTOUCHED || *seen == group {
                group
            } else {
                SEVERAL
            };
        }
    }
    for ((group, corners), cell) in cells().zip(0..) {
        if corners
            .iter()
            .all(|&node| touched[node as usize] == SEVERAL)
        {
            candidates.push(PossibleRepeat {
                corners: unordered(corners),
                cell,
                group,
            })?;
        }
    }
    candidates.order();
    Ok(candidates)
}
