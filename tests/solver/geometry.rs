//! Curved meshes against the circles and spheres that they stand for.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, Result, Solver, Status};
use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, PI};
use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// From (r, φ, z) to (x, y, z).
fn polar(x: &mut [f64]) {
    let (sin, cos) = x[1].sin_cos();
    x[1] = x[0] * sin;
    x[0] *= cos;
}

/// A quarter of a ring or tube from r = 1, one cell thick, in (r, φ, z).
fn layer(dimension: usize, thickness: f64) -> Mesh {
    let angles = ticks(0.0, FRAC_PI_2, 4);
    let axes = [&[1.0, 1.0 + thickness][..], &angles, &[0.0, 0.5]];
    Mesh::grid(&axes[..dimension], |_| Some(0))
}

/// A solver on the second-order image of a mesh in (r, φ, z).
fn second_order(flat: &Mesh) -> Result<Solver> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [0, 2], [0, 3], [2, 3], [1, 3]];
    let dimension = flat.dimension;
    let mut numbers = BTreeMap::new();
    let mut nodes = String::new();
    let mut cells = String::new();
    for (number, cell) in (1..).zip(flat.elements.chunks(dimension + 1)) {
        write!(cells, "{number} {} 2 1 1", [9, 11][dimension - 2]).unwrap();
        let corners = (0..=dimension).map(|i| [i, i]);
        for [i, j] in corners.chain(EDGES.into_iter().take(3 * (dimension - 1))) {
            let ends = [cell[i].min(cell[j]), cell[i].max(cell[j])];
            let next = numbers.len() + 1;
            let node = numbers.entry(ends).or_insert_with(|| {
                let mut x = [0.0; 3];
                for (d, end) in (0..dimension).flat_map(|d| ends.map(|end| (d, end))) {
                    x[d] += flat.coordinates[end as usize * dimension + d] / 2.0;
                }
                polar(&mut x);
                writeln!(nodes, "{next} {} {} {}", x[0], x[1], x[2]).unwrap();
                next
            });
            write!(cells, " {node}").unwrap();
        }
        cells.push('\n');
    }
    let text = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n\
         $Elements\n{}\n{cells}$EndElements\n",
        numbers.len(),
        flat.regions.len()
    );
    let mut solver = Solver::new()?;
    solver.read_gmsh(text.as_bytes(), 1.0)?;
    solver.set_law(ALL, "constant", &[1.0])?;
    Ok(solver)
}

/// The layer with u = 0 inside and u = 1 outside, from middle nodes or from shapes.
fn capacitor(dimension: usize, thickness: f64, has_middle_nodes: bool) -> Result<Solver> {
    let flat = layer(dimension, thickness);
    let mut solver = if has_middle_nodes {
        second_order(&flat)?
    } else {
        flat.moved(polar).solver()?
    };
    for (number, radius) in [(1, 1.0), (2, 1.0 + thickness)] {
        tag(&mut solver, number, |x| norm(&x[..2]) - radius)?;
        solver.set_dirichlet(number, f64::from(number - 1))?;
        match dimension {
            _ if has_middle_nodes => {}
            2 => solver.set_circle(number, [0.0; 2], radius)?,
            _ => solver.set_cylinder(number, [0.0; 3], [0.0, 0.0, 1.0], radius)?,
        }
    }
    Ok(solver)
}

fn disc() -> Result<Solver> {
    let mut solver = Mesh::ball(2, &[1.0], |_| Some(0)).solver()?;
    tag_round(&mut solver, 1, 1.0)?;
    Ok(solver)
}

#[test]
fn a_linear_function_on_a_polygon_is_not_exact() -> Result {
    for (indicator, mu) in [("weighted", 1e6), ("plain", 1.0)] {
        let mut solver = disc()?;
        solver.set_law(ALL, "constant", &[mu])?;
        solver.set_dirichlet(1, "x")?;
        let last = solve(&mut solver, &format!("indicator={indicator}"));
        near("the area", solver.integrals(ALL)?.measure, PI, 2.5e-3);
        near("the energy", last.energy, mu * PI / 2.0, 2.5e-3);
    }
    Ok(())
}

#[test]
fn a_thin_layer_is_solved_on_its_true_shape() -> Result {
    let cases = [
        (2, 1, 0.01),
        (2, 2, 0.01),
        (2, 3, 1e-3),
        (3, 1, 0.02),
        (3, 2, 0.01),
    ];
    for (dimension, degree, thickness) in cases {
        for has_middle_nodes in [true, false] {
            println!("{dimension}D, degree {degree}, middle nodes: {has_middle_nodes}");
            let mut solver = capacitor(dimension, thickness, has_middle_nodes)?;
            refine_uniformly(&mut solver, 2)?;
            solve(
                &mut solver,
                &format!("degree={degree} relative_tolerance=0.2"),
            );
            let angle = FRAC_PI_2 * [1.0, 0.5][dimension - 2];
            let measure = angle * thickness * (1.0 + thickness / 2.0);
            near("the measure", solver.integrals(ALL)?.measure, measure, 5e-3);
            let flux = angle / thickness.ln_1p();
            near("the flux", solver.boundary_flux(2)?, flux, 1e-2);
        }
    }
    Ok(())
}

