//! What the handle accepts, and how it words what it refuses.

use super::Cholesky;
use crate::runtime::testing::{fail_each_allocation, heap};
use crate::runtime::{Error, ErrorKind, Heap, ParallelFor, Result};
use core::sync::atomic::{AtomicUsize, Ordering};
use std::vec::Vec;

/// A matrix in compressed rows.
struct Form {
    starts: &'static [i32],
    columns: &'static [i32],
    values: &'static [f64],
}

/// [4 1 0; 1 3 −1; 0 −1 2] as its lower triangle, its upper one, and in full with a split and a
/// one-sided entry.
const FORMS: [Form; 3] = [
    Form {
        starts: &[0, 1, 3, 5],
        columns: &[0, 1, 0, 1, 2],
        values: &[4.0, 3.0, 1.0, -1.0, 2.0],
    },
    Form {
        starts: &[0, 2, 4, 5],
        columns: &[0, 1, 2, 1, 2],
        values: &[4.0, 1.0, -1.0, 3.0, 2.0],
    },
    Form {
        starts: &[0, 3, 7, 9],
        columns: &[1, 0, 2, 0, 1, 2, 0, 2, 1],
        values: &[1.0, 4.0, 0.0, 0.25, 3.0, -1.0, 0.75, 2.0, -1.0],
    },
];

#[track_caller]
fn refused(result: Result, kind: ErrorKind, message: &str) {
    assert_eq!(result, Err(Error::new(kind, message)));
}

fn solve_form(heap: &Heap, form: &Form, base: i32) -> Result {
    let rebased = |indices: &[i32]| indices.iter().map(|i| i + base).collect::<Vec<_>>();
    let points = (base == 1).then_some((1, &[0.0, 1.0, 2.0][..]));
    let mut cholesky = Cholesky::new(heap);
    cholesky.set_index_base(base as usize)?;
    cholesky.analyze(&rebased(form.starts), &rebased(form.columns), points)?;
    cholesky.factor(form.values)?;
    let mut x = [6.0, 4.0, 4.0, 4.0, 1.0, 0.0];
    cholesky.solve(&mut x)?;
    for (found, exact) in x.iter().zip([1.0, 2.0, 3.0, 1.0, 0.0, 0.0]) {
        assert!((found - exact).abs() < 1e-14, "{x:?}");
    }
    assert_eq!(cholesky.unknowns(), 3);
    assert_eq!(cholesky.nonzeros(), 5);
    assert_eq!(cholesky.flops(), 9.0);
    Ok(())
}

#[test]
fn every_form_and_base_gives_the_solution_even_after_a_refused_allocation() {
    for form in &FORMS {
        for base in [0, 1] {
            fail_each_allocation(|heap| solve_form(heap, form, base));
        }
    }
}

#[test]
fn bad_patterns_and_options_are_named() {
    let mut cholesky = Cholesky::new(&heap());
    let mut bad = |starts: &[i32], columns: &[i32], points: Option<(usize, &[f64])>, message| {
        refused(
            cholesky.analyze(starts, columns, points),
            ErrorKind::Argument,
            message,
        );
    };
    bad(&[], &[], None, "row_starts is empty; n rows need n + 1");
    bad(
        &[1, 2],
        &[1],
        None,
        "row_starts begins with 1, but the index base is 0",
    );
    bad(
        &[0, 1, i32::MIN],
        &[0],
        None,
        "row 1 starts at 1 but ends at -2147483648",
    );
    bad(
        &[0, i32::MAX],
        &[0],
        None,
        "row_starts counts 2147483647 entries, but 1 columns were given",
    );
    bad(
        &[0, 1, 2],
        &[0, 2],
        None,
        "row 1 has the column 2, outside 0 to 1",
    );
    bad(
        &[0, 1],
        &[-1],
        None,
        "row 0 has the column -1, outside 0 to 0",
    );
    bad(
        &[0, 1],
        &[0],
        Some((4, &[0.0; 4])),
        "the dimension is 4, but must be 1, 2 or 3",
    );
    bad(
        &[0, 1],
        &[0],
        Some((2, &[0.0])),
        "1 coordinates were given for 1 points in 2D",
    );
    bad(
        &[0, 1],
        &[0],
        Some((2, &[0.0, f64::NAN])),
        "unknown 0 has the coordinate NaN",
    );
    refused(
        cholesky.set_index_base(2),
        ErrorKind::Argument,
        "the index base is 2, but must be 0 or 1",
    );
    refused(
        cholesky.set_threads(0),
        ErrorKind::Argument,
        "threads is 0, but must be 1 to 1024",
    );
}

