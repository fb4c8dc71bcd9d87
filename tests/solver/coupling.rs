//! The host's own arrays, the way back to its mesh, the nodes, and removing a setting.

use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, Result, Solver};

/// The centres of the solver's elements.
fn centres(solver: &Solver) -> Vec<Vec<f64>> {
    let d = solver.get_int("dimension").unwrap() as usize;
    let corners: Vec<_> = solver.elements().collect();
    let coordinate = |cell: &[i32], axis: usize| {
        let own = cell
            .iter()
            .map(|&vertex| solver.vertices()[d * vertex as usize + axis]);
        own.sum::<f64>() / cell.len() as f64
    };
    let centre = |cell| (0..d).map(|axis| coordinate(cell, axis)).collect();
    corners.chunks(d + 1).map(centre).collect()
}

/// The unit square or cube in four layers along x, held at 0 on the left.
fn layers(dimension: usize) -> Result<Solver> {
    let mut solver = Mesh::unit(dimension, 4).solver()?;
    tag(&mut solver, 1, |x| x[0])?;
    solver.set_dirichlet(1, 0.0)?;
    Ok(solver)
}

#[test]
fn arrays_by_element_give_what_regions_do() -> Result {
    let layer = |x: &[f64]| (4.0 * x[0]) as i32;
    for dimension in [2, 3] {
        let mut by_array = layers(dimension)?;
        let numbers: Vec<_> = centres(&by_array).iter().map(|x| layer(x)).collect();
        let of_each = |value: fn(i32) -> f64| Vec::from_iter(numbers.iter().copied().map(value));
        by_array.set_law_formula(ALL, "1 + t")?;
        by_array.set_element_data("coefficient", &of_each(|k| 10f64.powi(k)))?;
        by_array.set_element_data("source", &of_each(f64::from))?;

        let axes = vec![ticks(0.0, 1.0, 4); dimension];
        let axes: Vec<_> = axes.iter().map(Vec::as_slice).collect();
        let mut by_region = Mesh::grid(&axes, |x| Some(layer(x))).solver()?;
        tag(&mut by_region, 1, |x| x[0])?;
        by_region.set_dirichlet(1, 0.0)?;
        for k in 0..4 {
            by_region.set_law_formula(k, &format!("10^{k} * (1 + t)"))?;
            by_region.set_source(k, f64::from(k))?;
        }
        let options = "degree=2 theta=0.5 max_elements=500";
        let [own, expected] = [by_array, by_region].map(|mut solver| solve(&mut solver, options));
        near("the energy", own.energy, expected.energy, 1e-8);
    }
    Ok(())
}

#[test]
fn arrays_by_vertex_are_interpolated() -> Result {
    // −((1 + x) u′)′ = 4x, with no flux at x = 1, has u′ = 2 (1 − x).
    let problem = || -> Result<Solver> {
        let mut solver = layers(2)?;
        let x: Vec<_> = solver.vertices().iter().step_by(2).copied().collect();
        solver.set_vertex_data("coefficient", &Vec::from_iter(x.iter().map(|x| 1.0 + x)))?;
        solver.set_vertex_data("source", &Vec::from_iter(x.iter().map(|x| 4.0 * x)))?;
        solver.set_exact_solution("2*x - x^2")?;
        Ok(solver)
    };
    is_optimal("arrays", &mut problem()?, 1, 4000);
    gap_holds(&mut problem()?, -5.0 / 6.0, "max_elements=500")?;
    let mut solver = problem()?;
    set(&mut solver, "degree=1")?;
    bars_hold(&mut solver, &[(Quantity::Mean(ALL), 2.0 / 3.0)], 1e-3)?;
    solver.refine(&marks(&solver, |_| true))?;
    near("σ", solver.evaluate_at(&[0.5, 0.3])?.flux[0], 1.5, 0.05);
    Ok(())
}

#[test]
fn means_come_back_to_the_ancestors() -> Result {
    for dimension in [2, 3] {
        let mut solver = layers(dimension)?;
        let first = centres(&solver);
        solver.set_law(ALL, "constant", &[3.0])?;
        tag(&mut solver, 2, |x| x[0] - 1.0)?;
        solver.set_dirichlet(2, 2.0)?;
        for _ in 0..5 {
            solver.refine(&marks(&solver, |x| norm(x[0]) < 0.6))?;
        }
        solver.coarsen(&marks(&solver, |x| x[0][1] < 0.3))?;
        let cube = |x: &[f64]| Vec::from_iter(x.iter().map(|x| (4.0 * x) as i32));
        for (centre, ancestor) in centres(&solver).iter().zip(solver.ancestors()?) {
            assert_eq!(cube(centre), cube(&first[ancestor as usize]));
        }

        solve(&mut solver, "linear_solver=cholesky");
        assert_eq!(solver.element_means()?.count(), first.len());
        for (means, centre) in solver.element_means()?.zip(&first) {
            assert!((means.measure * first.len() as f64 - 1.0).abs() < 1e-12);
            assert!((means.u - 2.0 * centre[0]).abs() < 1e-12);
            assert!(norm(&[means.gradient[0] - 2.0, means.flux[0] - 6.0, means.flux[1]]) < 1e-10);
        }
    }
    Ok(())
}

