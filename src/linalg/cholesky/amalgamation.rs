//! Joins small supernodes to their parents, and numbers the fronts that result, children first.

use super::supernodes::{PermutedColumns, Supernode, Supernodes};
use crate::linalg::ordering::NONE;
use crate::runtime::{Buf, Heap, Result};

/// A supernode with those that were joined to it.
#[derive(Clone, Copy)]
pub(super) struct SupernodeGroup {
    /// The front of the group. Until the fronts are numbered, the parent supernode.
    pub link: u32,
    pub width: u32,
    /// Its entries of the matrix.
    pub entries: u32,
    /// The fronts in its subtree, without its own.
    pub descendants: u32,
    /// Whether it is eliminated in its parent's front.
    joined: bool,
}

/// Which supernodes make each front.
pub(super) struct Amalgamation {
    /// One for each supernode.
    pub groups: Buf<SupernodeGroup>,
    /// The last supernode of each front.
    pub tops: Buf<u32>,
}

impl Amalgamation {
    pub fn new(heap: &Heap, columns: &PermutedColumns, supernodes: &Supernodes) -> Result<Self> {
        let alone = |node: &Supernode| {
            let parent = supernodes.owners.get(node.parent_column as usize);
            SupernodeGroup {
                link: parent.copied().unwrap_or(NONE),
                width: node.width,
                entries: columns.get(node.columns()).len() as u32,
                descendants: 0,
                joined: false,
            }
        };
        let mut groups = Buf::collect(heap, supernodes.nodes.iter().map(alone))?;
        let count = join(&supernodes.nodes, &mut groups);
        let tops = number_fronts(heap, &mut groups, count)?;
        Ok(Self { groups, tops })
    }
}

/// Whether a child had better be eliminated in its parent's front. That stores and multiplies
/// zeros, but saves setting up a front and moving its update.
fn worth_joining(width: u32, below: u32, parent_rows: u32) -> bool {
    let zeros = u64::from(width) * u64::from(parent_rows - below);
    let cost = zeros.saturating_mul(64 + u64::from(parent_rows));
    let saving = 64 * 24 + 4 * u64::from(below) * u64::from(below);
    cost <= saving
}

/// Joins groups from the leaves up, and returns the number of fronts.
fn join(nodes: &[Supernode], groups: &mut [SupernodeGroup]) -> usize {
    let mut count = nodes.len();
    for s in 0..nodes.len() {
        let child = groups[s];
        let Some(parent) = groups.get_mut(child.link as usize) else {
            continue;
        };
        let parent_rows = parent.width + nodes[child.link as usize].below;
        let joined = worth_joining(child.width, nodes[s].below, parent_rows);
        // A factor of 0 or 1 in place of a branch, which could not be predicted.
        let share = u32::from(joined);
        parent.width += share * child.width;
        parent.entries += share * child.entries;
        parent.descendants += child.descendants + 1 - share;
        groups[s].joined = joined;
        count -= share as usize;
    }
    count
}

/// Links each group to its front, and returns the top of each. From the roots down, each subtree
/// takes the last free numbers of its parent's.
fn number_fronts(heap: &Heap, groups: &mut [SupernodeGroup], count: usize) -> Result<Buf<u32>> {
    let mut tops = Buf::filled(heap, count, 0)?;
    // Front `count` stands above the roots.
    let mut free_ends = Buf::filled(heap, count + 1, count as u32)?;
    for s in (0..groups.len()).rev() {
        let parent = groups.get(groups[s].link as usize);
        let parent_front = parent.map_or(count as u32, |parent| parent.link);
        let group = &mut groups[s];
        group.link = parent_front;
        if !group.joined {
            let front = free_ends[parent_front as usize] - 1;
            free_ends[parent_front as usize] = front - group.descendants;
            free_ends[front as usize] = front;
            tops[front as usize] = s as u32;
            group.link = front;
        }
    }
    Ok(tops)
}
