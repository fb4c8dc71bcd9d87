//! One scheme with one setting, solved level by level.

use crate::failure::{self, Result};
use crate::interrupt::Interrupt;
use crate::json::{Json, record_to_json};
use crate::problem::LoadedProblem;
use crate::progress;
use ailfem::{Record, Solver, Status};

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Zarantonello,
    Kacanov,
    Newton,
}

impl Scheme {
    pub const ALL: [Self; 3] = [Self::Zarantonello, Self::Kacanov, Self::Newton];

    /// The value of the option `scheme`.
    pub fn option(self) -> &'static str {
        match self {
            Self::Zarantonello => "zarantonello",
            Self::Kacanov => "kacanov",
            Self::Newton => "newton",
        }
    }

    /// The name in figures and tables.
    pub fn title(self) -> &'static str {
        match self {
            Self::Zarantonello => "Zarantonello",
            Self::Kacanov => "Kačanov",
            Self::Newton => "Newton",
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Setting {
    pub damping: f64,
    pub lambda: f64,
}

impl Setting {
    /// The damping is Zarantonello's. Kačanov and Newton take 1.
    pub fn of_scheme(self, scheme: Scheme) -> Self {
        match scheme {
            Scheme::Zarantonello => self,
            Scheme::Kacanov | Scheme::Newton => Self {
                damping: 1.0,
                ..self
            },
        }
    }
}

pub struct FinishedLevel {
    pub record: Record,
    /// The part of the time so far that went into evaluating data and the exact solution.
    pub seconds_data: f64,
    pub json: Json,
}

pub struct Run {
    pub scheme: Scheme,
    pub setting: Setting,
    pub levels: Vec<FinishedLevel>,
    pub outcome: Result,
    pub warnings: Vec<String>,
}

impl Run {
    pub fn solve(
        mut problem: LoadedProblem,
        scheme: Scheme,
        setting: Setting,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let solver = &mut problem.solver;
        solver.set_string("scheme", scheme.option())?;
        solver.set_real("damping", setting.damping)?;
        solver.set_real("lambda", setting.lambda)?;
        let mut run = Self {
            scheme,
            setting,
            levels: Vec::new(),
            outcome: Ok(()),
            warnings: Vec::new(),
        };
        let title = run.title() + ": ";
        let ending = progress::follow(
            solver,
            interrupt,
            title,
            |_| (),
            |solver| run.step_to_end(solver),
        )?;
        run.outcome = failure::judge(&problem.solver, problem.names.of(&problem.solver), ending);
        run.warnings = problem.warnings();
        Ok(run)
    }

    fn step_to_end(&mut self, solver: &mut Solver) -> ailfem::Result<Status> {
        loop {
            let status = solver.step()?;
            if let Some(&record) = solver.steps().last()
                && record.levels > self.levels.len()
            {
                self.levels.push(FinishedLevel {
                    record,
                    seconds_data: solver.get_real("seconds_data")?,
                    json: record_to_json(solver, &record),
                });
            }
            if status != Status::More {
                return Ok(status);
            }
        }
    }

    pub fn is(&self, scheme: Scheme, setting: Setting) -> bool {
        self.scheme == scheme && self.setting == setting
    }

    pub fn title(&self) -> String {
        let Setting { damping, lambda } = self.setting;
        format!("{}, δ = {damping}, λ = {lambda}", self.scheme.title())
    }

    /// The least-squares slope of y = log η over x = log N, on the later half of the levels:
    /// Σ (x − x̄) y / Σ (x − x̄) x.
    pub fn rate(&self) -> Option<f64> {
        let later = &self.levels[self.levels.len() / 2..];
        let x = |level: &FinishedLevel| (level.record.elements as f64).ln();
        let y = |level: &FinishedLevel| level.record.estimator.ln();
        let mean = later.iter().map(x).sum::<f64>() / later.len() as f64;
        let covariance: f64 = later.iter().map(|level| (x(level) - mean) * y(level)).sum();
        let variance: f64 = later.iter().map(|level| (x(level) - mean) * x(level)).sum();
        Some(covariance / variance).filter(|rate| rate.is_finite())
    }
}
