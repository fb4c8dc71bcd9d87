//! A problem on one grid, with each move of a level at hand.

use crate::fem::{Context, Indicator, Level, Linearization, Totals, Workspace};
use crate::linalg::{HostSolver, InexactStep, LinearSystem, Method, Positions, Strategy};
use crate::mesh::{Mesh, Shapes, builtin};
use crate::model::{
    ALL, Condition, Field, Law, Problem, RegionSource, Regions, Robin, VectorField,
};
use crate::runtime::testing::runtime;
use crate::runtime::{Buf, Runtime};
use std::sync::{Arc, Mutex};
use std::vec::Vec;

#[track_caller]
pub fn near(found: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs().max(1.0);
    assert!(
        (found - expected).abs() <= allowed,
        "{found}, not {expected}"
    );
}

/// The unit square and the unit cube, each with every degree.
pub fn every_space() -> impl Iterator<Item = (&'static str, usize)> {
    let degrees = |mesh| (1..=4).map(move |degree| (mesh, degree));
    ["square", "cube"].into_iter().flat_map(degrees)
}

/// −Δu = 0 with a free boundary, until it is changed.
pub struct Setup {
    pub runtime: Runtime,
    problem: Problem,
    shapes: Shapes,
    pub weighted: bool,
    /// Whether to take the general kernel even where the affine one would do.
    pub general: bool,
    mesh: Mesh,
    degree: usize,
}

impl Setup {
    pub fn new(mesh: &str, degree: usize) -> Self {
        let runtime = runtime(1);
        let heap = &runtime.heap;
        let mut problem = Problem::new(heap);
        problem.regions = Regions::one_each(Buf::copy_of(heap, &[0]).unwrap()).unwrap();
        let setup = Self {
            problem,
            shapes: Shapes::new(heap),
            weighted: false,
            general: false,
            mesh: builtin(heap, mesh).unwrap(),
            degree,
            runtime,
        };
        setup.law("1").robin(ALL, 0.0, "0")
    }

    fn field(&self, formula: &str) -> Field {
        Field::formula(&self.runtime.heap, formula).unwrap()
    }

    pub fn law(mut self, mu: &str) -> Self {
        let law = Law::formula(&self.runtime.heap, mu).unwrap();
        self.problem.laws.set(ALL, law).unwrap();
        self
    }

    pub fn source(mut self, g: &str) -> Self {
        self.problem
            .sources
            .set(ALL, RegionSource::Density(self.field(g)))
            .unwrap();
        self
    }

    pub fn flux_source(mut self, f: [f64; 3]) -> Self {
        let field = VectorField::Constant(f);
        self.problem.flux_sources.set(ALL, field).unwrap();
        self
    }

    pub fn reaction(mut self, c: f64) -> Self {
        self.problem.reactions.set(ALL, Field::Constant(c)).unwrap();
        self
    }

    pub fn dirichlet(mut self, tag: i32, u: &str) -> Self {
        let condition = Condition::Dirichlet(self.field(u));
        self.problem.conditions.set(tag, condition).unwrap();
        self
    }

    pub fn robin(mut self, tag: i32, alpha: f64, h: &str) -> Self {
        let value = self.field(h);
        let condition = Condition::Robin(Robin {
            alpha: Field::Constant(alpha),
            value,
            outflow: None,
        });
        self.problem.conditions.set(tag, condition).unwrap();
        self
    }

    pub fn exact(mut self, u: &str) -> Self {
        let gradient = VectorField::gradient_of(&self.runtime.heap, u).unwrap();
        self.problem.exact_gradient = Some(gradient);
        self
    }

