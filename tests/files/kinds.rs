//! Gmsh's meshes of every shape, order and version, against its own measures of them.

use crate::*;
use std::sync::LazyLock;

/// A line of `make_meshes.py`.
struct Made {
    name: String,
    body: f64,
    skin: f64,
}

static MADE: LazyLock<(PathBuf, Vec<Made>)> = LazyLock::new(|| {
    let directory = scratch("kinds");
    let text = run_python("make_meshes.py", std::slice::from_ref(&directory));
    let made = text.lines().map(|line| {
        let parts = Vec::from_iter(line.split('\t'));
        Made {
            name: parts[0].into(),
            body: parts[1].parse().unwrap(),
            skin: parts[2].parse().unwrap(),
        }
    });
    (directory, made.collect())
});

fn read(name: &str) -> Result<Solver> {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file(MADE.0.join(format!("{name}.msh")), 1.0)?;
    Ok(solver)
}

/// Solves for u = x + 2y on the first mesh, with that value on the boundary `tag`. A crack in the
/// mesh, or a facet without the tag, would be insulated and so disturb it.
fn solve_linear(solver: &mut Solver, tag: i32) -> Result {
    solver.set_int("degree", 2)?;
    solver.set_string("linear_solver", "cholesky")?;
    solver.set_law(ALL, "constant", &[1.0])?;
    solver.set_dirichlet(tag, "x + 2*y")?;
    solver.set_int("max_elements", 1)?;
    solver.solve().map(drop)
}

/// How far the measures may be from Gmsh's, as a share.
fn tolerance(name: &str) -> f64 {
    match Vec::from_iter(name.split('-'))[..2] {
        ["hybrid", _] | ["disc" | "cylinder_of_prisms" | "pipe_of_hexahedra", "1"] => 1e-11,
        ["disc" | "disc_of_quadrilaterals" | "ball", _] => 3e-6,
        ["twisted_bar", _] => 3e-5,
        // Polyhedra of order 2 are no unions of such tetrahedra, and higher ones lose their order.
        _ => 2e-3,
    }
}

#[test]
fn each_mesh_conforms_and_has_its_measure() -> Result {
    assert!(MADE.1.len() >= 40);
    for Made { name, body, skin } in &MADE.1 {
        let check = |what: &str, found: f64, expected: f64, tolerance: f64| {
            let miss = found / expected - 1.0;
            assert!(
                miss.abs() < tolerance,
                "{name}: the {what} is off by {miss:e}"
            );
        };
        let mut solver = read(name)?;
        solve_linear(&mut solver, 2)?;
        let measure = solver.integrals(1)?.measure;
        check("measure", measure, *body, tolerance(name));
        check("energy", solver.get_real("energy")?, 2.5 * measure, 1e-12);

        // ∫u is what flows in through the skin.
        solver.set_flux(2, 1.0)?;
        solver.set_reaction(ALL, 1.0)?;
        solver.solve()?;
        let surface = solver.integrals(1)?.integral;
        check("skin", surface, *skin, tolerance(name));
    }
    Ok(())
}

#[test]
fn meshio_writes_msh_4_0_in_binary() -> Result {
    for name in ["disc-1", "cylinder_of_prisms-1"] {
        let mut solver = read(&format!("meshio-{name}"))?;
        solve_linear(&mut solver, ALL)?;
        let made = MADE
            .1
            .iter()
            .find(|made| made.name == format!("{name}-msh2"));
        assert_close(solver.integrals(ALL)?.measure, made.unwrap().body, 1e-11);
    }
    Ok(())
}

#[test]
fn one_part_of_a_partitioned_mesh_is_refused() {
    for name in ["part-disc-1_1", "part-cylinder_of_prisms-1_3"] {
        let error = read(name).err().expect("a refusal");
        assert!(
            error.message().contains("only some of the 3 parts"),
            "{error}"
        );
    }
}

#[test]
fn the_loss_of_an_order_is_a_warning_that_is_saved() -> Result {
    for (name, count) in [
        ("pipe_of_hexahedra-4", 1),
        ("pipe_of_hexahedra-2", 0),
        ("disc-7", 0),
    ] {
        let mut solver = read(name)?.try_clone()?;
        solve_linear(&mut solver, 2)?;
        let about_order = |warning: &&str| warning.contains("followed as parabolas");
        assert_eq!(
            solver.warnings().filter(about_order).count(),
            count,
            "{name}"
        );
    }
    Ok(())
}
