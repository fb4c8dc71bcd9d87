use crate::linalg::compressed::{Compressed, Extent};
use crate::linalg::system::Entries;
use crate::linalg::{ElementMatrices, packed, packed_len};
use crate::runtime::Runtime;
use crate::runtime::testing::{Random, runtime};
use std::vec;
use std::vec::Vec;

const ORDER: usize = 6;
const ELEMENTS: usize = 21;
const ROWS: usize = 2 * ELEMENTS + 3;

/// A chain of overlapping elements in three parts, whose first node has no row; and its dense sum.
fn chain(runtime: &Runtime) -> (ElementMatrices, Vec<[f64; ROWS]>) {
    let row_of = |element: usize, node: usize| (2 * element + node).checked_sub(1);
    let rows = (0..ELEMENTS * ORDER).map(|slot| row_of(slot / ORDER, slot % ORDER));
    let part_ends = [8, 16, ELEMENTS].map(|end| [end, 2 * end + 3]);
    let mut matrix = ElementMatrices::new(&runtime.heap);
    (matrix.lay_out(runtime, ORDER, rows, part_ends.into_iter())).unwrap();

    let mut random = Random(1);
    let mut dense = vec![[0.0; ROWS]; ROWS];
    for element in 0..ELEMENTS {
        let values = [(); packed_len(ORDER)].map(|()| random.unit() - 0.5);
        for (entry, value) in matrix.all_elements().of(element).zip(values) {
            *entry = value;
        }
        for (i, j) in (0..ORDER).flat_map(|i| (0..ORDER).map(move |j| (i, j))) {
            if let (Some(row), Some(column)) = (row_of(element, i), row_of(element, j)) {
                dense[row][column] += values[packed(i, j)];
            }
        }
    }
    matrix.finish(runtime).unwrap();
    dense[7][7] += matrix.bounds()[7];
    matrix.add_spring(7).unwrap();
    (matrix, dense)
}

#[test]
fn a_product_is_that_of_the_summed_matrix_on_any_threads() {
    let x: Vec<f64> = (0..ROWS).map(|i| (i as f64).sin()).collect();
    let [serial, parallel] = [1, 3].map(|threads| {
        let runtime = runtime(threads);
        let (matrix, dense) = chain(&runtime);
        let mut y = vec![1.0; matrix.image_len()];
        matrix.add_product(&runtime, -2.0, &x, &mut y);
        for (row, entries) in dense.iter().enumerate() {
            let product: f64 = entries.iter().zip(&x).map(|(a, x)| a * x).sum();
            assert!((y[row] - (1.0 - 2.0 * product)).abs() < 1e-13);
            let sizes: f64 = entries.iter().map(|a| a.abs()).sum();
            assert!(sizes <= matrix.bounds()[row] + 1e-13);
        }
        y
    });
    assert_eq!(serial, parallel);
}

#[test]
fn its_compressed_rows_are_those_of_the_sum() {
    let runtime = runtime(1);
    let (matrix, dense) = chain(&runtime);
    for extent in [Extent::Lower, Extent::Whole] {
        let mut rows = Compressed::new(&runtime.heap);
        rows.copy_from(Entries::ByElement(&matrix), extent).unwrap();
        for (row, ends) in rows.row_starts.windows(2).enumerate() {
            let mut left = dense[row];
            for at in ends[0] as usize..ends[1] as usize {
                left[rows.columns[at] as usize] -= rows.values[at];
            }
            let kept = if extent == Extent::Whole {
                ROWS
            } else {
                row + 1
            };
            assert!(left[..kept].iter().all(|a| a.abs() < 1e-14));
            assert_eq!(left[kept..], dense[row][kept..]);
        }
    }
}
