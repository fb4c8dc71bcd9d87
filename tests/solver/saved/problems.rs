//! Problems that have between them all that a state can hold.

use crate::meshes::{Mesh, builtin, largest, norm, round, tag};
use crate::support::{add_terms_in_u, set};
use ailfem::{ALL, Quantity, Result, Solver};

pub type Problem = fn() -> Result<Solver>;

pub fn lshape() -> Result<Solver> {
    let mut solver = builtin("lshape")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, "1 + x^2")?;
    solver.set_exact_solution("x * y")?;
    set(&mut solver, "relative_tolerance=0.05")?;
    Ok(solver)
}

pub fn fichera() -> Result<Solver> {
    let mut solver = builtin("fichera")?;
    solver.set_law_formula(ALL, "1 + t")?;
    solver.set_source(ALL, 1.0)?;
    set(&mut solver, "theta=0.5 max_elements=4000")?;
    Ok(solver)
}

/// A quarter of a disc or a cylinder, curved by a shape and periodic, with two regions.
fn quarter(dimension: usize) -> Result<Solver> {
    let axes = [&[0.0, 0.5, 1.0][..], &[0.0, 0.5, 1.0], &[0.0, 1.0]];
    let region = |x: &[f64]| Some((largest(&x[..2]) > 0.5).into());
    let mesh = Mesh::grid(&axes[..dimension], region);
    let mut solver = mesh.moved(|x| round(&mut x[..2])).solver()?;
    tag(&mut solver, 1, |x| x[0])?;
    tag(&mut solver, 2, |x| x[1])?;
    tag(&mut solver, 3, |x| norm(&x[..2]) - 1.0)?;
    match dimension {
        2 => solver.set_circle(3, [0.0; 2], 1.0)?,
        _ => solver.set_cylinder(3, [0.0; 3], [0.0, 0.0, 1.0], 1.0)?,
    }
    solver.set_periodic(1, 2, -1)?;
    solver.set_law_table(1, &[0.0, 1.0, 2.0], &[0.0, 1.0, 5.0])?;
    solver.set_flux_source(0, "y, 1")?;
    solver.set_source(ALL, "x")?;
    Ok(solver)
}

pub fn quarter_disc() -> Result<Solver> {
    let mut solver = quarter(2)?;
    set(&mut solver, "degree=3 relative_tolerance=3e-3 bound=1")?;
    Ok(solver)
}

pub fn quarter_cylinder() -> Result<Solver> {
    let mut solver = quarter(3)?;
    set(&mut solver, "degree=2 theta=0.6 max_elements=600")?;
    Ok(solver)
}

/// Of order 2, with a periodic map from its file.
pub fn sector() -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file("tests/data/gmsh/sector.msh", 1.0)?;
    solver.set_periodic(2, 3, 1)?;
    solver.set_dirichlet(ALL, 0.0)?;
    solver.set_law(ALL, "power", &[1.0, 3.0, 0.1])?;
    solver.set_source(ALL, "1 + x")?;
    solver.add_goal(Quantity::Integral(ALL), 0.0, 1e-5)?;
    solver.add_goal(Quantity::Value(&[0.3, 0.2]), 1e-5, 0.0)?;
    Ok(solver)
}

/// Of order 2, with names.
pub fn octant() -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file("tests/data/gmsh/octant.msh", 1.0)?;
    solver.set_law_tensor_formula(ALL, "2 + x, 0, 0, 0, 1, 0, 0, 0, 1")?;
    solver.set_robin(2, 2.0, "z")?;
    solver.set_flux(ALL, 0.0)?;
    solver.set_reaction_field(ALL, "1 + y")?;
    set(&mut solver, "degree=3 theta=0.6 max_elements=300")?;
    Ok(solver)
}

/// A time step with terms in u.
pub fn heating() -> Result<Solver> {
    let mut solver = builtin("square")?;
    add_terms_in_u(&mut solver)?;
    solver.set_capacity(ALL, 2.0)?;
    solver.set_initial_guess("x * y")?;
    solver.start_time_step(0.1)?;
    set(&mut solver, "degree=auto relative_tolerance=0.03")?;
    Ok(solver)
}

/// With jumps in its Dirichlet data, and so a warning.
pub fn hot_lid() -> Result<Solver> {
    let mut solver = builtin("square")?;
    solver.set_dirichlet(4, 1.0)?;
    solver.set_dirichlet(2, 0.0)?;
    set(&mut solver, "symmetry=axisymmetric relative_tolerance=0.1")?;
    Ok(solver)
}

pub const EACH: [(&str, Problem); 8] = [
    ("lshape", lshape),
    ("fichera", fichera),
    ("quarter-disc", quarter_disc),
    ("quarter-cylinder", quarter_cylinder),
    ("sector", sector),
    ("octant", octant),
    ("heating", heating),
    ("hot-lid", hot_lid),
];
