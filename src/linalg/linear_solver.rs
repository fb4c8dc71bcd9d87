//! The choice among Cholesky, multigrid and the host's solver, and what each keeps from one system to the next.

use super::cg::{Progress, Vectors, conjugate_gradients};
use super::direct::Direct;
use super::matrix::{Compressed, Matrix};
use super::multigrid::{Descent, Hierarchy, System};
use super::sweep::dot;
use crate::runtime::{Buf, Heap, Result, Runtime};

/// Up to this many unknowns Cholesky is as fast as multigrid.
const FEW_UNKNOWNS: usize = 100;
/// CG iterations after which old levels are made anew,
const PATIENCE: usize = 8;
/// and further ones after which CG has stalled: with a fallback, and without.
const STALL: [usize; 2] = [40, 1000];

/// After CG has measured its contraction, this many solves on the following meshes may rely on it.
const TRUST: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Auto,
    Cholesky,
    Multigrid,
}

/// How a matrix differs from the one before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Nothing,
    Values,
    Pattern,
}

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

pub(crate) struct Request<'a> {
    pub system: System<'a>,
    pub method: Method,
    pub host: Option<&'a HostSolver>,
    pub change: Change,
    /// Whether the coefficients have moved far since the levels were made.
    pub stale: bool,
    /// Whether this solution may be the one that the host gets. Then no later solve would make up for a prediction.
    pub last: bool,
    /// See [`conjugate_gradients`].
    pub resolution: f64,
}

#[derive(Default)]
pub(crate) struct Outcome {
    /// b · x.
    pub slope: f64,
    /// Of CG.
    pub iterations: usize,
    /// Whether all that is kept stems from this matrix.
    pub fresh: bool,
}

pub(crate) struct LinearSolver {
    direct: Direct,
    /// What `direct` would have to take in to solve the current system.
    pending: Change,
    hierarchy: Hierarchy,
    stalls: usize,
    /// The contraction that CG last measured, and for how many more solves it may stand in for a measurement.
    contraction: (f64, usize),
    exported: Compressed,
    points: Buf<f64>,
}

impl LinearSolver {
    pub fn new(heap: &Heap) -> Self {
        Self {
            direct: Direct::new(heap),
            pending: Change::Pattern,
            hierarchy: Hierarchy::new(heap),
            stalls: 0,
            contraction: (1.0, 0),
            exported: Compressed::new(heap),
            points: Buf::new(heap),
        }
    }

    /// Forgets the levels: the next system does not refine the last.
    pub fn restart(&mut self) {
        self.hierarchy.clear();
        (self.pending, self.stalls, self.contraction) = (Change::Pattern, 0, (1.0, 0));
    }

    /// Due before the last system's matrix of degree 1 makes way for that of a finer mesh, which `descent` describes.
    pub fn leave(
        &mut self,
        runtime: &Runtime,
        matrix: &Matrix,
        nodes: &[u32],
        descent: Descent,
    ) -> Result {
        self.hierarchy.keep(runtime, matrix, nodes, descent)
    }

    /// Solves for the right-hand side at the front of `scratch`, and leaves x right behind it.
    pub fn solve(
        &mut self,
        runtime: &Runtime,
        request: &Request,
        scratch: &mut Buf<f64>,
    ) -> Result<Outcome> {
        let (system, rows) = (&request.system, request.system.top.nodes.len());
        if request.change != Change::Nothing && self.pending != Change::Pattern {
            self.pending = request.change;
        }
        scratch.resize(scratch.len().max(2 * rows), 0.0)?;
        if rows == 0 {
            return Ok(Outcome::default());
        }
        if let Some(host) = request.host {
            return self.ask(host, request, scratch);
        }
        let unrefined = system.lattice.is_none() && system.descent.parents.is_empty();
        let small = rows <= FEW_UNKNOWNS || self.stalls >= 2;
        let mut progress = Progress::default();
        if !(unrefined
            || request.method == Method::Cholesky
            || request.method == Method::Auto && small)
        {
            if let Some(outcome) = self.iterate(runtime, request, scratch, &mut progress)? {
                return Ok(outcome);
            }
            ensure!(
                request.method == Method::Auto,
                NoConvergence,
                "multigrid stalled after {} iterations; set linear_solver to auto or cholesky",
                progress.iterations
            );
            self.stalls += 1;
        }
        self.factor(runtime, system)?;

        // Whatever CG reached stands, and the factor solves for its residual.
        scratch.resize(
            scratch
                .len()
                .max(if progress.iterations > 0 { 3 * rows } else { 0 }),
            0.0,
        )?;
        let (r, rest) = scratch.split_at_mut(rows);
        let (x, rest) = rest.split_at_mut(rows);
        let correction = if progress.iterations > 0 {
            &mut rest[..rows]
        } else {
            &mut *x
        };
        correction.copy_from_slice(r);
        self.direct.solve(runtime, correction);
        let slope = dot(r, correction) + 2.0 * progress.gain;
        if progress.iterations > 0 {
            x.iter_mut()
                .zip(rest)
                .for_each(|(x, correction)| *x += *correction);
        }
        Ok(Outcome {
            slope,
            iterations: progress.iterations,
            fresh: true,
        })
    }

