//! The guaranteed bound is never below the error and seldom far above, and its flux is balanced.

use crate::benchmarks::{kellogg, peak, reentrant_corner, wave_front};
use crate::goals::known;
use crate::magnet::magnet;
use crate::meshes::*;
use crate::support::*;
use ailfem::{ALL, ErrorKind, LinearSystem, Record, Result, Solver, Status};
use std::collections::BTreeMap;

const LSHAPE_ENERGY: f64 = -0.054028964318141;
/// That of degree 4 on 25,000 elements, whose gap is 2e-9. NGSolve gives −122.982.
const MAGNET_ENERGY: f64 = -122.98218668;

fn lshape() -> Result<Solver> {
    let mut solver = builtin("lshape")?;
    solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_source(ALL, 1.0)?;
    Ok(solver)
}

/// The levels of a run, each with its bound.
fn levels(solver: &mut Solver, options: &str) -> Result<Vec<Record>> {
    set(solver, &format!("bound=1 {options}"))?;
    let mut status = Ok(Status::More);
    while status == Ok(Status::More) {
        assert_eq!(exceptions(&mut || status = solver.step()), 0, "{options}");
    }
    assert_eq!(status?, Status::Done);
    Ok(solver.levels().copied().collect())
}

/// On every level the gap is a theorem and holds, and on the last it is this sharp.
#[track_caller]
fn brackets(what: &str, levels: &[Record], least_energy: f64, sharpness: f64) {
    let efficiency =
        |level: &Record| (level.energy_gap.unwrap() / (level.energy - least_energy)).sqrt();
    assert!(
        levels.iter().all(|level| level.guaranteed == Some(true)),
        "{what}"
    );
    let all = Vec::from_iter(levels.iter().map(efficiency));
    assert!(all.iter().all(|&own| own >= 1.0), "{what}: {all:?}");
    within(what, all[all.len() - 1], ..=sharpness);
}

/// That of degree 4, which is far closer to the least energy than the runs that it judges.
fn least_energy(mut solver: Solver, options: &str) -> f64 {
    let last = solve(&mut solver, &format!("bound=1 degree=4 {options}"));
    println!("E = {}, with the gap {:?}", last.energy, last.energy_gap);
    last.energy
}

#[test]
fn it_is_sharp_on_the_lshape_and_on_steel() -> Result {
    for (degree, elements) in [(1, 8000), (2, 2000), (3, 1000), (4, 600)] {
        let options = format!("degree={degree} max_elements={elements}");
        let run = levels(&mut lshape()?, &options)?;
        brackets(&format!("L-shape, {options}"), &run, LSHAPE_ENERGY, 1.5);
        let options = format!("degree={degree} max_elements={}", 2 * elements);
        let run = levels(&mut magnet(1.0)?, &options)?;
        brackets(&format!("magnet, {options}"), &run, MAGNET_ENERGY, 1.5);
    }
    Ok(())
}

#[test]
fn it_is_sharp_in_3d() -> Result {
    for contrast in [1.0, 1000.0] {
        let block = || -> Result<Solver> {
            let is_core = |x: &[f64]| Some((largest(x) < 0.5).into());
            let mut solver = Mesh::grid(&[&ticks(0.0, 1.0, 2)[..]; 3], is_core).solver()?;
            tag(&mut solver, 1, |x| x[0] - 1.0)?;
            solver.set_dirichlet(1, 0.0)?;
            solver.set_law(1, "constant", &[contrast])?;
            solver.set_source(1, 1.0)?;
            Ok(solver)
        };
        let least = least_energy(block()?, "max_elements=2500");
        for (degree, elements) in [(1, 4000), (2, 800), (3, 200)] {
            let options = format!("degree={degree} max_elements={elements}");
            let run = levels(&mut block()?, &options)?;
            brackets(&format!("contrast {contrast}, {options}"), &run, least, 2.0);
        }
    }
    Ok(())
}

