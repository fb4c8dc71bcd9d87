//! Files: meshes and tables are read from byte slices, and results go to a writer. With std, both also take paths.

mod gmsh;
mod history;
mod load;
mod msh;
mod names;
#[cfg(feature = "std")]
mod paths;
mod sink;
mod table;
mod text;
mod vtu;

pub(crate) use names::Names;