    fn factor(&mut self, runtime: &Runtime, system: &System) -> Result {
        let pending = core::mem::replace(&mut self.pending, Change::Pattern);
        if pending != Change::Nothing {
            self.hierarchy.clear();
            let pattern =
                (pending == Change::Pattern).then_some((system.top.nodes, system.positions));
            self.direct.factor(runtime, system.top.matrix, pattern)?;
            if system.lattice.is_none() {
                self.hierarchy.rebase(system.top.nodes, system.top.end)?;
            }
        }
        self.pending = Change::Nothing;
        Ok(())
    }

    /// CG with the V-cycle; `None` if it stalls.
    fn iterate(
        &mut self,
        runtime: &Runtime,
        request: &Request,
        scratch: &mut Buf<f64>,
        progress: &mut Progress,
    ) -> Result<Option<Outcome>> {
        let (system, rows) = (&request.system, request.system.top.nodes.len());
        let mut fresh =
            self.hierarchy.is_empty() || request.stale || !self.hierarchy.follow(system)?;
        let (contraction, trust) = self.contraction;
        let predictable =
            trust > 0 && self.stalls == 0 && !fresh && request.change == Change::Pattern;
        progress.contraction = (predictable && !request.last).then_some(contraction);
        loop {
            if fresh {
                self.pending = Change::Pattern;
                self.hierarchy.rebuild(runtime, system, &mut self.direct)?;
            }
            scratch.resize_on(
                &runtime.executor,
                scratch
                    .len()
                    .max(5 * rows + self.hierarchy.scratch_len(system)),
                0.0,
            )?;
            let (vectors, rest) = scratch.split_at_mut(5 * rows);
            let mut vectors = vectors.chunks_exact_mut(rows);
            let [r, x, z, p, q] = core::array::from_fn(|_| vectors.next().unwrap_or_default());
            let limit = if fresh {
                STALL[usize::from(request.method == Method::Multigrid)]
            } else {
                PATIENCE
            };
            let done = conjugate_gradients(
                runtime,
                system.top.matrix,
                &mut Vectors { x, r, z, p, q },
                progress,
                (limit, request.resolution),
                |r, z, spare| {
                    self.hierarchy
                        .cycle(runtime, system, &mut self.direct, (r, z), spare, rest)
                },
            );
            if done || fresh {
                self.contraction = match progress.contraction {
                    Some(measured) if progress.iterations > 1 => (measured, TRUST),
                    _ => (contraction, trust.saturating_sub(1)),
                };
                return Ok(done.then_some(Outcome {
                    slope: 2.0 * progress.gain,
                    iterations: progress.iterations,
                    fresh,
                }));
            }
            fresh = true;
        }
    }

    fn ask(
        &mut self,
        host: &HostSolver,
        request: &Request,
        scratch: &mut [f64],
    ) -> Result<Outcome> {
        let System { top, positions, .. } = request.system;
        if request.change != Change::Nothing {
            top.matrix.export(true, &mut self.exported)?;
            positions.gather(top.nodes, &mut self.points)?;
        }
        let (rhs, x) = scratch[..2 * top.nodes.len()].split_at_mut(top.nodes.len());
        x.fill(0.0);
        let system = LinearSystem {
            row_starts: &self.exported.row_starts,
            columns: &self.exported.columns,
            values: &self.exported.values,
            rhs,
            coordinates: &self.points,
            dimension: positions.dimension,
            new_pattern: request.change == Change::Pattern,
            new_values: request.change != Change::Nothing,
        };
        host(&system, x).map_err(|error| error.within("linear solver"))?;
        if let Some(value) = x.iter().find(|value| !value.is_finite()) {
            return Err(error!(
                Callback,
                "linear solver: the solution holds {value}"
            ));
        }
        let slope = dot(rhs, x);
        ensure!(
            slope > 0.0 || dot(rhs, rhs) == 0.0,
            Callback,
            "linear solver: x does not solve the system, since b·x = {slope:e} is not positive"
        );
        Ok(Outcome {
            slope,
            iterations: 0,
            fresh: true,
        })
    }
}
