//! Goals: their bars hold the exact values, and refining for them pays.

pub mod known;

use crate::magnet::magnet;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, Quantity, Result, Solver, Status};
use known::Known;

/// By degree: a relative tolerance that it reaches soon, in 2D and in 3D.
const TOLERANCES: [[f64; 2]; 4] = [[3e-2, 0.3], [2e-3, 2e-2], [3e-4, 3e-3], [3e-4, 1e-2]];

fn with_goal(problem: &Known, quantity: Quantity, relative_tolerance: f64) -> Result<Solver> {
    let mut solver = (problem.solver)()?;
    solver.add_goal(quantity, 0.0, relative_tolerance)?;
    Ok(solver)
}

#[test]
fn every_bar_holds_its_exact_value_and_most_are_narrow() -> Result {
    let mut ratios = Vec::new();
    for problem in known::all() {
        for &(quantity, exact) in &problem.quantities {
            for (degree, tolerances) in (1..).zip(TOLERANCES) {
                let dimension = (problem.solver)()?.get_int("dimension")? as usize;
                let tolerance = tolerances[dimension - 2].max(problem.least_tolerance());
                let mut solver = with_goal(&problem, quantity, tolerance)?;
                solve(&mut solver, &format!("degree={degree}"));
                let bar = solver.goal(0)?;
                let what = format!("{}, {quantity:?}, degree {degree}", problem.name);
                assert!(bar.error <= tolerance * bar.value.abs(), "{what}");
                let ratio = bar.error / (bar.value - exact).abs();
                within(&format!("{what}: bar over error"), ratio, 1.0..);
                ratios.push(ratio);
            }
        }
    }
    ratios.sort_by(f64::total_cmp);
    within("cases", ratios.len() as f64, 60.0..);
    within("the least bar over error", ratios[0], 1.0..);
    within("the median", ratios[ratios.len() / 2], ..=10.0);
    Ok(())
}

#[test]
fn the_error_falls_at_twice_the_rate_of_eta() -> Result {
    let problem = known::reentrant_corner();
    for (degree, tolerance) in [(1, 1e-3), (2, 1e-5)] {
        let (quantity, exact) = problem.quantities[0];
        let mut solver = with_goal(&problem, quantity, tolerance)?;
        let last = solve(&mut solver, &format!("degree={degree} theta=0.5"));
        let mut levels = solver.levels().zip(solver.goal_history(0)?);
        let is_later = |elements: usize| 15 * elements >= last.elements;
        let (first, bar) = levels.find(|(level, _)| is_later(level.elements)).unwrap();
        let gain = (solver.goal(0)?.value - exact) / (bar.value - exact);
        let rate = gain.abs().ln() / (last.elements as f64 / first.elements as f64).ln();
        // That of η is −p/2.
        within("the rate", -rate / f64::from(degree), 0.85..1.5);
    }
    Ok(())
}

#[test]
fn a_value_is_what_the_queries_give() -> Result {
    let mut solver = magnet(0.5)?;
    let at = &[0.03, 0.004];
    let along = &[3.0, -4.0];
    let regions = &[3];
    let torque = Quantity::Torque {
        regions,
        center: at,
        along: &[],
    };
    for quantity in [
        Quantity::Value(at),
        Quantity::Gradient { at, along },
        Quantity::Integral(2),
        Quantity::Mean(3),
        Quantity::Energy(2),
        Quantity::Flux(5),
        Quantity::Force { regions, along },
        torque,
    ] {
        solver.add_goal(quantity, 1e9, 0.0)?;
    }
    solve(&mut solver, "index_base=1");
    let component = |vector: [f64; 3]| 0.6 * vector[0] - 0.8 * vector[1];
    let point = solver.evaluate_at(at)?;
    let action = solver.force(regions, [at[0], at[1], 0.0])?;
    let expected = [
        point.u,
        component(point.gradient),
        solver.integrals(2)?.integral,
        solver.integrals(3)?.integral / solver.integrals(3)?.measure,
        solver.integrals(2)?.energy,
        solver.boundary_flux(5)?,
        component(action.force),
        action.torque[2],
    ];
    for (goal, value) in (1..).zip(expected) {
        let found = solver.goal(goal)?.value;
        within(
            "the difference",
            (found - value).abs(),
            ..=1e-10 * (1.0 + value.abs()),
        );
    }
    Ok(())
}

