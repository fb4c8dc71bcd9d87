//! The matrices of the benchmark, and the file in which the peers get them.

use crate::{Result, paper};
use ailfem::{Cholesky, Heap};
use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// A lower triangle in compressed rows, sorted, with a point for each unknown.
#[derive(Default)]
pub struct Matrix {
    pub row_starts: Vec<i32>,
    pub columns: Vec<i32>,
    pub values: Vec<f64>,
    pub dimension: usize,
    pub points: Vec<f64>,
}

impl Matrix {
    /// From entries (row, column, value) in any order, of which those above the diagonal are dropped.
    fn new(order: usize, entries: impl Iterator<Item = (usize, usize, f64)>) -> Self {
        let mut entries: Vec<_> = entries.filter(|(i, j, _)| j <= i).collect();
        entries.sort_by_key(|&(i, j, _)| (i, j));
        let row_starts = (0..=order)
            .map(|row| entries.partition_point(|&(i, ..)| i < row) as i32)
            .collect();
        let (columns, values) = entries
            .into_iter()
            .map(|(_, j, value)| (j as i32, value))
            .unzip();
        Self {
            row_starts,
            columns,
            values,
            ..Self::default()
        }
    }

    /// The finite-difference Laplacian with `side` unknowns along each axis.
    pub fn grid(side: usize, dimension: usize) -> Self {
        let (n, strides) = (side.pow(dimension as u32), || {
            (0..dimension as u32).map(|axis| side.pow(axis))
        });
        let row = |i: usize| {
            let neighbours = strides().filter(move |stride| !(i / stride).is_multiple_of(side));
            neighbours.map(move |stride| (i, i - stride, -1.0)).chain([(
                i,
                i,
                2.0 * dimension as f64,
            )])
        };
        let points = (0..n)
            .flat_map(|i| strides().map(move |stride| (i / stride % side) as f64))
            .collect();
        Self {
            dimension,
            points,
            ..Self::new(n, (0..n).flat_map(row))
        }
    }

    /// The last matrix of the paper's run. It is computed once, and then kept in the folder `cache`.
    pub fn paper(cache: &Path) -> Result<Self> {
        let (entries, points) = (cache.join("paper.mtx"), cache.join("paper.points"));
        if !points.exists() {
            let matrix = Self::from_paper_run()?;
            matrix.write_market(&entries)?;
            // The points appear last and at once, so an interrupted run leaves no half of a cache.
            let draft = points.with_extension("draft");
            std::fs::write(
                &draft,
                matrix
                    .points
                    .iter()
                    .flat_map(|x| x.to_le_bytes())
                    .collect::<Vec<_>>(),
            )?;
            std::fs::rename(draft, &points)?;
        }
        let points = std::fs::read(points)?
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f64::from_le_bytes)
            .collect();
        Ok(Self {
            dimension: 2,
            points,
            ..Self::read_market(&entries)?
        })
    }

    /// Runs Kačanov's scheme with θ = 0.5 and λ = 0.1 up to the first mesh above 10⁶ elements.
    fn from_paper_run() -> Result<Self> {
        let mut solver = paper::example("kacanov", 1.0, 0.1)?;
        solver.set_real("theta", 0.5)?;
        solver.set_int("max_elements", 1_000_000)?;
        let latest = Arc::new(Mutex::new((
            Self::default(),
            Cholesky::new(&Heap::system()?),
        )));
        let shared = Arc::clone(&latest);
        solver.set_linear_solver(move |system, x| {
            let (matrix, cholesky) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            let row = |i: usize| system.row_starts[i] as usize..system.row_starts[i + 1] as usize;
            let entries = (0..x.len()).flat_map(|i| {
                row(i).map(move |k| (i, system.columns[k] as usize, system.values[k]))
            });
            *matrix = Self {
                points: system.coordinates.to_vec(),
                ..Self::new(x.len(), entries)
            };
            if system.new_pattern {
                cholesky.analyze(
                    &matrix.row_starts,
                    &matrix.columns,
                    Some((system.dimension, &matrix.points)),
                )?;
            }
            cholesky.factor(&matrix.values)?;
            x.copy_from_slice(system.rhs);
            cholesky.solve(x)
        })?;
        solver.solve()?;
        let elements = solver.get_int("elements")?;
        if elements <= 1_000_000 {
            return Err(format!("the paper's run stopped at {elements} elements").into());
        }
        Ok(std::mem::take(
            &mut latest.lock().unwrap_or_else(PoisonError::into_inner).0,
        ))
    }

    pub fn order(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let row = |i: usize| self.row_starts[i] as usize..self.row_starts[i + 1] as usize;
        (0..self.order())
            .flat_map(move |i| row(i).map(move |k| (i, self.columns[k] as usize, self.values[k])))
    }

    /// ‖A x − b‖∞ / (‖A‖∞‖x‖∞) for b all ones.
    pub fn residual(&self, x: &[f64]) -> f64 {
        let (mut residuals, mut sizes) = (vec![-1.0; x.len()], vec![0.0; x.len()]);
        for (i, j, value) in self.entries() {
            for &(i, j) in &[(i, j), (j, i)][..if i == j { 1 } else { 2 }] {
                residuals[i] += value * x[j];
                sizes[i] += value.abs();
            }
        }
        let norm = |values: &[f64]| {
            values
                .iter()
                .map(|value| value.abs())
                .max_by(f64::total_cmp)
                .unwrap_or(0.0)
        };
        norm(&residuals) / (norm(&sizes) * norm(x))
    }

    pub fn write_market(&self, path: &Path) -> Result<()> {
        let (mut file, n) = (
            std::io::BufWriter::new(std::fs::File::create(path)?),
            self.order(),
        );
        writeln!(
            file,
            "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {}",
            self.values.len()
        )?;
        self.entries()
            .try_for_each(|(i, j, value)| writeln!(file, "{} {} {value:e}", i + 1, j + 1))?;
        Ok(file.flush()?)
    }

    /// Reads what [`Self::write_market`] wrote.
    pub fn read_market(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path)?;
        let words = text.lines().skip(1).flat_map(str::split_ascii_whitespace);
        let numbers = words
            .map(str::parse)
            .collect::<std::result::Result<Vec<f64>, _>>()?;
        let ([[order, ..], entries @ ..], []) = numbers.as_chunks::<3>() else {
            return Err(format!("{} is cut short", path.display()).into());
        };
        Ok(Self::new(
            *order as usize,
            entries
                .iter()
                .map(|&[i, j, value]| (i as usize - 1, j as usize - 1, value)),
        ))
    }
}
