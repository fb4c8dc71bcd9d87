//! The factorization against known solutions, and its structure against elimination on a dense
//! table.

use super::Factorization;
use crate::linalg::ordering::Pattern;
use crate::runtime::testing::{Random, fail_each_allocation, runtime};
use crate::runtime::{ErrorKind, Heap, Isa, Result, Runtime};
use std::{vec, vec::Vec};

/// A full symmetric matrix with unsorted rows and repeated entries.
struct SampleMatrix {
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
    dimension: usize,
    points: Vec<f64>,
}

/// The digits of `index` with these bases, lowest first.
fn digits(mut index: usize, bases: &[usize]) -> Vec<usize> {
    let mut digits = Vec::new();
    for base in bases {
        digits.push(index % base);
        index /= base;
    }
    digits
}

impl SampleMatrix {
    /// A graph's Laplacian with random weights, plus `shift` on the diagonal.
    fn new(n: usize, edges: &[(usize, usize)], shift: f64) -> Self {
        let mut rows = vec![vec![]; n];
        let mut diagonal = vec![shift; n];
        let mut random = Random(1);
        for &(i, j) in edges.iter().filter(|(i, j)| i != j) {
            let weight = 0.5 + random.unit();
            for (i, j) in [(i, j), (j, i)] {
                rows[i].push((j, -weight));
                diagonal[i] += weight;
            }
        }
        let mut row_starts = vec![0];
        let mut columns = vec![];
        let mut values = vec![];
        for (i, row) in rows.into_iter().enumerate() {
            for (j, value) in [(i, diagonal[i])].into_iter().chain(row) {
                columns.push(j as u32);
                values.push(value);
            }
            row_starts.push(columns.len() as u32);
        }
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
        let sides: Vec<_> = cells.iter().map(|count| count * degree + 1).collect();
        let local = vec![degree + 1; cells.len()];
        let mut edges = vec![];
        for cell in (0..cells.iter().product()).map(|cell| digits(cell, cells)) {
            let node = |k| {
                let offsets = digits(k, &local);
                (0..cells.len()).rev().fold(0, |index, d| {
                    index * sides[d] + cell[d] * degree + offsets[d]
                })
            };
            let nodes: Vec<_> = (0..local.iter().product()).map(node).collect();
            for &i in &nodes {
                edges.extend(nodes.iter().filter(|&&j| j < i).map(|&j| (i, j)));
            }
        }
        let n = sides.iter().product();
        let points = (0..n).flat_map(|i| {
            let point: Vec<_> = digits(i, &sides).iter().map(|&x| x as f64).collect();
            map(&point)
        });
        Self {
            dimension: cells.len(),
            points: points.collect(),
            ..Self::new(n, &edges, 0.1)
        }
    }

    /// Linear elements on a straight box.
    fn straight(cells: &[usize]) -> Self {
        Self::grid(cells, 1, <[f64]>::to_vec)
    }

    fn random(random: &mut Random, most: usize) -> Self {
        let n = 1 + random.below(most);
        let dimension = 1 + random.below(3);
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

    /// The entries in each column of L, by elimination on a dense table.
    fn column_counts(&self, order: &[u32]) -> Vec<usize> {
        let n = self.order();
        let mut table = vec![vec![false; n]; n];
        for i in 0..n {
            for &j in &self.columns[self.row(i)] {
                table[i][j as usize] = true;
            }
        }
        let mut counts = vec![];
        for (position, &pivot) in order.iter().enumerate() {
            let later = order[position..].iter().map(|&i| i as usize);
            let rows: Vec<_> = later.filter(|&i| table[pivot as usize][i]).collect();
            for &i in &rows {
                for &j in &rows {
                    table[i][j] = true;
                }
            }
            counts.push(rows.len());
        }
        counts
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
        for (i, x) in x.iter().enumerate() {
            assert!((x - exact(i)).abs() < 1e-9, "unknown {i} is {x}");
        }
        Ok(x)
    }

    fn solved(&self, rt: &Runtime, with_points: bool) -> Vec<f64> {
        self.check(rt, &mut self.analyzed(rt, with_points).unwrap())
            .unwrap()
    }
}

#[test]
fn random_matrices_are_solved_on_every_instruction_set_with_the_fill_of_dense_elimination() {
    let mut rt = runtime(1);
    let mut random = Random(7);
    for case in 0..200 {
        let matrix = SampleMatrix::random(&mut random, if case % 10 == 0 { 300 } else { 50 });
        let mut factorization = matrix.analyzed(&rt, case % 3 == 0).unwrap();
        for isa in Isa::available() {
            rt.isa = isa;
            matrix.check(&rt, &mut factorization).unwrap();
        }
        let counts = matrix.column_counts(factorization.order());
        let squares: usize = counts.iter().map(|count| count * count).sum();
        assert_eq!(factorization.nonzeros(), counts.iter().sum::<usize>());
        assert_eq!(factorization.flops(), squares as f64);
    }
}

#[test]
fn large_fronts_give_the_same_bits_for_any_number_of_threads() {
    let matrix = SampleMatrix::straight(&[17, 17, 17]);
    for (isa, with_points) in Isa::available().zip([true, false, true]) {
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let rt = Runtime {
                isa,
                ..runtime(threads)
            };
            matrix.solved(&rt, with_points)
        });
        assert!(one == two, "{}", isa.name());
        assert!(one == five, "{}", isa.name());
    }
}

