//! Files: meshes and tables are read from byte slices, and results go to a writer. With std, both
//! also take paths.

mod first_mesh;
pub(crate) mod frame;
mod gmsh;
mod history;
mod msh;
mod msh_names;
mod names;
mod node_order;
#[cfg(feature = "std")]
pub(crate) mod paths;
mod saved;
mod sink;
mod snapshot;
mod table;
mod text;
mod vtu;

pub(crate) use first_mesh::FirstMesh;
pub(crate) use gmsh::Link;
pub(crate) use history::write_history;
pub(crate) use msh::write_msh;
pub(crate) use names::{GroupKind, Names};
pub(crate) use node_order::NodeOrder;
pub(crate) use snapshot::Snapshot;
pub use table::BhTable;
#[cfg(feature = "std")]
pub(crate) use table::MAX_BYTES as MAX_TABLE_BYTES;
pub(crate) use vtu::write_vtu;
