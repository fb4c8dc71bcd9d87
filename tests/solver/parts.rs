//! Meshes of several parts or very many regions, and the life of a warning.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver, Status};

/// The first mesh in region 3 and the second in region 5, with no vertex in common.
fn beside(mut first: Mesh, second: Mesh) -> Result<Solver> {
    let count = (first.coordinates.len() / first.dimension) as i32;
    first.regions.fill(3);
    first.regions.extend(second.regions.iter().map(|_| 5));
    first
        .elements
        .extend(second.elements.iter().map(|v| v + count));
    first.coordinates.extend(second.coordinates);
    let mut solver = first.solver()?;
    solver.set_source(ALL, 1.0)?;
    Ok(solver)
}

fn warnings(solver: &mut Solver) -> Vec<String> {
    solve(solver, "max_elements=1");
    solver.warnings().map(String::from).collect()
}

#[test]
fn parts_that_overlap_are_told() -> Result {
    let places: [fn(&mut [f64]); 5] = [
        |x| x.iter_mut().for_each(|x| *x = 0.4 + 0.01 * *x),
        |_| (),
        |x| {
            x.iter_mut()
                .zip([0.99, 0.13, 0.17])
                .for_each(|(x, by)| *x += by)
        },
        |x| x.iter_mut().for_each(|x| *x += 0.9),
        // A cross, in which neither part has a vertex in the other.
        |x| {
            x[0] = 9.0 * x[0] - 1.0;
            x[1..].iter_mut().for_each(|x| *x = 0.3 + 0.01 * *x);
        },
    ];
    for dimension in [2, 3] {
        for place in places {
            for unit in [1e-9, 1e6] {
                let scale = |x: &mut [f64]| x.iter_mut().for_each(|x| *x *= unit);
                let second = Mesh::unit(dimension, 4).moved(place).moved(scale);
                let mut solver = beside(Mesh::unit(dimension, 4).moved(scale), second)?;
                let [text] = &warnings(&mut solver)[..] else {
                    panic!("no warning in {dimension}D");
                };
                assert!(text.contains("region 3 and region 5"), "{text}");
                let point = text.split(['(', ')']).nth(1).unwrap().split(", ");
                for x in point {
                    within("the place", x.parse::<f64>().unwrap() / unit, 0.0..1.0);
                }
            }
        }
    }
    Ok(())
}

#[test]
fn parts_that_touch_are_not() -> Result {
    for dimension in [2, 3] {
        let tilt =
            |x: &mut [f64]| (x[0], x[1]) = (0.6 * x[0] - 0.8 * x[1], 0.8 * x[0] + 0.6 * x[1]);
        let next = Mesh::unit(dimension, 2).moved(|x| x[0] += 1.0);
        let mut solver = beside(Mesh::unit(dimension, 2).moved(tilt), next.moved(tilt))?;
        assert_eq!(warnings(&mut solver), [""; 0]);

        // The chords of the hole cut into the ball, whose rim is meshed differently.
        let hollow = Mesh::ball(dimension, &[1.0, 2.0], |r| (r > 1.0).then_some(0));
        let ball = Mesh::ball(dimension, &[0.3, 0.8, 1.0], |_| Some(0));
        let mut solver = beside(hollow, ball)?;
        assert_eq!(warnings(&mut solver), [""; 0]);
    }
    Ok(())
}

#[test]
fn a_warning_goes_with_its_result() -> Result {
    let mut solver = beside(Mesh::unit(2, 2), Mesh::unit(2, 2))?;
    assert_eq!(solver.get_int("warnings")?, 0);
    assert_eq!(warnings(&mut solver).len(), 1);
    solver.set_source(ALL, 2.0)?;
    assert_eq!(solver.get_int("warnings")?, 1);
    set(&mut solver, "max_elements=100")?;
    assert_eq!(solver.step()?, Status::More);
    assert_eq!(solver.get_int("warnings")?, 0);
    assert_eq!(warnings(&mut solver).len(), 1);
    solver.set_builtin_mesh("square")?;
    assert_eq!(solver.get_int("warnings")?, 0);
    assert_eq!(warnings(&mut solver).len(), 0);
    Ok(())
}

#[test]
fn very_many_regions_may_be_set_in_any_order() -> Result {
    let mut mesh = Mesh::unit(2, 180);
    let count = mesh.regions.len() as i32;
    mesh.regions = (0..count).rev().collect();
    let mut solver = mesh.solver()?;
    for region in (0..count).rev() {
        solver.set_law(region, "constant", &[2.0])?;
        solver.set_source(region, f64::from(region))?;
    }
    solve(&mut solver, "max_elements=1");
    let sum = f64::from(count - 1) / 2.0;
    near("the flux out", solver.boundary_flux(ALL)?, -sum, 1e-8);
    Ok(())
}