#[test]
fn bad_values_and_calls_out_of_order_are_named() {
    use ErrorKind::{Argument, Limit, NotPositiveDefinite, State};
    let mut c = Cholesky::new(&heap());
    c.set_index_base(1).unwrap();
    refused(
        c.factor(&[]),
        State,
        "factor needs a successful analyze first",
    );
    c.analyze(&[1, 3, 5], &[1, 2, 1, 2], None).unwrap();
    c.factor(&[1e-300, 0.0, 0.0, 1.0]).unwrap();
    refused(
        c.solve(&mut [0.0; 3]),
        Argument,
        "3 values are no whole right-hand sides of 2 unknowns",
    );
    refused(
        c.solve(&mut [0.0, 0.0, f64::NAN, 0.0]),
        Argument,
        "row 1 of right-hand side 2 is NaN",
    );
    refused(
        c.solve(&mut [1e300, 0.0]),
        Limit,
        "the solution for right-hand side 1 overflows",
    );
    refused(
        c.factor(&[1.0]),
        Argument,
        "1 values were given for a pattern of 4 entries",
    );
    refused(
        c.factor(&[1.0, 0.0, f64::INFINITY, 1.0]),
        Argument,
        "entry 3 of the matrix, in row 2, is inf",
    );
    let skew = "the matrix is not symmetric: entry (1, 2) is 0.5, but (2, 1) is 0.25";
    refused(c.factor(&[1.0, 0.5, 0.25, 1.0]), Argument, skew);
    let indefinite = "the matrix is not positive definite: bad pivot in column 2";
    refused(
        c.factor(&[1.0, 0.5, 0.5, -1.0]),
        NotPositiveDefinite,
        indefinite,
    );
    assert_eq!(c.bad_column(), Some(2));
    refused(
        c.solve(&mut [0.0; 2]),
        State,
        "solve needs a successful factor first",
    );
    assert_eq!(
        c.factor(&[0.7, -0.7, -0.7, 0.7]).unwrap_err().kind(),
        NotPositiveDefinite
    );
    c.analyze(&[1], &[], None).unwrap();
    c.factor(&[]).unwrap();
    c.solve(&mut []).unwrap();
}

#[test]
fn lent_threads_are_used() {
    static LOOPS: AtomicUsize = AtomicUsize::new(0);
    struct CountingThreads;
    impl ParallelFor for CountingThreads {
        fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
            LOOPS.fetch_add(1, Ordering::Relaxed);
            std::thread::scope(|scope| {
                for i in 0..count {
                    scope.spawn(move || task(i));
                }
            });
        }
    }
    let indices: Vec<_> = (0..=9000).collect();
    let mut cholesky = Cholesky::new(&heap());
    cholesky.set_parallel_for(CountingThreads, 3).unwrap();
    cholesky.analyze(&indices, &indices[..9000], None).unwrap();
    cholesky.factor(&[4.0; 9000]).unwrap();
    let mut x = [1.0; 9000];
    cholesky.solve(&mut x).unwrap();
    assert!(x == [0.25; 9000]);
    assert!(LOOPS.load(Ordering::Relaxed) > 0);
}
