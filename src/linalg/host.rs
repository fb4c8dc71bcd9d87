//! Handing a system to the host's own linear solver, and checking what comes back.

use super::compressed::{Compressed, Extent};
use super::sums::inner_product;
use super::system::{Change, NestedMatrix};
use crate::runtime::{Buf, Heap, Result};

/// A symmetric positive definite system A x = b, for the host's own linear solver.
#[non_exhaustive]
pub struct LinearSystem<'a> {
    /// Row `i` has the entries `row_starts[i]..row_starts[i + 1]`. Indices start at 0.
    pub row_starts: &'a [u32],
    /// The columns of both triangles, ascending in each row.
    pub columns: &'a [u32],
    /// The entries.
    pub values: &'a [f64],
    /// The right-hand side b.
    pub rhs: &'a [f64],
    /// Where each unknown lies, `[row][dimension]`.
    pub coordinates: &'a [f64],
    /// The number of coordinates of a point.
    pub dimension: usize,
    /// Whether the pattern differs from that of the call before.
    pub new_pattern: bool,
    /// Whether the pattern or the values do.
    pub new_values: bool,
}

pub(crate) type HostSolver = dyn Fn(&LinearSystem<'_>, &mut [f64]) -> Result + Send + Sync;

/// The matrix and its points as the host last saw them.
pub(super) struct Exported {
    matrix: Compressed,
    points: Buf<f64>,
}

impl Exported {
    pub fn new(heap: &Heap) -> Self {
        Self {
            matrix: Compressed::new(heap),
            points: Buf::new(heap),
        }
    }

    /// Has the host solve A x = b, and returns b · x.
    pub fn solve(
        &mut self,
        host: &HostSolver,
        matrix: &NestedMatrix,
        change: Change,
        rhs: &[f64],
        x: &mut [f64],
    ) -> Result<f64> {
        if change != Change::Nothing {
            self.matrix.copy_from(matrix.entries(), Extent::Whole)?;
            matrix.positions.gather(matrix.nodes(), &mut self.points)?;
        }
        let system = LinearSystem {
            row_starts: &self.matrix.row_starts,
            columns: &self.matrix.columns,
            values: &self.matrix.values,
            rhs,
            coordinates: &self.points,
            dimension: matrix.positions.dimension,
            new_pattern: change == Change::Pattern,
            new_values: change != Change::Nothing,
        };
        x.fill(0.0);
        host(&system, x).map_err(|error| error.within("linear solver"))?;
        if let Some(value) = x.iter().find(|value| !value.is_finite()) {
            return Err(error!(
                Callback,
                "linear solver: the solution holds {value}"
            ));
        }
        let slope = inner_product(rhs, x);
        ensure!(
            slope > 0.0 || inner_product(rhs, rhs) == 0.0,
            Callback,
            "linear solver: x does not solve the system, since b·x = {slope:e} is not positive"
        );
        Ok(slope)
    }
}