#[test]
fn a_very_thin_layer_needs_few_curved_elements() -> Result {
    let thickness = 1e-5;
    let mut solver = capacitor(2, thickness, true)?;
    set(&mut solver, "degree=2")?;
    solver.step()?;
    refine_uniformly(&mut solver, 3)?;
    let last = solve(&mut solver, "");
    within("the elements", last.elements as f64, ..2000.0);
    near(
        "the flux",
        solver.boundary_flux(2)?,
        FRAC_PI_2 / thickness,
        1e-3,
    );

    // The middle of a first element lies two thousand thicknesses from its chord.
    let mut point = [1.0 + 0.3 * thickness, FRAC_PI_2 / 8.0];
    polar(&mut point);
    near("u", solver.evaluate_at(&point)?.u, 0.3, 1e-3);
    Ok(())
}

#[test]
fn an_air_gap_of_quadrilaterals_carries_its_flux() -> Result {
    let reluctance = (2f64.ln() + (1.5f64 / 1.005).ln()) / 1000.0 + 1.005f64.ln();
    for degree in 1..=3 {
        let mut solver = Solver::new()?;
        solver.read_gmsh(include_bytes!("../data/faults/thin-air-gap.msh"), 1.0)?;
        let gap = solver.region_number("gap")?;
        let outer = solver.boundary_number("outer")?;
        solver.set_law(ALL, "constant", &[1000.0])?;
        solver.set_law(gap, "constant", &[1.0])?;
        solver.set_dirichlet(solver.boundary_number("inner")?, 0.0)?;
        solver.set_dirichlet(outer, 1.0)?;
        solve(&mut solver, &format!("degree={degree}"));
        near(
            "the flux",
            solver.boundary_flux(outer)?,
            FRAC_PI_2 / reluctance,
            3e-3,
        );
        near("the gap", solver.integrals(gap)?.measure, 0.0078736, 3e-3);
    }
    Ok(())
}

#[test]
fn a_shape_out_of_reach_is_named() -> Result {
    // The arc from (1, 0) to (0, 1) passes beyond the third vertex.
    let mesh = Mesh {
        dimension: 2,
        coordinates: vec![1.0, 0.0, 0.0, 1.0, 0.6, 0.6],
        elements: vec![0, 1, 2],
        regions: vec![0],
    };
    let mut solver = mesh.solver()?;
    tag_round(&mut solver, 1, 1.0)?;
    solver.set_dirichlet(ALL, "x")?;
    for _ in 0..2 {
        assert_eq!(solver.solve()?, Status::Resolution);
        let reason = solver.stop_reason().unwrap().message();
        assert!(reason.contains("curved shape at [0."), "{reason}");
    }
    set(&mut solver, "max_elements=1 tolerance=1e-12")?;
    assert_eq!(solver.solve()?, Status::ElementCap);
    assert!(solver.warnings().any(|text| text.contains("curved shape")));
    Ok(())
}

#[test]
fn a_curved_mesh_evaluates_its_source_on_new_elements_only() -> Result {
    let count = Arc::new(AtomicUsize::new(0));
    let counter = count.clone();
    let mut solver = disc()?;
    solver.set_source(ALL, move |_: &[f64], values: &mut [f64]| {
        counter.fetch_add(values.len(), Relaxed);
        values.fill(1.0);
        Ok(())
    })?;
    refine_uniformly(&mut solver, 6)?;
    let first = solve(&mut solver, "degree=2 max_elements=1");
    let each = count.swap(0, Relaxed) / first.elements;
    let at_wall = marks(&solver, |corners| corners.iter().any(|x| x[0] > 0.99));
    solver.refine(&at_wall)?;
    let added = solver.get_int("elements")? as usize - first.elements;
    let evaluated = count.load(Relaxed) / each;
    within(
        "the elements evaluated",
        evaluated as f64,
        ..=2.0 * added as f64,
    );
    Ok(())
}

#[test]
fn a_wall_node_in_single_precision_is_inside() -> Result {
    for (dimension, degree, offset) in [(2, 1, 0.0), (2, 2, 1e3), (3, 1, 1e5), (3, 2, 0.1)] {
        for is_round in [false, true] {
            let ball = Mesh::ball(dimension, &[0.7], |_| Some(0));
            let mut solver = ball
                .moved(|x| x.iter_mut().for_each(|x| *x += offset))
                .solver()?;
            solver.tag_boundary(1)?;
            match dimension {
                _ if !is_round => {}
                2 => solver.set_circle(1, [offset; 2], 0.7)?,
                _ => solver.set_sphere(1, [offset; 3], 0.7)?,
            }
            solver.set_source(ALL, 1.0)?;
            solve(&mut solver, &format!("degree={degree} max_elements=500"));
            let vertices = solver.vertices().iter();
            let rounded: Vec<f64> = vertices.map(|&x| f64::from(x as f32)).collect();
            let mut found = 0;
            solver.evaluate(&rounded, |_, _| found += 1)?;
            assert_eq!(found, rounded.len() / dimension);
            let beyond = [offset + 0.8, offset, offset];
            assert!(solver.evaluate_at(&beyond[..dimension]).is_err());
        }
    }
    Ok(())
}