#[test]
fn all_nodes_can_be_set_and_read() -> Result {
    for (mesh, dimension, each) in [("lshape", 2, 10), ("cube", 3, 20)] {
        let cubic = |x: &[f64]| x[0].powi(3) - x[0] * x[1] * x[dimension - 1];
        let mut solver = builtin(mesh)?;
        set(&mut solver, "degree=3")?;
        let values: Vec<_> = solver
            .nodes()?
            .points()
            .chunks(dimension)
            .map(cubic)
            .collect();
        solver.set_node_values(&values)?;
        let at = &[0.3, 0.45, 0.7][..dimension];
        near("u", solver.evaluate_at(at)?.u, cubic(at), 1e-13);

        let nodes = solver.nodes()?;
        assert_eq!((nodes.values(), nodes.per_element()), (&values[..], each));
        let cells: Vec<_> = nodes.of_elements().collect();
        let corners = cells.chunks(each).flat_map(|cell| &cell[..=dimension]);
        assert!(corners.copied().eq(solver.elements()));
        for cell in cells.chunks(each) {
            let x = |place: usize| nodes.points()[dimension * cell[place] as usize];
            assert!((3.0 * x(dimension + 1) - 2.0 * x(0) - x(1)).abs() < 1e-14);
        }
        drop(nodes);
        refused(
            solver.set_node_values(&values[1..]),
            ErrorKind::Argument,
            &["nodes"],
        );
    }
    Ok(())
}

#[test]
fn a_setting_that_is_removed_leaves_no_trace() -> Result {
    type Change = fn(&mut Solver) -> Result;
    let changes: [(&str, i32, Change); 11] = [
        ("law", 0, |s| s.set_law_formula(0, "2 + u^2")),
        ("source", 0, |s| s.set_total_source(0, 7.0)),
        ("flux_source", 0, |s| s.set_flux_source(0, "y, x*x")),
        ("reaction", 0, |s| s.set_reaction(0, 7.0)),
        ("sink", 0, |s| s.set_sink(0, "exp(u)")),
        ("condition", 2, |s| s.set_dirichlet(2, 0.0)),
        ("condition", 4, |s| s.set_periodic(3, 4, -1)),
        ("outflow", 2, |s| s.set_outflow(2, "u + u^3")),
        ("point_sources", ALL, |s| {
            s.add_point_source(&[0.5; 2], 0.3, 1.0)
        }),
        ("coefficient_data", ALL, |s| {
            s.set_element_data(
                "coefficient",
                &vec![2.0; s.get_int("first_elements")? as usize],
            )
        }),
        ("time_step", ALL, |s| s.start_time_step(0.1)),
    ];
    for (name, number, change) in changes {
        // u = x − x²/2.
        let mut solver = builtin("square")?;
        solver.set_source(ALL, 1.0)?;
        solver.set_dirichlet(1, 0.0)?;
        change(&mut solver)?;
        let changed = solve(&mut solver, "degree=2 linear_solver=cholesky");
        within(name, (changed.energy + 1.0 / 6.0).abs(), 1e-3..);
        solver.unset(name, number)?;
        near(name, solve(&mut solver, "").energy, -1.0 / 6.0, 1e-12);
    }
    refused(
        builtin("square")?.unset("sinks", 0),
        ErrorKind::Argument,
        &["'sink'"],
    );
    Ok(())
}

#[test]
fn bad_arrays_are_refused() -> Result {
    let mut solver = layers(2)?;
    let mut values = vec![1.0; 32];
    let argument = ErrorKind::Argument;
    refused(
        solver.set_vertex_data("source", &values),
        argument,
        &["32", "25 vertices"],
    );
    refused(
        solver.set_element_data("sources", &values),
        argument,
        &["'source'"],
    );
    values[5] = 0.0;
    refused(
        solver.set_element_data("coefficient", &values),
        argument,
        &["element 5"],
    );
    values[3] = f64::NAN;
    refused(
        solver.set_element_data("source", &values),
        argument,
        &["element 3", "NaN"],
    );
    Ok(())
}
