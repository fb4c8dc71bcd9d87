//! The paper's experiment, and the statements of its theory.

use crate::example::{self, EXACT_ENERGY};
use crate::meshes::marks;
use crate::support::*;
use ailfem::{ALL, Result, Solver};

/// μ(t) = 1 + exp(−t) has m ≤ d(μs)/ds ≤ M with these, which are also the paper's ν and a Lipschitz
/// constant.
const LEAST: f64 = 0.553_739_679_703_140_4;
const MOST: f64 = 2.0;

#[test]
fn the_source_has_the_reference_values() -> Result {
    let mut g = [0.0; 3];
    example::source(&[0.5, 0.25, -0.3, 0.6, -0.01, -0.02], &mut g)?;
    for (g, exact) in g
        .into_iter()
        .zip([3.86184284492281, -2.80666424072869, 139.495477086544])
    {
        near("g", g, exact, 1e-12);
    }
    Ok(())
}

#[test]
fn the_nine_runs_agree_with_the_reference() -> Result {
    let rows: Vec<_> = include_str!("../data/lshape.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 9);
    for row in rows {
        let (scheme, numbers) = row.split_once(',').unwrap();
        let numbers: Vec<f64> = numbers
            .split(',')
            .map(|number| number.parse().unwrap())
            .collect();
        let [
            damping,
            lambda,
            levels,
            _,
            total_steps,
            steps,
            estimator,
            error,
        ] = numbers[..]
        else {
            panic!("{row}")
        };
        let mut solver = example::example(scheme, damping, lambda)?;
        let last = solve(&mut solver, "max_elements=100000");
        let root = (last.elements as f64).sqrt();
        let what = format!("{scheme} {damping} {lambda}");
        near(
            &format!("{what}: η √N"),
            last.estimator * root,
            estimator,
            0.03,
        );
        near(
            &format!("{what}: error √N"),
            last.error.unwrap() * root,
            error,
            0.08,
        );
        near("levels", last.levels as f64, levels, 0.05);
        near("total steps", last.total_steps as f64, total_steps, 0.1);
        assert_eq!(last.steps as f64, steps, "{what}");
        // With δ = 0.1 the paper finds Zarantonello's error still short of its rate.
        let rated = if damping > 0.1 {
            &["estimator", "error"][..]
        } else {
            &["estimator"]
        };
        for name in rated.iter() {
            within(
                &format!("{what}: rate of {name}"),
                rate(&solver, name),
                -0.56..-0.45,
            );
        }
        let excess = (last.energy - EXACT_ENERGY) / last.error.unwrap().powi(2);
        within("(E − E*)/error²", excess, LEAST / 2.0..MOST / 2.0);
    }
    Ok(())
}

#[test]
fn each_step_contracts_the_energy_and_meets_f4() -> Result {
    // The bounds α and β of each form; (F4) holds with α/δ − M/2, and for Kačanov's with half the
    // least μ.
    for (scheme, damping, beta, f4) in [
        ("zarantonello", 0.3, 1.0 / 0.3, 1.0 / 0.3 - MOST / 2.0),
        ("kacanov", 1.0, MOST, LEAST / 2.0),
        ("newton", 0.15, MOST / 0.15, LEAST / 0.15 - MOST / 2.0),
    ] {
        let mut solver = example::example(scheme, damping, 1e-7)?;
        let minimum = solve(&mut solver, "max_elements=1").energy;
        let bound = 1.0 - 2.0 * f4 * LEAST * LEAST / (beta * beta * MOST);
        let early: Vec<_> = solver
            .steps()
            .iter()
            .filter(|step| step.energy - minimum > 1e-9)
            .collect();
        assert!(early.len() >= 5);
        let factor = |step: &&ailfem::Record| {
            (step.energy - minimum) / (step.energy + step.energy_drop - minimum)
        };
        within(
            &format!("{scheme}: contraction"),
            early.iter().map(factor).fold(0.0, f64::max),
            ..=bound,
        );
        solve(&mut solver, "lambda=0.01 max_elements=3000");
        let least = solver
            .steps()
            .iter()
            .map(|step| step.quotient)
            .fold(f64::MAX, f64::min);
        within(&format!("{scheme}: least quotient"), least, f4..);
    }
    Ok(())
}

/// Estimates the function that the solver holds, by a step too short to change it.
fn indicators(solver: &mut Solver) -> Result<Vec<f64>> {
    set(solver, "damping=1e-30")?;
    solver.step()?;
    Ok(solver.indicators()?.collect())
}

fn solved_lshape() -> Result<Solver> {
    let mut solver = example::lshape("kacanov", 1.0, 0.1)?;
    solver.set_source(ALL, "5 + 2*x - y")?;
    solve(&mut solver, "max_elements=600");
    Ok(solver)
}

#[test]
fn refinement_reduces_the_estimator_and_leaves_it_elsewhere() -> Result {
    let mut solver = solved_lshape()?;
    for round in 0..4 {
        let cells = |solver: &Solver| {
            let corners: Vec<i32> = solver.elements().collect();
            let (cells, _) = corners.as_chunks::<3>();
            let mut cells = cells.to_vec();
            for cell in &mut cells {
                cell.sort();
            }
            cells
        };
        let coarse = cells(&solver);
        let before = solver.indicators()?.collect::<Vec<_>>();
        solver.refine(&marks(&solver, |x| {
            (1e3 * x[0][0] + 7e2 * x[1][1] + f64::from(round)).sin() > 0.8
        }))?;
        let after = indicators(&mut solver)?;
        let fine = cells(&solver);
        let split = |cells: &[[i32; 3]], eta: &[f64], other: &[[i32; 3]]| {
            [true, false].map(|kept| {
                cells
                    .iter()
                    .zip(eta)
                    .filter(|(cell, _)| other.contains(cell) == kept)
                    .map(|(_, eta)| eta * eta)
                    .sum::<f64>()
                    .sqrt()
            })
        };
        let old = split(&coarse, &before, &fine);
        let new = split(&fine, &after, &coarse);
        near("η on the unrefined elements", new[0], old[0], 1e-12);
        within(
            "reduction",
            new[1] / old[1],
            0.5f64.sqrt()..=0.5f64.powf(0.25),
        );
    }
    Ok(())
}

#[test]
fn the_estimator_is_stable() -> Result {
    let mut solver = solved_lshape()?;
    let u = solver.solution().to_vec();
    let eta = solver.indicators()?.collect::<Vec<_>>();
    let outer: Vec<i32> = solver.facets().flat_map(|(_, vertices)| vertices).collect();
    for size in [1e-6, 1e-2, 10.0] {
        let noise = |v: usize| {
            if outer.contains(&(v as i32)) {
                0.0
            } else {
                size * (v as f64).powi(2).sin()
            }
        };
        solver.set_initial_values(&(0..u.len()).map(|v| u[v] + noise(v)).collect::<Vec<_>>())?;
        let moved = indicators(&mut solver)?;
        let change = eta
            .iter()
            .zip(moved)
            .map(|(a, b)| (a - b) * (a - b))
            .sum::<f64>()
            .sqrt();
        let squared = |cell: &[i32]| {
            let [a, b] = [1, 2].map(|k| {
                let from = cell[0] as usize;
                let to = cell[k] as usize;
                let x = solver.vertices();
                [
                    x[2 * to] - x[2 * from],
                    x[2 * to + 1] - x[2 * from + 1],
                    noise(to) - noise(from),
                ]
            });
            let [x, y, z] = [0, 1, 2]
                .map(|d| a[(d + 1) % 3] * b[(d + 2) % 3] - a[(d + 2) % 3] * b[(d + 1) % 3]);
            (x * x + y * y) / (2.0 * z)
        };
        let distance = solver
            .elements()
            .collect::<Vec<_>>()
            .chunks(3)
            .map(squared)
            .sum::<f64>()
            .sqrt();
        // On right isosceles triangles a perimeter is 4.83 h, and a neighbour's h is at most √2 h.
        within(
            "change of η over ‖∇(v − w)‖",
            change / distance,
            0.1..MOST * (2.0 * 4.83 * 2.42f64).sqrt(),
        );
    }
    Ok(())
}

#[test]
fn the_history_has_the_papers_quantities() -> Result {
    let mut solver = example::example("zarantonello", 0.3, 0.01)?;
    let last = solve(&mut solver, "max_elements=2000");
    assert_eq!(solver.steps().len(), last.total_steps);
    assert_eq!(solver.levels().count(), last.levels);
    assert_eq!(
        solver.levels().map(|level| level.steps).sum::<usize>(),
        last.total_steps
    );
    for pair in solver.steps().windows(2).filter(|pair| !pair[0].finished) {
        assert!((pair[0].energy - pair[1].energy - pair[1].energy_drop).abs() < 1e-14);
        assert!(pair[0].energy_drop > (0.01 * pair[0].estimator).powi(2));
        assert!(pair[0].seconds <= pair[1].seconds);
    }
    assert!(
        solver
            .levels()
            .all(|level| level.energy_drop <= (0.01 * level.estimator).powi(2))
    );

    // With a source that is integrated exactly, a level starts at the energy at which the one
    // before ended.
    solver.set_source(ALL, 1.0)?;
    let last = solve(
        &mut solver,
        "exact_energy=-0.054028964318 max_elements=5000",
    );
    let before = solver.levels().nth_back(1).unwrap().energy;
    let contraction = (last.energy + 0.054028964318) / (before + 0.054028964318);
    near("ϰ", solver.get_real("contraction")?, contraction, 1e-9);
    within("ϰ", contraction, 0.5..1.0);

    // For a linear law a step of δ has κ = 1/δ − μ/2.
    solver.set_law(ALL, "constant", &[3.0])?;
    near(
        "κ",
        solve(&mut solver, "linear_solver=cholesky max_elements=1").quotient,
        1.0 / 0.3 - 1.5,
        1e-9,
    );
    Ok(())
}