#[test]
fn a_bad_pivot_is_named_and_the_analysis_stays_usable() {
    let matrix = SampleMatrix::straight(&[60, 60]);
    let rts = [runtime(1), runtime(3)];
    let mut random = Random(3);
    let mut factorization = matrix.analyzed(&rts[0], true).unwrap();
    for bad in [-1.0, 0.0, f64::NAN, f64::INFINITY].repeat(4) {
        let columns = [0; 3].map(|_| random.below(matrix.order()));
        let mut values = matrix.values.clone();
        for column in columns {
            values[matrix.row(column).start] = bad;
        }
        let [serial, parallel] = rts.each_ref().map(|rt| {
            let error = factorization.factor(rt, &values).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::NotPositiveDefinite);
            factorization.bad_column().unwrap()
        });
        assert_eq!(serial, parallel, "{bad}");
        assert!(columns.contains(&serial), "{bad}: {serial} in {columns:?}");
    }
    matrix.check(&rts[1], &mut factorization).unwrap();
    assert_eq!(factorization.bad_column(), None);
}

#[test]
fn the_scale_of_the_matrix_and_of_the_points_changes_no_bit() {
    let rt = runtime(1);
    let mut matrix = SampleMatrix::straight(&[20, 20]);
    let expected = matrix.solved(&rt, true);
    for exponent in [900, -900, -900] {
        for x in matrix.values.iter_mut().chain(&mut matrix.points) {
            *x = libm::scalbn(*x, exponent);
        }
        assert_eq!(matrix.solved(&rt, true), expected);
    }
}

#[test]
fn empty_diagonal_and_full_matrices_are_solved() {
    let clique: Vec<_> = (0..210).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
    for (n, edges) in [(0, &[][..]), (1, &[]), (5000, &[]), (210, &clique)] {
        let matrix = SampleMatrix {
            dimension: 2,
            points: vec![0.0; 2 * n],
            ..SampleMatrix::new(n, edges, 1.0)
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
    let matrix = SampleMatrix {
        dimension: 1,
        points: (0..n).map(|i| i as f64).collect(),
        ..SampleMatrix::new(n, &edges, 1.0)
    };
    for (with_points, most) in [(false, 4 * n), (true, 6 * n)] {
        let rt = runtime(1);
        let mut factorization = matrix.analyzed(&rt, with_points).unwrap();
        let nonzeros = factorization.nonzeros();
        assert!(nonzeros <= most, "{nonzeros}");
        matrix.check(&rt, &mut factorization).unwrap();
    }
}

#[test]
fn both_orderings_come_near_the_classical_count_on_a_grid() {
    // George's dissection of a k × k mesh takes 829/84 k³ multiplications, and as many additions.
    let classical = 829.0 / 42.0 * 128.0 * 128.0 * 128.0;
    let matrix = SampleMatrix::straight(&[127, 127]);
    for (with_points, most) in [(true, 1.1), (false, 1.6)] {
        let flops = matrix.flops(with_points);
        assert!(flops < most * classical, "{}", flops / classical);
    }
}

#[test]
fn dissection_cuts_graded_meshes_nearly_as_well_as_their_straight_forms() {
    // Rings that shrink toward one or two points away from the origin, down to 1e-11.
    let ring = |level: f64, turn: f64, centre: f64| {
        let radius = libm::pow(0.88, level);
        let angle = turn / 8.0;
        vec![
            centre + radius * libm::cos(angle),
            5.0 + radius * libm::sin(angle),
        ]
    };
    let one_point = |x: &[f64]| ring(x[0], x[1], 3.0);
    let two_points = |x: &[f64]| {
        let centre = if x[0] < 200.5 { 3.0 } else { 6.0 };
        ring((x[0] - 200.5).abs(), x[1], centre)
    };
    let shells = |x: &[f64]| {
        [1.0, x[1] / 5.0 - 1.0, x[2] / 5.0 - 1.0]
            .map(|y| y * libm::pow(0.8, x[0]))
            .to_vec()
    };
    let ratio = |cells: &[usize], map: &dyn Fn(&[f64]) -> Vec<f64>| {
        SampleMatrix::grid(cells, 1, map).flops(true) / SampleMatrix::straight(cells).flops(true)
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
    let bent = SampleMatrix::grid(&[24, 24], 4, |x| {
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
        SampleMatrix::grid(&[60, 60], 1, scattered),
        SampleMatrix::grid(&[60, 60], 1, |_| vec![1.0; 2]),
    ] {
        assert_eq!(matrix.flops(true), matrix.flops(false));
    }
}

#[test]
fn a_refused_allocation_leaks_nothing_and_a_second_factorization_makes_none() {
    let matrix = SampleMatrix::straight(&[9, 9]);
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
    let matrix = SampleMatrix::straight(&[22, 22]);
    for with_points in [false, true] {
        let buffer = vec![core::mem::MaybeUninit::uninit(); 192 << 10].leak();
        let rt = Runtime::new(&Heap::in_buffer(buffer).unwrap());
        matrix.solved(&rt, with_points);
    }
}
