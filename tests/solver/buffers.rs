//! A buffer of the size that `buffer_size` gives is enough.
//!
//! With `--nocapture` each run prints how far into its buffer it reached, which is what the tables of
//! that function rest on. `AILFEM_BUFFER_SCALE=30` makes the runs that much larger.

use crate::hard::problem::Problem;
use crate::meshes::{Mesh, builtin, ticks};
use crate::saved::problems::EACH;
use crate::support::{add_terms_in_u, refused, set};
use ailfem::{ALL, Demand, ErrorKind, Heap, Quantity, Result, Solver, Status, buffer_size};
use std::mem::MaybeUninit;

/// The allocator marks the end of its buffer within so many bytes.
const END_MARK: usize = 256;

/// The elements at which a run of about so many nodes ends.
fn cap(dimension: usize, degree: usize, nodes: usize) -> usize {
    let scale = std::env::var("AILFEM_BUFFER_SCALE").map_or(1.0, |text| text.parse().unwrap());
    let elements_per_vertex = [2, 6][dimension - 2];
    let elements = nodes * elements_per_vertex / degree.pow(dimension as u32);
    (scale * elements as f64).max(1.0) as usize
}

/// How a copy of `original` ends in a buffer, on how many elements, and how far it reached.
fn solve_within(original: &Solver, bytes: usize) -> Result<(Status, i64, usize)> {
    let buffer = Box::into_raw(vec![0u8; bytes].into_boxed_slice());
    let solve = || {
        // SAFETY: the heap and its solver are gone before the buffer is used again.
        let heap = Heap::in_buffer(unsafe { &mut *(buffer as *mut [MaybeUninit<u8>]) })?;
        let mut solver = Solver::with_heap(&heap);
        solver.copy_from(original)?;
        Ok((solver.solve()?, solver.get_int("elements")?))
    };
    let outcome: Result<_> = solve();
    // SAFETY: the box is ours again.
    let buffer = unsafe { Box::from_raw(buffer) };
    let reach = buffer[..bytes - END_MARK]
        .iter()
        .rposition(|&byte| byte != 0);
    outcome.map(|(status, elements)| (status, elements, reach.unwrap()))
}

/// Solves freely up to about `nodes`, and then in the buffer for its last mesh. Returns the share of
/// that which it has used.
fn fits(name: &str, original: &mut Solver, demand: Demand, nodes: usize) -> Result<f64> {
    let dimension = original.get_int("dimension")? as usize;
    let degree = original.get_int("degree")? as usize;
    original.set_int("max_elements", cap(dimension, degree, nodes) as i64)?;
    let mut free = original.try_clone()?;
    let status = free.solve()?;
    let elements = free.get_int("elements")?;
    let degree = free.get_int("degree")? as usize;

    let bytes = buffer_size(dimension, degree, elements as usize, demand)?;
    let (confined_status, confined_elements, reach) = solve_within(original, bytes)?;
    println!("{demand:?} {dimension} {degree} {elements} {reach} of {bytes}: {name}");
    assert_eq!(
        (confined_status, confined_elements),
        (status, elements),
        "{name}"
    );
    Ok(reach as f64 / bytes as f64)
}

#[test]
fn mild_problems_fit_and_do_not_rattle() -> Result {
    let markings = [
        "relative_tolerance=1e-9",
        "theta=0.3",
        "theta=0.5",
        "theta=1",
    ];
    for meshes in [["lshape", "square"], ["fichera", "cube"]] {
        for degree in 1..=4 {
            let mut fullest: f64 = 0.0;
            for (place, marking) in markings.iter().enumerate() {
                let mut solver = builtin(meshes[place % 2])?;
                solver.set_law(ALL, "exponential", &[1.0, 1.0, 1.0])?;
                solver.set_source(ALL, ["1 + x * y", "1"][place / 2])?;
                solver.set_reaction(ALL, [1.0, 0.0][place / 2])?;
                set(
                    &mut solver,
                    &format!("degree={degree} tolerance=1e-12 {marking}"),
                )?;
                fullest = fullest.max(fits(marking, &mut solver, Demand::Mild, 3000)?);
            }
            assert!(fullest > 0.5, "{meshes:?}, degree {degree}: {fullest}");
        }
    }
    Ok(())
}

/// All that takes memory, at once.
fn lavish(mut solver: Solver, degree: usize) -> Result<Solver> {
    let dimension = solver.get_int("dimension")? as usize;
    solver.set_law_formula(ALL, "(1 + x^2) * (2 + exp(-t))")?;
    solver.set_source(ALL, "1 + x * y")?;
    solver.set_flux_source(ALL, ["y, x^2", "y, x^2, z"][dimension - 2])?;
    solver.set_exact_solution("x * y")?;
    solver.add_goal(Quantity::Integral(ALL), 0.0, 1e-12)?;
    solver.add_goal(Quantity::Energy(ALL), 0.0, 1e-12)?;
    set(
        &mut solver,
        &format!("degree={degree} linear_solver=cholesky bound=1 threads=2"),
    )?;
    Ok(solver)
}

/// One cell wide: it has the most nodes and facets for its elements.
fn bar(dimension: usize, degree: usize) -> Mesh {
    let along = ticks(0.0, 1.0, cap(2, degree, 100));
    let across = [0.0, along[1]];
    Mesh::grid(&[&along[..], &across, &across][..dimension], |_| Some(0))
}

/// The bound samples the data most finely on a single element.
fn simplex(dimension: usize) -> Mesh {
    let corner = |vertex| (0..dimension).map(move |axis| f64::from(vertex == axis + 1));
    Mesh {
        dimension,
        coordinates: (0..=dimension).flat_map(corner).collect(),
        elements: (0..=dimension as i32).collect(),
        regions: vec![0],
    }
}

#[test]
fn goals_the_bound_and_factors_fit() -> Result {
    for degree in 1..=4 {
        for name in ["lshape", "cube"] {
            fits(name, &mut lavish(builtin(name)?, degree)?, Demand::Any, 400)?;
        }
        for dimension in [2, 3] {
            for (name, mesh) in [
                ("bar", bar(dimension, degree)),
                ("simplex", simplex(dimension)),
            ] {
                let mut solver = lavish(mesh.solver()?, degree)?;
                solver.set_robin(ALL, 1.0, "x")?;
                fits(name, &mut solver, Demand::Any, 0)?;
            }
        }
    }
    Ok(())
}

#[test]
fn hard_problems_and_laws_of_u_fit() -> Result {
    for seed in 0..12 {
        let mut solver = Problem::new(seed).solver()?;
        fits(&format!("seed {seed}"), &mut solver, Demand::Any, 1500)?;
    }
    for (name, problem) in EACH {
        fits(name, &mut problem()?, Demand::Any, 1000)?;
    }
    for name in ["square", "cube"] {
        let mut solver = builtin(name)?;
        add_terms_in_u(&mut solver)?;
        solver.add_goal(Quantity::Integral(ALL), 0.0, 1e-9)?;
        fits(name, &mut solver, Demand::Any, 300)?;
    }
    Ok(())
}

#[test]
fn a_question_without_an_answer_is_refused() {
    let size = |dimension, degree, elements| buffer_size(dimension, degree, elements, Demand::Any);
    refused(size(1, 1, 100), ErrorKind::Argument, &["dimension"]);
    refused(size(2, 5, 100), ErrorKind::Argument, &["degree"]);
    refused(size(2, 1, usize::MAX), ErrorKind::Limit, &["elements"]);
}
