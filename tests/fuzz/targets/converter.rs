//! The command's readers. This target is apart from the others, since it needs that package.

use ailfem::{ErrorKind, Solver};

/// A Medit file, a VTU file, or Triangle's files with form feeds between them. Says whether it
/// gave a mesh.
pub fn run(bytes: &[u8]) -> bool {
    let msh = match ailfem_cli::convert_bytes(bytes) {
        Ok(msh) => msh,
        Err(message) => {
            assert!(!message.is_empty(), "a refusal without a message");
            return false;
        }
    };
    let mut solver = Solver::new().unwrap();
    let read = solver.read_gmsh(&msh, 1.0);
    if let Err(error) = &read {
        // The user has no such file, so a place in it would mean nothing.
        let blames_the_msh = error.message().starts_with("byte ");
        assert!(
            !blames_the_msh && error.kind() != ErrorKind::Internal,
            "{error}"
        );
    }
    read.is_ok()
}