#[test]
fn derivatives_agree_with_finite_differences() -> Result {
    const COIL: i32 = 3;
    const DENSITY: f64 = 1.5e7;
    let at = &[0.03, 0.0];
    let along = &[1.0, 0.0];
    let quantities = [
        Quantity::Gradient { at, along },
        Quantity::Mean(COIL),
        Quantity::Energy(2),
        Quantity::Flux(5),
        Quantity::Force {
            regions: &[COIL],
            along,
        },
    ];
    let mut solver = magnet(1.0)?;
    for quantity in quantities {
        solver.add_goal(
            quantity,
            1e-3 * f64::from(quantity == Quantity::Flux(5)),
            3e-3,
        )?;
    }
    solve(&mut solver, "");
    let derivative = |goal| solver.goal_derivative(goal, COIL);
    let derivatives = Result::<Vec<_>>::from_iter((0..quantities.len()).map(derivative))?;

    // The mesh stays, so that its error cancels in the difference.
    set(&mut solver, "coarsening=0 max_elements=1 lambda=1e-5")?;
    let mut values_at = |density: f64| -> Result<Vec<f64>> {
        solver.set_source(COIL, density)?;
        solver.solve()?;
        let bars = (0..quantities.len()).map(|goal| solver.goal(goal));
        bars.map(|bar| Ok(bar?.value)).collect()
    };
    let [above, below] = [values_at(1.001 * DENSITY)?, values_at(0.999 * DENSITY)?];
    for (goal, &derivative) in derivatives.iter().enumerate() {
        let difference = (above[goal] - below[goal]) / (0.002 * DENSITY);
        near(
            &format!("{:?}", quantities[goal]),
            derivative,
            difference,
            5e-3,
        );
    }
    Ok(())
}

#[test]
fn a_linkage_has_its_derivative_where_the_first_mesh_solves_for_u() -> Result {
    // The measure, and ∫z for −Δz = 1.
    for (name, measure, exact) in [("lshape", 3.0, 0.214_075_80), ("cube", 1.0, 0.020_168_50)] {
        for (options, u) in [("", 0.0), ("", 5.0), ("degree=2 refinement=doerfler", 0.0)] {
            let mut solver = builtin(name)?;
            solver.set_dirichlet(ALL, u)?;
            solver.add_goal(Quantity::Linkage(&[(ALL, measure)]), 0.0, 0.0)?;
            solve(&mut solver, options);
            near(name, solver.goal_derivative(0, ALL)?, exact, 1e-3);
        }
    }

    let mut solver = builtin("lshape")?;
    solver.add_goal(Quantity::Linkage(&[(ALL, 1.0)]), 1.0, 0.0)?;
    set(&mut solver, "degree=1 max_elements=50")?;
    assert_eq!(solver.solve()?, Status::ElementCap);
    let reason = solver.stop_reason().expect("a reason").message();
    assert!(reason.contains("a linkage's derivative"), "{reason}");
    Ok(())
}

#[test]
fn refining_for_the_field_in_the_iron_takes_a_fifth_of_the_unknowns() -> Result {
    let at = &[-0.03, 0.0];
    let along = &[1.0, 0.0];
    let weakly_excited = || -> Result<Solver> {
        let mut solver = magnet(1.0 / 30.0)?;
        solver.read_bh_table(2, include_bytes!("../../data/faults/steel.csv"), None)?;
        Ok(solver)
    };
    // That of degree 4 on 51,000 elements.
    let exact = 0.12143;
    let mut solver = weakly_excited()?;
    solver.add_goal(Quantity::Gradient { at, along }, 0.0, 1e-3)?;
    let for_goal = solve(&mut solver, "");
    near("B", solver.goal(0)?.value, exact, 1e-3);

    let mut by_energy = weakly_excited()?;
    by_energy.set_int("degree", solver.get_int("degree")?)?;
    let last = solve(
        &mut by_energy,
        &format!("max_elements={}", 5 * for_goal.elements),
    );
    within(
        "unknowns",
        last.unknowns as f64 / for_goal.unknowns as f64,
        5.0..,
    );
    let error = by_energy.evaluate_at(at)?.gradient[0] / exact - 1.0;
    within("the error of refining for energy", error.abs(), 1e-3..);
    Ok(())
}

#[test]
fn the_degree_is_chosen_unless_it_is_set() -> Result {
    let problem = known::torsion();
    let mut solver = with_goal(&problem, Quantity::Integral(ALL), 0.0)?;
    assert_eq!(solver.get_int("degree")?, 3);
    solve(&mut solver, "");
    within(
        "the default",
        solver.goal(0)?.error / solver.goal(0)?.value,
        ..=1e-3,
    );
    let cubic = solver.get_int("unknowns")?;
    assert!(solve(&mut solver, "degree=1").unknowns as i64 > 10 * cubic);
    set(&mut solver, "degree=auto")?;
    assert_eq!(solver.get_int("degree")?, 3);

    let mut solver = with_goal(&problem, Quantity::Integral(ALL), 0.0)?;
    solver.clear_goals();
    assert_eq!(
        [solver.get_int("degree")?, solver.get_int("goals")?],
        [1, 0]
    );
    Ok(())
}

