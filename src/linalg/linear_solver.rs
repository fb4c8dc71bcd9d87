//! The choice among Cholesky, multigrid and the host's solver, and what each keeps from one system
//! to the next.

use super::cg::ConjugateGradients;
use super::direct::Direct;
use super::host::{Exported, HostSolver};
use super::interpolation::Interpolation;
use super::matrix::Matrix;
use super::multigrid::{Cycle, Hierarchy};
use super::plain;
use super::stopping::{CgProgress, StoppingRule};
use super::sums::inner_product;
use super::system::{Change, NestedMatrix};
use super::vectors::Vectors;
use crate::runtime::{Heap, Result, Runtime, built};

/// Up to this many unknowns Cholesky is as fast as multigrid.
const FEW_UNKNOWNS: usize = 100;
/// Old levels get at least so many CG iterations before they are made anew.
const PATIENCE: usize = 8;
/// CG iterations on fresh levels after which Cholesky finishes the system,
const STALL: usize = 40;
/// or after which the solve fails, if multigrid was asked for.
const FAILURE: usize = 1000;
/// A solve of so many CG iterations is slow.
const SLOW: usize = 50;
/// After this many stalls Cholesky takes over for the run, and in 2D after this many slow solves.
const MAX_STALLS: usize = 2;
/// A run that has taken more CG iterations than this on its last mesh leaves a factor to the next,
const WORTH_A_FACTOR: usize = 12;
/// in 2D and up to so many unknowns.
const FEW_FOR_A_SWEEP: usize = 200_000;
/// After CG has measured its contraction, this many solves on the following meshes may rely on it.
const TRUSTED_SOLVES: usize = 3;

/// The built-in linear solvers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Auto,
    Cholesky,
    Multigrid,
}

/// How to solve.
#[derive(Clone, Copy)]
pub(crate) struct Strategy<'a> {
    pub method: Method,
    /// It takes the place of `method`.
    pub host: Option<&'a HostSolver>,
    /// For CG.
    pub rule: &'a dyn StoppingRule,
}

pub(crate) struct Request<'a> {
    pub matrix: NestedMatrix<'a>,
    /// Since the last solve.
    pub change: Change,
    /// Whether the coefficients have moved far since the levels were made.
    pub stale: bool,
    pub strategy: Strategy<'a>,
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

/// The contraction that CG last measured.
#[derive(Clone, Copy, Default)]
struct Experience {
    contraction: f64,
    /// For how many more solves it may stand in for a measurement.
    trusted_solves: usize,
}

impl Experience {
    fn learn_from(&mut self, progress: &CgProgress) {
        match progress.contraction {
            Some(measured) if progress.iterations > 1 => {
                self.contraction = measured;
                self.trusted_solves = TRUSTED_SOLVES;
            }
            _ => self.trusted_solves = self.trusted_solves.saturating_sub(1),
        }
    }
}

pub(crate) struct LinearSolver {
    /// The factor of the last system that was solved directly, or of multigrid's coarsest.
    direct: Direct,
    /// How the current matrix differs from the one that `direct` has factored.
    unfactored: Change,
    hierarchy: Hierarchy,
    /// CG iterations after which old levels are made anew: twice what fresh ones have needed.
    patience: usize,
    stalls: usize,
    /// How many solves have taken CG long, or `None` once Cholesky has failed in its place.
    slow_solves: Option<usize>,
    /// Those of CG since the pattern last changed.
    iterations_on_pattern: usize,
    /// Whether to factor the next matrix, which then serves CG on those that follow.
    wants_factor: bool,
    experience: Experience,
    exported: Exported,
}

impl LinearSolver {
    pub fn new(heap: &Heap) -> Self {
        Self {
            direct: Direct::new(heap),
            unfactored: Change::Pattern,
            hierarchy: Hierarchy::new(heap),
            patience: PATIENCE,
            stalls: 0,
            slow_solves: Some(0),
            iterations_on_pattern: 0,
            wants_factor: false,
            experience: Experience::default(),
            exported: Exported::new(heap),
        }
    }

