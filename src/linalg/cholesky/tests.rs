//! The factorization against known solutions, and its structure against elimination on a dense table.

use super::*;
use crate::runtime::testing::{Random, fail_each_allocation, runtime};
use crate::runtime::{ErrorKind, Isa};
use std::{vec, vec::Vec};

/// A full symmetric matrix with unsorted rows and repeated entries.
struct Matrix {
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
    dimension: usize,
    points: Vec<f64>,
}

impl Matrix {
    /// A graph's Laplacian with random weights, plus `shift` on the diagonal.
    fn new(n: usize, edges: &[(usize, usize)], shift: f64) -> Self {
        let (mut rows, mut random) = (
            (0..n).map(|i| vec![(i, shift)]).collect::<Vec<_>>(),
            Random(1),
        );
        for &(i, j) in edges.iter().filter(|(i, j)| i != j) {
            let weight = 0.5 + random.unit();
            for (i, j) in [(i, j), (j, i)] {
                rows[i].push((j, -weight));
                rows[i][0].1 += weight;
            }
        }
        let mut row_starts = vec![0];
        rows.iter()
            .for_each(|row| row_starts.push(row_starts[row_starts.len() - 1] + row.len() as u32));
        let (columns, values) = rows
            .concat()
            .into_iter()
            .map(|(j, value)| (j as u32, value))
            .unzip();
        Self {
            row_starts,
            columns,
            values,
            dimension: 0,
            points: vec![],
        }
    }

    /// Elements of a `degree` on a box of `cells`, whose nodes are moved by `map`.
    fn grid(cells: &[usize], degree: usize, map: impl Fn(&[f64]) -> Vec<f64>) -> Self {
        let digits = |mut index: usize, sizes: &[usize]| -> Vec<usize> {
            sizes
                .iter()
                .map(|size| (index % size, index /= size).0)
                .collect()
        };
        let (sides, local) = (
            cells.iter().map(|c| c * degree + 1).collect::<Vec<_>>(),
            vec![degree + 1; cells.len()],
        );
        let mut edges = vec![];
        for cell in (0..cells.iter().product()).map(|cell| digits(cell, cells)) {
            let node = |k| {
                let offsets = digits(k, &local);
                (0..cells.len()).rev().fold(0, |index, d| {
                    index * sides[d] + cell[d] * degree + offsets[d]
                })
            };
            let nodes: Vec<_> = (0..local.iter().product()).map(node).collect();
            edges.extend(
                nodes
                    .iter()
                    .flat_map(|&i| nodes.iter().filter(move |&&j| j < i).map(move |&j| (i, j))),
            );
        }
        let n = sides.iter().product();
        let points = (0..n).flat_map(|i| {
            map(&digits(i, &sides)
                .iter()
                .map(|&x| x as f64)
                .collect::<Vec<_>>())
        });
        Self {
            dimension: cells.len(),
            points: points.collect(),
            ..Self::new(n, &edges, 0.1)
        }
    }

    fn random(random: &mut Random, most: usize) -> Self {
        let (n, dimension) = (1 + random.below(most), 1 + random.below(3));
        let edges: Vec<_> = (0..random.below(5 * n))
            .map(|_| (random.below(n), random.below(n)))
            .collect();
        let points = (0..n * dimension).map(|_| random.below(9) as f64).collect();
        Self {
            dimension,
            points,
            ..Self::new(n, &edges, 0.1)
        }
    }

