use super::fixture::{Laplacian, difference, dot};
use crate::linalg::direct::Direct;
use crate::linalg::multigrid::galerkin::CoarseMatrix;
use crate::linalg::multigrid::{Cycle, Hierarchy};
use crate::linalg::{Interpolation, SignedIndex};
use crate::runtime::Runtime;
use crate::runtime::testing::runtime;
use std::vec;
use std::vec::Vec;

/// The V-cycle as a function from r to B r.
fn cycle<'a>(runtime: &'a Runtime, laplacian: &'a Laplacian) -> impl FnMut(&[f64]) -> Vec<f64> {
    let system = laplacian.nested();
    let mut hierarchy = Hierarchy::new(&runtime.heap);
    let mut base = Direct::new(&runtime.heap);
    hierarchy.rebuild(runtime, &system, &mut base).unwrap();
    move |r| {
        let [mut z, mut spare] = [(); 2].map(|()| vec![f64::NAN; r.len()]);
        let mut cycle = Cycle {
            runtime,
            matrix: &system,
            hierarchy: &hierarchy,
            base: &mut base,
        };
        let mut scratch = vec![f64::NAN; cycle.scratch_len()];
        cycle.apply(r, &mut z, &mut spare, &mut scratch);
        z
    }
}

#[test]
fn the_cycle_is_symmetric_and_positive() {
    let runtime = runtime(1);
    let laplacian = Laplacian::new(&runtime, 4);
    let mut cycle = cycle(&runtime, &laplacian);
    let [a, b] = [1, 2].map(|seed| laplacian.random_vector(seed));
    assert!(dot(&a, &cycle(&a)) > 0.0);
    let asymmetry = dot(&a, &cycle(&b)) / dot(&b, &cycle(&a)) - 1.0;
    assert!(asymmetry.abs() < 1e-12, "{asymmetry}");
}

#[test]
fn the_cycle_contracts_the_error_however_fine_the_grid() {
    let runtime = runtime(1);
    for halvings in 1..=6 {
        let laplacian = Laplacian::new(&runtime, halvings);
        let mut cycle = cycle(&runtime, &laplacian);
        let mut error = laplacian.random_vector(3);
        for _ in 0..10 {
            let next = difference(&error, &cycle(&laplacian.times(&error)));
            let contraction = laplacian.energy(&next) / laplacian.energy(&error);
            assert!(
                contraction < 0.35,
                "{contraction} after {halvings} halvings"
            );
            error = next;
        }
    }
}

#[test]
fn the_cycle_has_the_same_bits_on_any_threads() {
    // Large enough to be swept in several chunks.
    let laplacian = Laplacian::new(&runtime(1), 6);
    let r = laplacian.random_vector(4);
    let [one, three] = [1, 3].map(|threads| cycle(&runtime(threads), &laplacian)(&r));
    assert!(one == three);
}

#[test]
fn galerkins_product_gives_the_coarser_laplacian() {
    let runtime = runtime(1);
    let fine = Laplacian::new(&runtime, 3);
    let expected = Laplacian::new(&runtime, 1);
    let nested = fine.nested();
    let end = expected.nested().linear.end;
    let coarse = CoarseMatrix::new(&runtime.heap, nested.linear, nested.refinement, end).unwrap();
    assert_eq!(coarse.operator().nodes, expected.nodes);
    let x = expected.random_vector(5);
    let mut product = vec![0.0; x.len()];
    coarse
        .operator()
        .matrix
        .multiply(&runtime, &x, &mut product);
    let defect = difference(&product, &expected.times(&x));
    assert!(dot(&defect, &defect) < 1e-26);
}

#[test]
fn restriction_is_the_transpose_of_prolongation() {
    let refinement = Interpolation {
        first: 2,
        arity: 2,
        parents: &[0, SignedIndex::positive(1).negated_if(true).raw(), 2, 1],
    };
    let coarse = [3.0, 1.0];
    let mut fine = [coarse[0], coarse[1], f64::NAN, f64::NAN];
    refinement.prolong(2..4, &mut fine);
    assert_eq!(fine, [3.0, 1.0, 1.0, 1.0]);
    let residual = [1.0, 2.0, 4.0, 8.0];
    let mut restricted = residual;
    refinement.restrict(2..4, &mut restricted);
    assert_eq!(dot(&restricted[..2], &coarse), dot(&residual, &fine));
}