    /// Forgets the levels: the next system does not refine the last.
    pub fn restart(&mut self) {
        self.hierarchy.clear();
        self.unfactored = Change::Pattern;
        self.patience = PATIENCE;
        self.stalls = 0;
        self.slow_solves = Some(0);
        self.wants_factor = false;
        self.experience = Experience::default();
    }

    /// Goes on to a run whose first matrix is much like the last one. More such runs may follow.
    pub fn resume(&mut self) {
        self.wants_factor = self.iterations_on_pattern > WORTH_A_FACTOR;
    }

    /// Offers the last matrix of degree 1 as a level, before it makes way for that of `refinement`.
    pub fn retire(
        &mut self,
        runtime: &Runtime,
        matrix: &Matrix,
        nodes: &[u32],
        refinement: Interpolation,
    ) -> Result {
        if !built::MULTIGRID {
            return Ok(());
        }
        self.hierarchy.keep(runtime, matrix, nodes, refinement)
    }

    /// Solves for the right-hand side in `vectors`, and leaves the solution there.
    pub fn solve(
        &mut self,
        runtime: &Runtime,
        request: &Request,
        vectors: &mut Vectors,
    ) -> Result<Outcome> {
        self.unfactored = self.unfactored.max(request.change);
        if request.change == Change::Pattern {
            self.iterations_on_pattern = 0;
        }
        if request.matrix.nodes().is_empty() {
            return Ok(Outcome::default());
        }
        if let Some(host) = request.strategy.host {
            let ([rhs, x], _) = vectors.split(&runtime.executor, 0)?;
            return Ok(Outcome {
                slope: self
                    .exported
                    .solve(host, &request.matrix, request.change, rhs, x)?,
                iterations: 0,
                fresh: true,
            });
        }
        if !built::CHOLESKY {
            let progress = plain::solve(runtime, request.matrix.entries(), vectors)?;
            return Ok(Outcome {
                slope: 2.0 * progress.total_gain,
                iterations: progress.iterations,
                fresh: true,
            });
        }

        let mut progress = CgProgress::default();
        if built::MULTIGRID
            && self.prefers_multigrid(request)
            && !self.factor_if_sooner(runtime, request)
        {
            if let Some(outcome) = self.iterate(runtime, request, vectors, &mut progress)? {
                return Ok(outcome);
            }
            ensure!(
                request.strategy.method == Method::Auto,
                NoConvergence,
                "multigrid stalled after {} iterations; set linear_solver to auto or cholesky",
                progress.iterations
            );
            self.stalls += 1;
        }
        self.factor(runtime, &request.matrix)?;
        self.finish_directly(runtime, vectors, &progress)
    }

    fn prefers_multigrid(&self, request: &Request) -> bool {
        let matrix = &request.matrix;
        let has_levels = matrix.higher.is_some() || !matrix.refinement.parents.is_empty();
        let pays = matrix.nodes().len() > FEW_UNKNOWNS && self.stalls < MAX_STALLS;
        match request.strategy.method {
            Method::Auto => has_levels && pays,
            Method::Cholesky => false,
            Method::Multigrid => has_levels,
        }
    }

    /// In 2D a factor is sooner than a slow CG. It is only worth a try, since CG needs less memory.
    fn factor_if_sooner(&mut self, runtime: &Runtime, request: &Request) -> bool {
        let matrix = &request.matrix;
        let serves_sweep = core::mem::take(&mut self.wants_factor)
            && matrix.higher.is_none()
            && matrix.nodes().len() <= FEW_FOR_A_SWEEP;
        let is_sooner = request.strategy.method == Method::Auto
            && matrix.positions.dimension == 2
            && (self.slow_solves).is_some_and(|solves| solves >= MAX_STALLS || serves_sweep);
        let has_failed = is_sooner && self.factor(runtime, &request.matrix).is_err();
        if has_failed {
            self.direct = Direct::new(&runtime.heap);
            self.hierarchy.clear();
            self.slow_solves = None;
        }
        is_sooner && !has_failed
    }