#[test]
fn it_is_above_the_error_of_the_nist_problems() -> Result {
    for degree in [1, 2] {
        let options = format!("degree={degree} max_elements={}", 6000 / degree);
        let mut problems = vec![peak()?, wave_front(20)?, wave_front(1000)?];
        for eighths in 5..=8 {
            problems.push(reentrant_corner(eighths)?);
        }
        for (index, mut solver) in problems.into_iter().enumerate() {
            let run = levels(&mut solver, &options)?;
            let efficiency = |level: &Record| level.error_bound.unwrap() / level.error.unwrap();
            let least = run.iter().map(efficiency).fold(f64::MAX, f64::min);
            within(&format!("problem {index}, {options}"), least, 1.0..);
        }
        // ‖∇u*‖ in the weighted norm is 0.565011543757.
        let least = 0.565011543757f64.powi(2) / 2.0;
        let run = levels(
            &mut kellogg()?,
            &format!("degree={degree} max_elements=1000"),
        )?;
        let efficiency =
            |level: &Record| (level.energy_gap.unwrap() / (level.energy - least)).sqrt();
        assert!(run.iter().all(|level| efficiency(level) >= 1.0));
        within("Kellogg", efficiency(&run[run.len() - 1]), ..2.5);
    }
    Ok(())
}

/// One sweep of Jacobi's, far too short.
fn crippled(system: &LinearSystem, x: &mut [f64]) -> Result {
    for (row, x) in x.iter_mut().enumerate() {
        let mut entries = system.row_starts[row] as usize..system.row_starts[row + 1] as usize;
        let diagonal = entries.find(|&k| system.columns[k] as usize == row);
        *x = 0.1 * system.rhs[row] / system.values[diagonal.unwrap()];
    }
    Ok(())
}

#[test]
fn it_holds_after_one_step_with_a_crippled_solve() -> Result {
    for degree in 1..=4 {
        let mut solver = lshape()?;
        refine_uniformly(&mut solver, 4)?;
        solver.set_linear_solver(crippled)?;
        set(
            &mut solver,
            &format!("degree={degree} bound=1 lambda=1e9 line_search=0"),
        )?;
        assert_eq!(solver.step()?, Status::More);
        let level = *solver.levels().last().unwrap();
        assert_eq!(level.total_steps, 1);
        within("the error", level.energy - LSHAPE_ENERGY, 0.04..);
        brackets("crippled", &[level], LSHAPE_ENERGY, 10.0);
        conserves(&solver, 1.0);
    }
    Ok(())
}

/// A square with two laws, a magnet and a wire, and with these conditions at its sides.
fn with_conditions(conditions: &str) -> Result<Solver> {
    let half = |x: &[f64]| Some((x[1] > 0.5).into());
    let mut solver = Mesh::grid(&[&ticks(0.0, 1.0, 4)[..]; 2], half).solver()?;
    for (number, axis, at) in [
        (1, 0, 0.0),
        (2, 0, 1.0),
        (3, 1, 0.0),
        (4, 1, 1.0),
        (5, 1, 0.75),
    ] {
        tag(&mut solver, number, |x| x[axis] - at)?;
    }
    solver.set_law(1, "exponential", &[1.0, 1.0, 1.0])?;
    solver.set_law(0, "tensor", &[3.0, 1.0, 1.0, 2.0])?;
    solver.set_flux_source(0, [0.5, -0.3])?;
    solver.set_source(1, "4 * cos(2 * pi * x)")?;
    solver.set_flux(4, "sin(2 * pi * x)")?;
    for condition in conditions.split_whitespace() {
        match condition {
            "held" => solver.set_dirichlet(3, "3 + x")?,
            "held_inside" => solver.set_dirichlet(5, 1.0)?,
            "robin" => solver.set_robin(3, 2.0, "1 + x^2")?,
            "robin_inside" => solver.set_robin(5, 0.5, "exp(x)")?,
            "reaction" => solver.set_reaction(0, 20.0)?,
            "periodic" => solver.set_periodic(1, 2, 1)?,
            "antiperiodic" => solver.set_periodic(1, 2, -1)?,
            _ => panic!("no such condition"),
        }
    }
    Ok(solver)
}

