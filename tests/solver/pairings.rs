//! Which map pairs two periodic sides.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Result, Solver};

#[test]
fn lines_that_run_round_a_loop_are_paired_by_a_translation() -> Result {
    let mut solver = Solver::new()?;
    solver.read_gmsh_file("tests/data/faults/periodic-half-turn.msh", 1.0)?;
    solver.set_law(ALL, "constant", &[1.0])?;
    solver.set_source(ALL, "y")?;
    solver.set_dirichlet(1, 0.0)?;
    solver.set_dirichlet(3, 0.0)?;
    solver.set_periodic(4, 2, 1)?;
    solve(&mut solver, "degree=3");
    near(
        "(y − y³) / 6",
        solver.evaluate_at(&[0.0, 0.25])?.u,
        0.0390625,
        1e-9,
    );
    assert_eq!(solver.warnings().len(), 0);
    Ok(())
}

/// The mesh in region 0, and its image under `map` in region 1. Both have a reaction, and the first
/// a source without symmetry. The facets where `level` is 0 get the tag 1, and their images 2.
fn two_parts(
    mesh: Mesh,
    map: impl Fn(&mut [f64]),
    level: impl Fn(&[f64]) -> f64,
) -> Result<Solver> {
    let mut solver = mesh.solver()?;
    tag(&mut solver, 1, level)?;
    let tagged = solver.facets().filter(|&(tag, _)| tag == 1);
    let mut facets = Vec::from_iter(tagged.flat_map(|(_, vertices)| vertices));
    let mut both = Mesh {
        coordinates: mesh.coordinates.clone(),
        elements: mesh.elements.clone(),
        regions: [0, 1]
            .map(|region| vec![region; mesh.regions.len()])
            .concat(),
        ..mesh
    };
    let count = (mesh.coordinates.len() / mesh.dimension) as i32;
    both.elements
        .extend(mesh.elements.iter().map(|v| v + count));
    both.coordinates.extend(mesh.moved(map).coordinates);
    let tags = [1, 2].map(|tag| vec![tag; facets.len() / both.dimension]);
    facets.extend(facets.clone().iter().map(|v| v + count));
    both.give(&mut solver)?;
    solver.tag_facets(&facets, &tags.concat())?;
    solver.set_reaction(ALL, 1.0)?;
    solver.set_source(0, "x + 2 * y + 3 * z")?;
    Ok(solver)
}

fn shift(x: &mut [f64]) {
    x[0] += 9.0;
}

fn turn(x: &mut [f64]) {
    let (sin, cos) = 0.4f64.sin_cos();
    (x[0], x[1]) = (9.0 + cos * x[0] - sin * x[1], sin * x[0] + cos * x[1]);
}

/// Each tagged vertex has the value of its image.
fn assert_tied(solver: &mut Solver, warnings: usize) -> Result {
    let count = solver.get_int("vertices")? as usize / 2;
    solver.set_periodic(1, 2, 1)?;
    solve(solver, "max_elements=1");
    let u = solver.solution();
    for vertex in solver.facets().filter(|f| f.0 == 1).flat_map(|f| f.1) {
        assert_eq!(u[vertex as usize], u[vertex as usize + count]);
    }
    assert_eq!(solver.warnings().len(), warnings);
    Ok(())
}

#[test]
fn arcs_and_caps_that_face_the_same_way_are_paired_by_a_translation() -> Result {
    for dimension in [2, 3] {
        let ball = || Mesh::ball(dimension, &[0.5, 1.0], |_| Some(0));
        let cap = |x: &[f64]| (norm(x) - 1.0).abs() + x[1].min(0.0).abs();
        assert_tied(&mut two_parts(ball(), shift, cap)?, 0)?;
        assert_tied(&mut two_parts(ball(), shift, |x| norm(x) - 1.0)?, 0)?;
    }
    Ok(())
}

#[test]
fn closed_rims_are_paired_by_a_rotation_if_only_one_fits() -> Result {
    for dimension in [2, 3] {
        let ball = || Mesh::ball(dimension, &[0.5, 1.0], |_| Some(0));
        let lopsided = ball().moved(|x| {
            let radius = norm(x);
            for d in 0..dimension {
                x[d] += 0.05 * (d + 1) as f64 * radius;
            }
            let factor = radius / norm(x).max(f64::MIN_POSITIVE);
            x.iter_mut().for_each(|x| *x *= factor);
        });
        assert_tied(&mut two_parts(lopsided, turn, |x| norm(x) - 1.0)?, 1)?;
        let mut solver = two_parts(ball(), turn, |x| norm(x) - 1.0)?;
        refused(
            solver.set_periodic(1, 2, 1),
            ErrorKind::Mesh,
            &["several rotations"],
        );
    }
    Ok(())
}

#[test]
fn a_choice_between_a_translation_and_a_rotation_is_told() -> Result {
    let mut solver = two_parts(Mesh::unit(2, 2), shift, |x| x[1])?;
    assert_tied(&mut solver, 1)?;
    assert!(
        solver
            .warnings()
            .all(|text| text.contains("a rotation fits"))
    );
    Ok(())
}
