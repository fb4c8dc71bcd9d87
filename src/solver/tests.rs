use super::start::Thinning;
use super::stepper::Stepper;
use super::{Solver, Status, option_names, result_names};
use crate::adapt::Discretization;
use crate::model::ALL;
use crate::runtime::testing::heap;

fn lshape() -> Solver {
    let mut solver = Solver::with_heap(&heap());
    solver.set_builtin_mesh("lshape").unwrap();
    solver.set_law(ALL, "exponential", &[1.0; 3]).unwrap();
    solver.set_source(ALL, 1.0).unwrap();
    solver.set_int("max_elements", 1000).unwrap();
    solver
}

#[test]
fn the_public_loop_over_the_solvers_discretization_is_the_solvers_run() {
    let mut solved = lshape();
    assert_eq!(solved.solve().unwrap(), Status::Done);

    let mut driven = lshape();
    let (algorithm, mut stepper) = driven.parts().unwrap();
    stepper
        .start(
            Thinning {
                first_removable: 0,
                needless: false,
                max_elements: usize::MAX,
            },
            false,
        )
        .unwrap();
    let is_large = |stepper: &Stepper, _| stepper.indicators().len() > 1000;
    algorithm.run(&mut stepper, is_large).unwrap();
    assert!(stepper.indicators() == &solved.level.indicators[..]);
}

#[test]
fn the_manual_has_a_row_for_every_option_and_result() {
    let rows = include_str!("../../docs/results.md").lines();
    let first_cells = rows.filter_map(|row| row.strip_prefix('|')?.split('|').next());
    for name in option_names().chain(result_names()) {
        let mut names = first_cells.clone().flat_map(|cell| cell.split('`'));
        assert!(names.any(|own| own == name), "docs/results.md lacks {name}");
    }
}
