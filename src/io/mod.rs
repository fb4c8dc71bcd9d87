//! Files: meshes and tables are read from byte slices.

mod gmsh;
mod table;
mod text;

pub(crate) use gmsh::{GroupKind, Link, MeshFile, Names, read_gmsh};
pub(crate) use table::{BhTable, read_bh_table};