#[test]
fn a_tolerance_on_eta_must_be_met_as_well() -> Result {
    let mut solver = with_goal(&known::torsion(), Quantity::Integral(ALL), 0.1)?;
    let alone = solve(&mut solver, "");
    within("η alone", alone.estimator / alone.scale, 1e-2..);
    let both = solve(&mut solver, "relative_tolerance=1e-3");
    within("η with its tolerance", both.estimator / both.scale, ..=1e-3);
    assert_eq!(solver.goal_history(0)?.count(), both.levels);
    Ok(())
}

#[test]
fn each_point_of_a_sweep_meets_its_goal() -> Result {
    let problem = known::torsion();
    let (quantity, exact) = problem.quantities[2];
    let mut solver = with_goal(&problem, quantity, 1e-4)?;
    let first = solve(&mut solver, "");
    for source in [2.0, -0.5, 7.0, 3.0] {
        solver.set_source(ALL, source)?;
        let last = solve(&mut solver, "");
        let bar = solver.goal(0)?;
        within(
            "the error",
            (bar.value - source * exact).abs(),
            ..=bar.error,
        );
        within(
            "elements",
            last.elements as f64 / first.elements as f64,
            ..2.0,
        );
    }
    Ok(())
}

#[test]
fn a_goal_out_of_reach_says_why() -> Result {
    let problem = known::torsion();
    let by_symmetry = Quantity::Gradient {
        at: &[0.5, 0.3],
        along: &[1.0, 0.0],
    };
    let stops = |mut solver: Solver, status: Status, words: &str| -> Result {
        assert_eq!(solver.solve()?, status);
        let reason = solver.stop_reason().unwrap().message();
        assert!(reason.contains(words), "{reason}");
        Ok(())
    };
    stops(
        with_goal(&problem, by_symmetry, 1e-2)?,
        Status::Resolution,
        "is 0 within",
    )?;

    let mut solver = with_goal(&problem, Quantity::Integral(ALL), 1e-6)?;
    set(&mut solver, "max_elements=20")?;
    stops(solver, Status::ElementCap, "error bar")?;

    let mut exact_in_space = builtin("square")?;
    exact_in_space.set_dirichlet(ALL, "1 + x")?;
    exact_in_space.add_goal(Quantity::Mean(ALL), 0.0, 1e-20)?;
    stops(exact_in_space, Status::Resolution, "rounding")
}

#[test]
fn mistakes_are_refused_by_name() -> Result {
    use ErrorKind::{Argument, State};
    let mut solver = Solver::new()?;
    refused(
        solver.add_goal(Quantity::Mean(ALL), 0.0, 0.0),
        State,
        &["no mesh"],
    );
    let mut solver = known::square()?;
    let at = &[0.5, 0.5];
    let regions = &[0];
    let about_x = Quantity::Torque {
        regions,
        center: at,
        along: at,
    };
    let without_body = Quantity::Force {
        regions: &[],
        along: at,
    };
    let along = &[0.0; 2];
    for (quantity, words) in [
        (Quantity::Value(&[2.0, 0.5]), "outside"),
        (Quantity::Value(&[0.5]), "2 finite coordinates"),
        (Quantity::Gradient { at, along }, "direction is 0"),
        (Quantity::Energy(9), "region 9"),
        (Quantity::Flux(9), "tag 9"),
        (without_body, "at least one region"),
        (about_x, "about z"),
    ] {
        refused(solver.add_goal(quantity, 0.0, 0.0), Argument, &[words]);
    }
    refused(
        solver.add_goal(Quantity::Mean(0), -1.0, 0.0),
        Argument,
        &["tolerance"],
    );
    assert_eq!(solver.get_int("goals")?, 0);

    solver.add_goal(Quantity::Value(&[0.9, 0.9]), 0.0, 0.0)?;
    refused(solver.goal(0), State, &["finished level"]);
    refused(solver.goal(1), Argument, &["no goal 1"]);
    Mesh::unit(2, 1).moved(|x| x[0] -= 1.0).give(&mut solver)?;
    refused(solver.solve(), Argument, &["goal 0", "outside"]);
    Ok(())
}
