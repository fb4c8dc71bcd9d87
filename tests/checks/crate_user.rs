//! A user's program on the packaged crate: the L-shape with g = 1, whose energy is known.

use ailfem::{ALL, Solver, Status};

fn main() -> ailfem::Result<()> {
    let mut solver = Solver::new()?;
    solver.set_builtin_mesh("lshape")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, 1.0)?;
    solver.set_int("max_elements", 3000)?;
    assert_eq!(solver.solve()?, Status::Done);
    let excess = solver.get_real("energy")? + 0.054028964;
    assert!(
        excess > 0.0 && excess < 5e-4,
        "the energy is off by {excess}"
    );
    Ok(())
}