#[test]
fn it_holds_under_every_condition() -> Result {
    for conditions in [
        "held",
        "held_inside periodic",
        "robin",
        "robin_inside",
        "reaction",
        "antiperiodic",
        "periodic",
    ] {
        let least = least_energy(with_conditions(conditions)?, "max_elements=1500");
        for (degree, elements) in [(1, 1500), (2, 300), (3, 100)] {
            let options = format!("degree={degree} max_elements={elements}");
            let run = levels(&mut with_conditions(conditions)?, &options)?;
            brackets(&format!("{conditions}, {options}"), &run, least, 1.6);
        }
    }
    Ok(())
}

#[test]
fn where_it_is_no_theorem_it_says_why_and_still_holds() -> Result {
    let mut hot_lid = known::square()?;
    hot_lid.set_dirichlet(ALL, 0.0)?;
    hot_lid.set_dirichlet(4, 1.0)?;
    let mut soft = known::square()?;
    soft.set_law_formula(ALL, "(1 + t)^(-0.25)")?;
    soft.set_source(ALL, "x")?;
    for (mut solver, words, has_energy) in [
        ((known::iron_ring().solver)()?, "curved", true),
        (
            (known::reentrant_corner().solver)()?,
            "no polynomials",
            true,
        ),
        ((known::heated_cylinder().solver)()?, "axis", true),
        ((known::coil().solver)()?, "axis", true),
        (soft, "least stiffness", true),
        (
            (known::source_with_a_step().solver)()?,
            "within elements",
            false,
        ),
        (hot_lid, "jump", false),
    ] {
        let last = solve(&mut solver, "bound=1 max_elements=2000");
        assert_eq!(last.guaranteed, Some(false), "{words}");
        let says = |warning: &str| warning.contains("not guaranteed") && warning.contains(words);
        assert!(solver.warnings().any(says), "{words}");
        if has_energy {
            let error = last.energy - least_energy(solver, "max_elements=1000");
            within(
                words,
                (last.energy_gap.unwrap() / error.abs()).sqrt(),
                1.0..1.6,
            );
        }
    }
    Ok(())
}

#[test]
fn a_flux_that_no_gradient_has_gives_no_bound() -> Result {
    // A minimal surface carries a flux below 1, and here the walls need nearly that.
    let mut solver = builtin("lshape")?;
    solver.set_law(ALL, "minimal_surface", &[])?;
    solver.set_source(ALL, 2.3)?;
    let last = solve(&mut solver, "bound=1 max_elements=50");
    assert_eq!((last.energy_gap, last.guaranteed), (None, Some(false)));
    assert!(solver.warnings().any(|text| text.contains("no bound")));
    refused(
        solver.get_real("error_bound"),
        ErrorKind::State,
        &["finite"],
    );
    Ok(())
}

#[test]
fn bound_tolerance_runs_until_the_bound_is_small() -> Result {
    for options in ["bound_tolerance=0.02", "bound_tolerance=1e-4 degree=3"] {
        let mut solver = lshape()?;
        let last = solve(&mut solver, options);
        let wanted = solver.get_real("bound_tolerance")? * last.scale;
        within(
            "the bound",
            solver.get_real("error_bound")? / wanted,
            0.4..=1.0,
        );
        within("η, which would run on", last.estimator / wanted, 2.0..);
        assert_eq!(solver.get_int("guaranteed")?, 1);
        assert_eq!(
            last.error_bound,
            last.energy_gap.map(|gap| (2.0 * gap).sqrt())
        );
    }
    Ok(())
}