    /// The level whose iterate interpolates the formula `u`.
    pub fn at(&self, u: &str) -> Posed<'_> {
        let heap = &self.runtime.heap;
        let mut traits = self.problem.traits().unwrap();
        if self.general {
            traits.insist_on_quadrature();
        }
        let context = Context {
            runtime: &self.runtime,
            problem: &self.problem,
            traits,
            shapes: &self.shapes,
            indicator: if self.weighted {
                Indicator::Weighted
            } else {
                Indicator::Plain
            },
            thread_safe: false,
        };
        let mut level = Level::new(heap);
        level.grid.mesh.copy_from(&self.mesh).unwrap();
        level.grid.build(&self.shapes, self.degree).unwrap();
        level.u.reset(level.grid.node_count(), 0.0).unwrap();
        let Positions {
            dimension,
            coordinates: points,
        } = level.grid.positions();
        self.field(u)
            .evaluate(self.runtime.isa, dimension, points, &mut level.u)
            .unwrap();

        let mut workspace = Workspace::new(heap);
        workspace.restart(&context, &level).unwrap();
        workspace.evaluate_data(&context, &mut level, None).unwrap();
        workspace.move_to(&context, &mut level).unwrap();
        Posed {
            context,
            level,
            workspace,
        }
    }
}

pub struct Posed<'a> {
    pub context: Context<'a>,
    pub level: Level,
    pub workspace: Workspace,
}

/// A linear system as a host's solver gets it.
#[derive(Default)]
pub struct Assembled {
    /// Row, column and value.
    pub entries: Vec<(usize, usize, f64)>,
    pub rhs: Vec<f64>,
    points: Vec<Vec<f64>>,
}

impl Assembled {
    fn of(system: &LinearSystem) -> Self {
        let mut entries = Vec::new();
        for (row, ends) in system.row_starts.windows(2).enumerate() {
            for at in ends[0] as usize..ends[1] as usize {
                entries.push((row, system.columns[at] as usize, system.values[at]));
            }
        }
        let points = system.coordinates.chunks(system.dimension);
        Self {
            entries,
            rhs: system.rhs.to_vec(),
            points: points.map(<[f64]>::to_vec).collect(),
        }
    }

    /// a(v, w).
    pub fn form(&self, v: impl Fn(&[f64]) -> f64, w: impl Fn(&[f64]) -> f64) -> f64 {
        let term = |&(i, j, a): &(usize, usize, f64)| v(&self.points[i]) * a * w(&self.points[j]);
        self.entries.iter().map(term).sum()
    }

    /// −⟨F(u), v⟩.
    pub fn load(&self, v: impl Fn(&[f64]) -> f64) -> f64 {
        self.rhs
            .iter()
            .zip(&self.points)
            .map(|(b, x)| b * v(x))
            .sum()
    }
}

impl Posed<'_> {
    fn find_direction(&mut self, form: Linearization, host: Option<&HostSolver>) -> f64 {
        let strategy = Strategy {
            method: Method::Cholesky,
            host,
            rule: &InexactStep {
                resolution: 0.0,
                may_predict: false,
            },
        };
        let outcome =
            self.workspace
                .find_direction(&self.context, &self.level, form, strategy, || ());
        outcome.unwrap().slope
    }

    /// The system of `form`. It leaves the right-hand side as the direction.
    pub fn assemble(&mut self, form: Linearization) -> Assembled {
        let seen = Arc::new(Mutex::new(Assembled::default()));
        let slot = seen.clone();
        let host = move |system: &LinearSystem, x: &mut [f64]| {
            *slot.lock().unwrap() = Assembled::of(system);
            x.copy_from_slice(system.rhs);
            Ok(())
        };
        self.find_direction(form, Some(&host));
        core::mem::take(&mut *seen.lock().unwrap())
    }

    /// Solves exactly for the direction of `form`, and returns its slope.
    pub fn solve(&mut self, form: Linearization) -> f64 {
        self.find_direction(form, None)
    }

    pub fn try_step(&mut self, length: f64) -> Totals {
        self.workspace
            .try_step(&self.context, &mut self.level, length)
            .unwrap()
    }

    /// Takes a step, and returns η² there.
    pub fn step(&mut self, length: f64) -> f64 {
        self.try_step(length);
        self.workspace
            .accept(&self.context, &mut self.level)
            .unwrap()
    }
}
