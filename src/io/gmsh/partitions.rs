//! The pieces into which a partitioned MSH 4 file cuts its entities. They are put together again.

use crate::runtime::{Buf, Heap, Result, Sort};

/// A piece of an entity that has the same dimension. Any other piece is a border between
/// partitions, and is in no group.
pub(super) struct Piece {
    pub dimension: usize,
    pub tag: i32,
    pub parent: i32,
    pub has_groups: bool,
    pub has_elements: bool,
}

pub(super) struct Partitions {
    /// How many the whole mesh has.
    count: Option<u64>,
    /// Sorted by dimension and tag.
    pub pieces: Buf<Piece>,
    /// The tags of the entities that hold copies of a neighbour's cells, ascending.
    pub ghosts: Buf<i32>,
}

impl Partitions {
    pub fn none(heap: &Heap) -> Self {
        Self {
            count: None,
            pieces: Buf::new(heap),
            ghosts: Buf::new(heap),
        }
    }

    /// Due once all pieces and ghosts are there.
    pub fn finish(&mut self, count: u64) {
        self.count = Some(count);
        self.ghosts.order();
        (self.pieces).order_by_key(|piece| (piece.dimension, piece.tag));
    }

    pub fn are_read(&self) -> bool {
        self.count.is_some()
    }

    /// Notes a block of elements, and gives the entity that they have in the whole mesh. Ghosts
    /// have none.
    pub fn enter_block(&mut self, dimension: usize, tag: i32) -> Option<i32> {
        let key = |piece: &Piece| (piece.dimension, piece.tag);
        if let Ok(place) = self.pieces.binary_search_by_key(&(dimension, tag), key) {
            self.pieces[place].has_elements = true;
            return Some(self.pieces[place].parent);
        }
        let is_highest = (self.pieces.last()).is_some_and(|last| last.dimension == dimension);
        let is_ghost = is_highest && self.ghosts.binary_search(&tag).is_ok();
        (!is_ghost).then_some(tag)
    }

    /// A file with only some of the partitions would be solved as if the others were not there. It
    /// still lists all pieces. Once there are groups, Gmsh saves only the pieces in them.
    pub fn need_whole(&self) -> Result {
        let saves_all = !self.pieces.iter().any(|piece| piece.has_groups);
        let mut due = (self.pieces.iter()).filter(|piece| saves_all || piece.has_groups);
        let highest = due.clone().next_back().map(|piece| piece.dimension);
        ensure!(
            due.all(|piece| piece.has_elements || Some(piece.dimension) != highest),
            Format,
            "the file holds only some of the {} parts of a partitioned mesh; save them all in one \
             file, with Mesh.PartitionSplitMeshFiles = 0",
            self.count.unwrap_or_default()
        );
        Ok(())
    }
}
