//! The matrices of the benchmark, and the file in which the peers get them.

use crate::paper;
use ailfem::{Cholesky, Heap, LinearSystem};
use ailfem_bench::Result;
use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

struct Entry {
    row: usize,
    column: usize,
    value: f64,
}

/// The entries of a matrix in compressed rows.
fn entries<I: Copy + Into<i64>>(
    row_starts: &[I],
    columns: &[I],
    values: &[f64],
) -> impl Iterator<Item = Entry> {
    let index = |number: I| number.into() as usize;
    (0..row_starts.len() - 1).flat_map(move |row| {
        let places = index(row_starts[row])..index(row_starts[row + 1]);
        places.map(move |place| Entry {
            row,
            column: index(columns[place]),
            value: values[place],
        })
    })
}

fn maximum_norm(values: &[f64]) -> f64 {
    let sizes = values.iter().map(|value| value.abs());
    sizes.max_by(f64::total_cmp).unwrap_or(0.0)
}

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
    /// From entries in any order, of which those above the diagonal are dropped.
    fn new(order: usize, entries: impl Iterator<Item = Entry>) -> Self {
        let mut entries: Vec<_> = entries.filter(|entry| entry.column <= entry.row).collect();
        entries.sort_by_key(|entry| (entry.row, entry.column));
        let start = |row| entries.partition_point(|entry| entry.row < row) as i32;
        Self {
            row_starts: (0..=order).map(start).collect(),
            columns: entries.iter().map(|entry| entry.column as i32).collect(),
            values: entries.iter().map(|entry| entry.value).collect(),
            ..Self::default()
        }
    }

    fn with_points(self, dimension: usize, points: Vec<f64>) -> Self {
        Self {
            dimension,
            points,
            ..self
        }
    }

    /// The finite-difference Laplacian with `side` unknowns along each axis.
    pub fn grid(side: usize, dimension: usize) -> Self {
        let order = side.pow(dimension as u32);
        let mut entries = Vec::new();
        let mut points = Vec::new();
        for row in 0..order {
            let mut add = |column, value| entries.push(Entry { row, column, value });
            add(row, 2.0 * dimension as f64);
            for axis in 0..dimension {
                let stride = side.pow(axis as u32);
                let position = row / stride % side;
                points.push(position as f64);
                if position > 0 {
                    add(row - stride, -1.0);
                }
            }
        }
        Self::new(order, entries.into_iter()).with_points(dimension, points)
    }

    /// The last matrix of the paper's run. It is computed once, and then kept in the folder
    /// `cache`.
    pub fn paper(cache: &Path) -> Result<Self> {
        let entries_file = cache.join("paper.mtx");
        let points_file = cache.join("paper.points");
        if !points_file.exists() {
            let matrix = Self::from_paper_run()?;
            matrix.write_market(&entries_file)?;
            // The points appear last and at once, so an interrupted run leaves no half of a cache.
            let draft = points_file.with_extension("draft");
            let bytes: Vec<u8> = matrix.points.iter().flat_map(|x| x.to_le_bytes()).collect();
            fs::write(&draft, bytes)?;
            fs::rename(draft, &points_file)?;
        }
        let bytes = fs::read(points_file)?;
        let (words, _) = bytes.as_chunks();
        let points = words.iter().copied().map(f64::from_le_bytes).collect();
        Ok(Self::read_market(&entries_file)?.with_points(2, points))
    }

    fn from_system(system: &LinearSystem) -> Self {
        let entries = entries(system.row_starts, system.columns, system.values);
        let points = system.coordinates.to_vec();
        Self::new(system.rhs.len(), entries).with_points(system.dimension, points)
    }

    /// Runs Kačanov's scheme with θ = 0.5 and λ = 0.1 up to the first mesh above 10⁶ elements.
    fn from_paper_run() -> Result<Self> {
        let mut solver = paper::example("kacanov", 1.0, 0.1)?;
        solver.set_real("theta", 0.5)?;
        solver.set_int("max_elements", 1_000_000)?;
        let latest = Arc::new(Mutex::new(Self::default()));
        let shared = Arc::clone(&latest);
        let cholesky = Mutex::new(Cholesky::new(&Heap::system()?));
        solver.set_linear_solver(move |system, x| {
            let mut matrix = shared.lock().unwrap();
            let mut cholesky = cholesky.lock().unwrap();
            *matrix = Self::from_system(system);
            if system.new_pattern {
                let points = Some((matrix.dimension, &matrix.points[..]));
                cholesky.analyze(&matrix.row_starts, &matrix.columns, points)?;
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
        Ok(std::mem::take(&mut latest.lock().unwrap()))
    }

    pub fn order(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        entries(&self.row_starts, &self.columns, &self.values)
    }

    /// ‖A x − b‖∞ / (‖A‖∞‖x‖∞) for b all ones.
    pub fn residual(&self, x: &[f64]) -> f64 {
        let mut residuals = vec![-1.0; x.len()];
        let mut row_sizes = vec![0.0; x.len()];
        for Entry { row, column, value } in self.entries() {
            residuals[row] += value * x[column];
            row_sizes[row] += value.abs();
            if column != row {
                residuals[column] += value * x[row];
                row_sizes[column] += value.abs();
            }
        }
        maximum_norm(&residuals) / (maximum_norm(&row_sizes) * maximum_norm(x))
    }

    pub fn write_market(&self, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(fs::File::create(path)?);
        let order = self.order();
        writeln!(file, "%%MatrixMarket matrix coordinate real symmetric")?;
        writeln!(file, "{order} {order} {}", self.values.len())?;
        for Entry { row, column, value } in self.entries() {
            writeln!(file, "{} {} {value:e}", row + 1, column + 1)?;
        }
        Ok(file.flush()?)
    }

    /// Reads what [`Self::write_market`] wrote.
    pub fn read_market(path: &Path) -> Result<Self> {
        let text = fs::read_to_string(path)?;
        let mut numbers = Vec::new();
        for word in text.lines().skip(1).flat_map(str::split_ascii_whitespace) {
            numbers.push(word.parse::<f64>()?);
        }
        let ([[order, ..], lines @ ..], []) = numbers.as_chunks::<3>() else {
            return Err(format!("{} is cut short", path.display()).into());
        };
        let entries = lines.iter().map(|&[row, column, value]| Entry {
            row: row as usize - 1,
            column: column as usize - 1,
            value,
        });
        Ok(Self::new(*order as usize, entries))
    }
}