    fn order(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn row(&self, i: usize) -> core::ops::Range<usize> {
        self.row_starts[i] as usize..self.row_starts[i + 1] as usize
    }

    fn analyzed(&self, rt: &Runtime, with_points: bool) -> Result<Factorization> {
        let mut factorization = Factorization::new(&rt.heap);
        let pattern = Pattern {
            row_starts: &self.row_starts,
            columns: &self.columns,
        };
        factorization.analyze(
            rt,
            pattern,
            with_points.then_some((self.dimension, &self.points)),
        )?;
        Ok(factorization)
    }

    fn flops(&self, with_points: bool) -> f64 {
        self.analyzed(&runtime(1), with_points).unwrap().flops()
    }

    /// Checks that a known solution is found, and returns it as computed.
    fn check(&self, rt: &Runtime, factorization: &mut Factorization) -> Result<Vec<f64>> {
        let exact = |i: usize| libm::sin(i as f64);
        let row_sum = |i| {
            self.row(i)
                .map(|k| self.values[k] * exact(self.columns[k] as usize))
                .sum()
        };
        let mut x: Vec<f64> = (0..self.order()).map(row_sum).collect();
        factorization.factor(rt, &self.values)?;
        factorization.solve(rt, &mut x);
        x.iter()
            .enumerate()
            .for_each(|(i, x)| assert!((x - exact(i)).abs() < 1e-9, "unknown {i} is {x}"));
        Ok(x)
    }

    fn solved(&self, rt: &Runtime, with_points: bool) -> Vec<f64> {
        self.check(rt, &mut self.analyzed(rt, with_points).unwrap())
            .unwrap()
    }
}

#[test]
fn random_matrices_are_solved_on_every_instruction_set_with_the_fill_of_dense_elimination() {
    let (mut rt, mut random) = (runtime(1), Random(7));
    for case in 0..200 {
        let matrix = Matrix::random(&mut random, if case % 10 == 0 { 300 } else { 50 });
        let (n, mut factorization) = (matrix.order(), matrix.analyzed(&rt, case % 3 == 0).unwrap());
        for isa in Isa::available() {
            rt.isa = isa;
            matrix.check(&rt, &mut factorization).unwrap();
        }
        let mut table = vec![vec![false; n]; n];
        (0..n).for_each(|i| {
            matrix
                .row(i)
                .for_each(|k| table[i][matrix.columns[k] as usize] = true)
        });
        let (order, mut counts) = (&factorization.fronts.as_ref().unwrap().order, vec![]);
        for (position, &pivot) in order.iter().enumerate() {
            let rows: Vec<_> = order[position..]
                .iter()
                .filter(|&&i| table[pivot as usize][i as usize])
                .collect();
            rows.iter().for_each(|&&i| {
                rows.iter()
                    .for_each(|&&j| table[i as usize][j as usize] = true)
            });
            counts.push(rows.len());
        }
        assert_eq!(factorization.nonzeros(), counts.iter().sum());
        assert_eq!(
            factorization.flops(),
            counts.iter().map(|count| (count * count) as f64).sum()
        );
    }
}

#[test]
fn large_fronts_give_the_same_bits_for_any_number_of_threads() {
    let matrix = Matrix::grid(&[17, 17, 17], 1, <[f64]>::to_vec);
    for (isa, with_points) in Isa::available().zip([true, false, true]) {
        let solutions = [1, 2, 5].map(|threads| {
            matrix.solved(
                &Runtime {
                    isa,
                    ..runtime(threads)
                },
                with_points,
            )
        });
        assert!(
            solutions[0] == solutions[1] && solutions[0] == solutions[2],
            "{}",
            isa.name()
        );
    }
}

#[test]
fn a_bad_pivot_is_named_and_the_analysis_stays_usable() {
    let matrix = Matrix::grid(&[60, 60], 1, <[f64]>::to_vec);
    let (rts, mut random) = ([runtime(1), runtime(3)], Random(3));
    let mut factorization = matrix.analyzed(&rts[0], true).unwrap();
    for bad in [-1.0, 0.0, f64::NAN, f64::INFINITY].repeat(4) {
        let (mut values, columns) = (
            matrix.values.clone(),
            [0; 3].map(|_| random.below(matrix.order())),
        );
        columns
            .iter()
            .for_each(|&column| values[matrix.row(column).start] = bad);
        let reported = rts.each_ref().map(|rt| {
            assert_eq!(
                factorization.factor(rt, &values).unwrap_err().kind(),
                ErrorKind::NotPositiveDefinite
            );
            factorization.bad_column().unwrap()
        });
        assert!(
            reported[0] == reported[1] && columns.contains(&reported[0]),
            "{bad}: {reported:?} in {columns:?}"
        );
    }
    matrix.check(&rts[1], &mut factorization).unwrap();
    assert_eq!(factorization.bad_column(), None);
}

#[test]
fn the_scale_of_the_matrix_and_of_the_points_changes_no_bit() {
    let (rt, mut matrix) = (runtime(1), Matrix::grid(&[20, 20], 1, <[f64]>::to_vec));
    let expected = matrix.solved(&rt, true);
    for exponent in [900, -900, -900] {
        matrix
            .values
            .iter_mut()
            .chain(&mut matrix.points)
            .for_each(|x| *x = libm::scalbn(*x, exponent));
        assert_eq!(matrix.solved(&rt, true), expected);
    }
}

#[test]
fn empty_diagonal_and_full_matrices_are_solved() {
    let clique: Vec<_> = (0..210).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    for (n, edges) in [(0, &[][..]), (1, &[]), (5000, &[]), (210, &clique)] {
        let matrix = Matrix {
            dimension: 2,
            points: vec![0.0; 2 * n],
            ..Matrix::new(n, edges, 1.0)
        };
        for (threads, with_points) in [(1, false), (2, true)] {
            assert_eq!(matrix.solved(&runtime(threads), with_points).len(), n);
        }
    }
}

#[test]
fn dense_rows_come_last_and_add_only_their_own_fill() {
    let n = 100_000;
    let edges: Vec<_> = (3..n).flat_map(|i| [(i, 0), (i, 1), (i, i - 1)]).collect();
    let matrix = Matrix {
        dimension: 1,
        points: (0..n).map(|i| i as f64).collect(),
        ..Matrix::new(n, &edges, 1.0)
    };
    for (with_points, most) in [(false, 4 * n), (true, 6 * n)] {
        let rt = runtime(1);
        let mut factorization = matrix.analyzed(&rt, with_points).unwrap();
        assert!(
            factorization.nonzeros() <= most,
            "{}",
            factorization.nonzeros()
        );
        matrix.check(&rt, &mut factorization).unwrap();
    }
}

#[test]
fn both_orderings_come_near_the_classical_count_on_a_grid() {
    // George's dissection of a k × k mesh takes 829/84 k³ multiplications, and as many additions.
    let (matrix, classical) = (
        Matrix::grid(&[127, 127], 1, <[f64]>::to_vec),
        829.0 / 42.0 * 128.0 * 128.0 * 128.0,
    );
    assert!(
        matrix.flops(true) < 1.1 * classical,
        "{}",
        matrix.flops(true) / classical
    );
    assert!(
        matrix.flops(false) < 1.6 * classical,
        "{}",
        matrix.flops(false) / classical
    );
}

#[test]
fn dissection_cuts_graded_meshes_nearly_as_well_as_their_straight_forms() {
    // Rings that shrink toward one or two points away from the origin, down to 1e-11.
    let ring = |level: f64, turn: f64, centre: f64| {
        let (radius, angle) = (libm::pow(0.88, level), turn / 8.0);
        vec![
            centre + radius * libm::cos(angle),
            5.0 + radius * libm::sin(angle),
        ]
    };
    let one_point = |x: &[f64]| ring(x[0], x[1], 3.0);
    let two_points = |x: &[f64]| {
        ring(
            (x[0] - 200.5).abs(),
            x[1],
            if x[0] < 200.5 { 3.0 } else { 6.0 },
        )
    };
    let shells = |x: &[f64]| {
        [1.0, x[1] / 5.0 - 1.0, x[2] / 5.0 - 1.0]
            .map(|y| y * libm::pow(0.8, x[0]))
            .to_vec()
    };
    let ratio = |cells: &[usize], map: &dyn Fn(&[f64]) -> Vec<f64>| {
        Matrix::grid(cells, 1, map).flops(true)
            / Matrix::grid(cells, 1, <[f64]>::to_vec).flops(true)
    };
    let ratios = [
        ratio(&[200, 40], &one_point),
        ratio(&[400, 40], &two_points),
        ratio(&[80, 10, 10], &shells),
    ];
    assert!(ratios.iter().all(|&ratio| ratio < 1.8), "{ratios:?}");
}

#[test]
fn separators_follow_the_faces_of_elements_of_degree_four() {
    let bent = Matrix::grid(&[24, 24], 4, |x| {
        vec![x[0] + 0.4 * x[1], x[1] + 9.0 * libm::sin(x[0] / 30.0)]
    });
    assert!(bent.flops(true) < 1.3 * bent.flops(false));
}

#[test]
fn useless_coordinates_give_way_to_minimum_degree() {
    let scattered = |x: &[f64]| {
        vec![
            libm::sin(1e3 * x[0] * x[1] + x[0]),
            libm::sin(1e4 * x[0] + x[1] * x[1]),
        ]
    };
    for matrix in [
        Matrix::grid(&[60, 60], 1, scattered),
        Matrix::grid(&[60, 60], 1, |_| vec![1.0; 2]),
    ] {
        assert_eq!(matrix.flops(true), matrix.flops(false));
    }
}

#[test]
fn a_refused_allocation_leaks_nothing_and_a_second_factorization_makes_none() {
    let matrix = Matrix::grid(&[9, 9], 1, <[f64]>::to_vec);
    for with_points in [false, true] {
        let requests = |repeats| {
            fail_each_allocation(|heap| {
                let rt = Runtime::new(heap);
                let mut factorization = matrix.analyzed(&rt, with_points)?;
                (0..repeats).try_for_each(|_| matrix.check(&rt, &mut factorization).map(drop))
            })
        };
        assert_eq!(requests(1), requests(3));
    }
}

#[test]
fn five_hundred_unknowns_fit_a_small_heap() {
    let matrix = Matrix::grid(&[22, 22], 1, <[f64]>::to_vec);
    for with_points in [false, true] {
        let buffer = vec![core::mem::MaybeUninit::uninit(); 192 << 10].leak();
        matrix.solved(
            &Runtime::new(&Heap::in_buffer(buffer).unwrap()),
            with_points,
        );
    }
}
