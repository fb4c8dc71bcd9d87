//! What came with a mesh's file, in a saved state.

use super::gmsh::Link;
use super::names::{GroupKind, Names};
use crate::runtime::{Decoder, Encoder, Result, Saved};

/// The names do not depend on the mesh's dimension, so those that are read are given this.
const DIMENSION: usize = 1;

saved_struct!(Link {
    tag,
    partner,
    transform,
    stated
});

impl Saved for Names {
    fn encode(&self, out: &mut Encoder) {
        out.put(&self.iter().count());
        for group in self.iter() {
            out.put(&(group.kind == GroupKind::Region));
            out.put(&group.number);
            out.text(group.name);
        }
    }

    fn decode(input: &mut Decoder) -> Result<Self> {
        let mut names = Self::new(input.heap);
        names.dimension = DIMENSION;
        for _ in 0..input.length()? {
            let dimension = if input.take()? { DIMENSION } else { 0 };
            names.push(dimension, input.take()?, input.text()?.as_bytes())?;
        }
        names.index()?;
        Ok(names)
    }
}
