//! What the solver makes of a file.

use crate::*;
use std::f64::consts::PI;

fn refusal<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.unwrap_err().to_string()
}

/// The unit square's corners are the nodes 10 to 40, and its centre is 50.
fn square(elements: &[&str]) -> String {
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n10 0 0 0\n20 1 0 0\n30 1 1 0\n\
         40 0 1 0\n50 .5 .5 0\n$EndNodes\n$Elements\n{}\n{}\n$EndElements\n",
        elements.len(),
        elements.join("\n")
    )
}

#[test]
fn groups_are_found_by_name_and_number_until_the_mesh_changes() {
    let mut solver = solved(PLATE, 1);
    assert_eq!(
        Vec::from_iter(solver.region_names()),
        [(1, "all"), (2, MARKUP)]
    );
    assert_eq!(
        ["all", MARKUP, "2", "-1"].map(|name| solver.region_number(name).unwrap()),
        [1, 2, 2, ALL]
    );
    assert_eq!(
        ["right side", "5", "all"].map(|name| solver.boundary_number(name).unwrap()),
        [4, 5, ALL]
    );
    assert_eq!(
        refusal(solver.boundary_number("Wals")),
        "there is no boundary 'Wals'; did you mean 'walls'?"
    );
    assert_eq!(
        refusal(solver.region_number("left")),
        "'left' is a boundary, not a region"
    );
    assert_eq!(
        refusal(solver.region_number("7")),
        "no element lies in region '7'"
    );
    assert_eq!(
        refusal(solver.boundary_number("dangling")),
        "no facet of the mesh lies in boundary 'dangling'"
    );
    solver.set_builtin_mesh("cube").unwrap();
    assert_eq!(solver.region_names().count(), 0);
    assert_eq!(solver.boundary_number("zmin").unwrap(), 5);
    solver.set_builtin_mesh("lshape").unwrap();
    assert_eq!(solver.boundary_names().count(), 0);
}

#[test]
fn a_bad_mesh_is_described_in_the_files_numbers_and_changes_nothing() {
    let mut solver = solved(PLATE, 2);
    let before = written(&solver, Solver::write_msh).unwrap();
    let lower = "71 2 0 10 20 30";
    let upper = "82 2 0 10 30 40";
    for (elements, message) in [
        (&[lower, "82 2 0 10 50 30"][..], "element 82 is flat"),
        (
            &[lower, "82 2 0 10 40 40"],
            "element 82 is flat: it repeats node 40",
        ),
        (
            &[lower, "82 2 0 10 20 40"],
            "element 82 is folded over element 71: both lie on the same side of the edge (10, 20)",
        ),
        (
            &[lower, "82 2 0 10 50 40", "93 2 0 50 30 40"],
            "element 71 has a hanging node: node 50 lies on the edge (",
        ),
        (
            &[lower, upper, "5 1 2 9 1 20 40"],
            "the line with nodes [20, 40] is in physical group 9, but is no side",
        ),
    ] {
        let found = refusal(solver.read_gmsh(square(elements).as_bytes(), 1.0));
        assert!(found.starts_with(message), "{found}");
    }
    for scale in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(solver.read_gmsh(PLATE, scale)).starts_with("the scale is"));
    }
    assert!(written(&solver, Solver::write_msh).unwrap() == before);
}

#[test]
fn the_scale_applies_to_curves_and_periodic_maps() {
    let mut solver = Solver::new().unwrap();
    solver.read_gmsh(SECTOR, 3.0).unwrap();
    solve(&mut solver, 2).unwrap();
    assert_close(solver.integrals(ALL).unwrap().measure, 9.0 * PI / 4.0, 2e-3);

    // −Δu + u = (1 + π²/9) sin(πx/3) on a period.
    let mut solver = Solver::new().unwrap();
    solver.read_gmsh(PLATE, 3.0).unwrap();
    solver.set_periodic(4, 3, 1).unwrap();
    solver.set_law(ALL, "constant", &[1.0]).unwrap();
    solver.set_reaction(ALL, 1.0).unwrap();
    solver
        .set_source(ALL, "(1 + pi^2 / 9) * sin(pi * x / 3)")
        .unwrap();
    solver.set_int("degree", 4).unwrap();
    solver.set_real("tolerance", 1e-3).unwrap();
    solver.solve().unwrap();
    assert_close(solver.evaluate_at(&[0.5, 1.0]).unwrap().u, 0.5, 1e-4);
}

#[test]
fn a_table_becomes_the_law_of_its_region() {
    let mut solver = solved(PLATE, 1);
    let table = b"0;0\n0,1;500\n1,5;1500\n";
    solver
        .read_bh_table(2, table, Some("H (kA/m), B (mT)"))
        .unwrap();
    solver.set_initial_guess("0.5 * x").unwrap();
    assert_close(
        solver.evaluate_at(&[1.5, 0.4]).unwrap().flux[0],
        100.0,
        1e-9,
    );
    assert_close(solver.evaluate_at(&[0.5, 0.4]).unwrap().flux[0], 1.0, 1e-12);
}

#[test]
fn a_path_is_named_in_its_errors() {
    let mut solver = Solver::new().unwrap();
    let directory = scratch("paths");
    std::fs::write(directory.join("cut.msh"), &PLATE[..PLATE.len() / 2]).unwrap();
    assert!(
        refusal(solver.read_gmsh_file(directory.join("cut.msh"), 1.0)).starts_with("cut.msh: ")
    );
    assert!(refusal(solver.read_gmsh_file(directory.join("none.msh"), 1.0)).contains("none.msh"));
    assert!(
        refusal(solver.read_bh_table_file(ALL, &directory, None)).ends_with("not a regular file")
    );
    assert!(solver.get_int("peak_bytes").unwrap() < 20_000);
}

#[test]
fn a_table_without_units_warns_for_as_long_as_it_is_the_law() -> Result {
    let warnings = |solver: &mut Solver| -> Result<Vec<String>> {
        solver.solve()?;
        Ok(solver.warnings().map(String::from).collect())
    };
    let mut solver = solved(PLATE, 1);
    for _ in 0..2 {
        solver.read_bh_table(1, b"B,H\n0,0\n0.5,100\n1,300\n1.4,1000", None)?;
    }
    let found = warnings(&mut solver.try_clone()?)?;
    assert_eq!(found.len(), 1);
    assert!(found[0].contains("region 'all' does not name both units, so T and A/m"));
    solver.set_law(1, "constant", &[1.0])?;
    assert_eq!(warnings(&mut solver)?, [""; 0]);
    Ok(())
}

#[test]
fn groups_that_save_all_has_emptied_are_explained() -> Result {
    let mut solver = Solver::new()?;
    solver.read_gmsh(include_bytes!("../data/gmsh/saved-all.msh"), 1.0)?;
    for refusal in [solver.boundary_number("wall"), solver.region_number("d")] {
        assert!(refusal.unwrap_err().message().contains("Mesh.SaveAll"));
    }
    solver.read_gmsh(PLATE, 1.0)?;
    let refusal = solver.boundary_number("dangling").unwrap_err();
    assert!(!refusal.message().contains("SaveAll"));
    Ok(())
}