    fn factor(&mut self, runtime: &Runtime, matrix: &NestedMatrix) -> Result {
        // A failure leaves no factor at all.
        let change = core::mem::replace(&mut self.unfactored, Change::Pattern);
        if change != Change::Nothing {
            self.hierarchy.clear();
            let (entries, nodes) = (matrix.entries(), matrix.nodes());
            self.direct
                .factor(runtime, entries, nodes, matrix.positions, change)?;
            if built::MULTIGRID && matrix.higher.is_none() {
                self.hierarchy.rebase(matrix.linear)?;
            }
        }
        self.unfactored = Change::Nothing;
        Ok(())
    }

    /// Whatever CG has reached stands, and the factor solves for its residual.
    fn finish_directly(
        &mut self,
        runtime: &Runtime,
        vectors: &mut Vectors,
        progress: &CgProgress,
    ) -> Result<Outcome> {
        let mut solve = |residual: &[f64], correction: &mut [f64]| {
            correction.copy_from_slice(residual);
            self.direct.solve(runtime, correction);
            inner_product(residual, correction)
        };
        let own_slope = if progress.iterations == 0 {
            let ([rhs, x], _) = vectors.split(&runtime.executor, 0)?;
            solve(rhs, x)
        } else {
            let ([residual, x, correction], _) = vectors.split(&runtime.executor, 0)?;
            let slope = solve(residual, correction);
            for (x, correction) in x.iter_mut().zip(correction) {
                *x += *correction;
            }
            slope
        };
        Ok(Outcome {
            slope: own_slope + 2.0 * progress.total_gain,
            iterations: progress.iterations,
            fresh: true,
        })
    }

    /// CG with the V-cycle, on the kept levels and if need be on fresh ones. `None` if it stalls.
    fn iterate(
        &mut self,
        runtime: &Runtime,
        request: &Request,
        vectors: &mut Vectors,
        progress: &mut CgProgress,
    ) -> Result<Option<Outcome>> {
        let effort = request.strategy.rule.effort();
        let usable = !self.hierarchy.is_empty() && !request.stale;
        let mut done = false;
        if usable && self.hierarchy.follow(runtime, &request.matrix)? {
            let trusted = self.experience.trusted_solves > 0 && self.stalls == 0;
            if trusted && request.change == Change::Pattern {
                progress.contraction = Some(self.experience.contraction);
            }
            done = self.run_cg(runtime, request, vectors, progress, effort * self.patience)?;
        }
        let fresh = !done;
        if fresh {
            self.unfactored = Change::Pattern;
            self.hierarchy
                .rebuild(runtime, &request.matrix, &mut self.direct)?;
            let has_fallback = request.strategy.method == Method::Auto;
            let limit = if has_fallback {
                effort * STALL
            } else {
                FAILURE
            };
            let before = progress.iterations;
            done = self.run_cg(runtime, request, vectors, progress, limit)?;
            let needed = (progress.iterations - before).div_ceil(effort);
            self.patience = self.patience.max(2 * needed).min(STALL / 2);
        }
        self.experience.learn_from(progress);
        self.iterations_on_pattern += progress.iterations;
        let is_slow = progress.iterations >= SLOW;
        self.slow_solves =
            (self.slow_solves).map(|solves| if is_slow { solves + 1 } else { solves });
        Ok(done.then_some(Outcome {
            slope: 2.0 * progress.total_gain,
            iterations: progress.iterations,
            fresh,
        }))
    }

    fn run_cg(
        &mut self,
        runtime: &Runtime,
        request: &Request,
        vectors: &mut Vectors,
        progress: &mut CgProgress,
        max_iterations: usize,
    ) -> Result<bool> {
        let mut cycle = Cycle {
            runtime,
            matrix: &request.matrix,
            hierarchy: &self.hierarchy,
            base: &mut self.direct,
        };
        let matrix = request.matrix.entries();
        let (vectors, scratch) =
            vectors.for_cg(&runtime.executor, matrix.image_len(), cycle.scratch_len())?;
        let cg = ConjugateGradients {
            runtime,
            matrix,
            rule: request.strategy.rule,
            max_iterations,
        };
        Ok(cg.run(vectors, progress, |r, z, spare| {
            cycle.apply(r, z, spare, scratch)
        }))
    }
}