#[test]
fn it_can_be_asked_for_after_a_solve_and_goes_with_its_mesh() -> Result {
    let mut solver = lshape()?;
    let without = solve(&mut solver, "");
    refused(solver.get_real("energy_gap"), ErrorKind::State, &["bound"]);
    refused(
        solver.facet_fluxes().map(drop),
        ErrorKind::State,
        &["bound"],
    );
    let with = solve(&mut solver, "bound=1");
    assert_eq!(with.elements, without.elements);
    brackets("afterwards", &[with], LSHAPE_ENERGY, 1.5);
    refine_uniformly(&mut solver, 1)?;
    refused(
        solver.facet_fluxes().map(drop),
        ErrorKind::State,
        &["bound"],
    );
    Ok(())
}

/// Each element's outflows sum to minus its source, and those of neighbours cancel.
#[track_caller]
fn conserves(solver: &Solver, source: f64) {
    let dimension = solver.get_int("dimension").unwrap() as usize;
    let cells = Vec::from_iter(solver.elements().map(|vertex| vertex as usize));
    let outflows = Vec::from_iter(solver.facet_fluxes().unwrap());
    let margin = 1e-12 * largest(&outflows);
    let mut by_facet = BTreeMap::<_, Vec<f64>>::new();
    for (cell, outflows) in cells
        .chunks(dimension + 1)
        .zip(outflows.chunks(dimension + 1))
    {
        let x = |corner: usize, axis: usize| solver.vertices()[cell[corner] * dimension + axis];
        let e = |k: usize, axis: usize| x(k + 1, axis % dimension) - x(0, axis % dimension);
        let minor = |i: usize| e(0, i) * e(1, i + 1) - e(0, i + 1) * e(1, i);
        let volume = match dimension {
            2 => minor(0) / 2.0,
            _ => (0..3).map(|i| minor(i) * e(2, i + 2)).sum::<f64>() / 6.0,
        };
        let imbalance = outflows.iter().sum::<f64>() + source * volume;
        assert!(imbalance.abs() <= margin, "{imbalance:e}");
        for (opposite, &outflow) in outflows.iter().enumerate() {
            let mut facet = cell.to_vec();
            facet.remove(opposite);
            facet.sort();
            by_facet.entry(facet).or_default().push(outflow);
        }
    }
    let inner = by_facet.values().filter(|sides| sides.len() == 2);
    assert!(inner.clone().count() > 0);
    assert!(
        inner
            .into_iter()
            .all(|sides| (sides[0] + sides[1]).abs() <= margin)
    );
}

#[test]
fn the_flux_conserves_mass_and_its_normal_part_is_continuous() -> Result {
    for (name, degree) in [("lshape", 1), ("lshape", 4), ("fichera", 1), ("fichera", 3)] {
        let mut solver = builtin(name)?;
        solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
        solver.set_source(ALL, 3.0)?;
        solve(
            &mut solver,
            &format!("bound=1 degree={degree} max_elements=500"),
        );
        conserves(&solver, 3.0);

        // The plane x = 0 is made of facets.
        let dimension = solver.get_int("dimension")? as usize;
        let beside = |x: f64| match dimension {
            2 => vec![x, 0.37],
            _ => vec![x, -0.37, -0.41],
        };
        let points = [beside(1e-11), beside(-1e-11), beside(7.0)].concat();
        let mut fluxes = Vec::new();
        solver.balanced_flux(&points, |_, flux| fluxes.push(flux))?;
        assert_eq!(fluxes.len(), 2);
        within("the jump", (fluxes[0][0] - fluxes[1][0]).abs(), ..1e-8);
        let own = solver.evaluate_at(&beside(1e-11))?.flux;
        let distance = norm(&[0, 1, 2].map(|k| own[k] - fluxes[0][k]));
        within(
            "the distance to σ",
            distance,
            ..1.0 / f64::from(degree * degree),
        );
    }
    Ok(())
}
