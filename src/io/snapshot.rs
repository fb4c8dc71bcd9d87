//! What the writers of meshes write.

use super::names::Names;
use crate::fem::Level;
use crate::mesh::Shapes;
use crate::model::Regions;

/// A level, with what gives its mesh meaning.
pub(crate) struct Snapshot<'a> {
    pub level: &'a Level,
    pub regions: &'a Regions,
    pub shapes: &'a Shapes,
    pub names: &'a Names,
}
