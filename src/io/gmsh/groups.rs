//! Physical groups: the set that one element is in, and how large each group is.

use crate::runtime::{Buf, Sort};

/// The most physical groups that one element may be in.
pub(super) const MAX_GROUPS: usize = 64;

/// Distinct groups, ascending.
#[derive(Default)]
pub(super) struct GroupSet {
    groups: heapless::Vec<i32, MAX_GROUPS>,
}

impl GroupSet {
    /// Adds a group, unless it is 0, which stands for none. Returns false if there is no room.
    pub fn add(&mut self, group: i32) -> bool {
        match self.groups.binary_search(&group) {
            Err(place) if group != 0 => self.groups.insert(place, group).is_ok(),
            _ => true,
        }
    }

    pub fn as_slice(&self) -> &[i32] {
        &self.groups
    }
}

/// Some of a group's elements. A file has too few for a count to overflow.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub group: i32,
    pub elements: u32,
}

/// How many elements each group has.
pub(super) struct GroupSizes {
    /// Sorted by group. The first share of each group holds its total.
    shares: Buf<Share>,
}

impl GroupSizes {
    pub fn new(mut shares: Buf<Share>) -> Self {
        shares.order_by_key(|share| share.group);
        for run in shares.chunk_by_mut(|a, b| a.group == b.group) {
            run[0].elements = run.iter().map(|share| share.elements).sum();
        }
        Self { shares }
    }

    /// `group` must have had a share.
    pub fn of(&self, group: i32) -> usize {
        let first = self.shares.partition_point(|share| share.group < group);
        self.shares[first].elements as usize
    }
}
