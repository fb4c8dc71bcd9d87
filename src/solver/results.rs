//! Reading results by name, and the mesh, the solution and the indicators as arrays.

use super::options::{self, Key, Options, option_names};
use super::queries::need_finite;
use super::{Solver, stopwatch};
use crate::adapt::Record;
use crate::model::sqrt;
use crate::runtime::{Result, Suggestion};

type Count<T> = fn(&T) -> usize;

const COUNTS: [(&str, Count<Record>); 8] = [
    ("levels", |record| record.levels),
    ("steps", |record| record.steps),
    ("total_steps", |record| record.total_steps),
    ("elements", |record| record.elements),
    ("vertices", |record| record.vertices),
    ("unknowns", |record| record.unknowns),
    ("linear_iterations", |record| record.linear_iterations),
    ("peak_bytes", |record| record.peak_bytes),
];

type Real = fn(&Record, &Options) -> Option<f64>;

const REALS: [(&str, Real); 11] = [
    ("estimator", |record, _| Some(record.estimator)),
    ("energy", |record, _| Some(record.energy)),
    ("integral", |record, _| Some(record.integral)),
    ("energy_norm", |record, _| Some(record.energy_norm)),
    ("initial_energy", |record, _| Some(record.initial_energy)),
    ("energy_drop", |record, _| Some(record.energy_drop)),
    ("step_length", |record, _| Some(record.step_length)),
    ("quotient", |record, _| Some(record.quotient)),
    ("seconds", |record, _| Some(record.seconds)),
    ("error", |record, _| record.error),
    ("contraction", |record, options| {
        options
            .given(Key::ExactEnergy)
            .map(|exact| record.contraction(exact))
    }),
];

/// The names that [`Solver::get_recorded`] knows.
pub fn result_names() -> impl Iterator<Item = &'static str> + Clone {
    COUNTS
        .iter()
        .map(|entry| entry.0)
        .chain(REALS.iter().map(|entry| entry.0))
}

/// The counts that need no finished level.
const SIZES: [(&str, Count<Solver>); 9] = [
    ("dimension", |solver| {
        if solver.need_mesh().is_ok() {
            solver.level.grid.dimension()
        } else {
            0
        }
    }),
    ("elements", |solver| solver.level.grid.mesh.element_count()),
    ("vertices", |solver| solver.level.grid.mesh.vertex_count()),
    ("facets", |solver| solver.level.grid.mesh.facets().len()),
    ("named_regions", |solver| solver.region_names().count()),
    ("named_boundaries", |solver| solver.boundary_names().count()),
    ("levels", |solver| {
        solver.history.last().map_or(0, |last| last.levels)
    }),
    ("total_steps", |solver| solver.history.steps().len()),
    ("peak_bytes", |solver| solver.runtime.heap.peak_bytes()),
];

impl Solver {
    /// A count of the last finished level or of the mesh, or a whole-number option.
    pub fn get_int(&self, name: &str) -> Result<i64> {
        let real = REALS.iter().any(|entry| entry.0 == name) || stopwatch::NAMES.contains(&name);
        let real = real || options::find(name).is_some_and(|key| !Options::is_integer(key));
        ensure!(!real, Argument, "'{name}' is not a whole number");
        Ok(self.get_real(name)? as i64)
    }

    /// Any result of the last finished level, or a numeric option.
    pub fn get_real(&self, name: &str) -> Result<f64> {
        if let Some((_, size)) = SIZES.iter().find(|entry| entry.0 == name) {
            return Ok(size(self) as f64);
        }
        if let Some(phase) = stopwatch::NAMES.iter().position(|&phase| phase == name) {
            return Ok(self.stopwatch.seconds[phase]);
        }
        if let Some(key) = options::find(name) {
            ensure!(
                self.options.choice(key).is_none(),
                Argument,
                "option {name} is a name, not a number"
            );
            return self
                .options
                .given(key)
                .ok_or_else(|| error!(State, "option {name} is not set"));
        }
        let others = SIZES
            .iter()
            .map(|entry| entry.0)
            .chain(stopwatch::NAMES)
            .chain(option_names());
        ensure!(
            result_names().any(|known| known == name),
            Argument,
            "unknown name '{name}'{}",
            Suggestion::new(name, result_names().chain(others))
        );
        self.get_recorded(
            self.history
                .last()
                .ok_or_else(|| error!(State, "'{name}' needs a finished level"))?,
            name,
        )
    }

    /// A result in a record of the history, by name.
    pub fn get_recorded(&self, record: &Record, name: &str) -> Result<f64> {
        if let Some((_, count)) = COUNTS.iter().find(|entry| entry.0 == name) {
            return Ok(count(record) as f64);
        }
        let (_, real) = REALS.iter().find(|entry| entry.0 == name).ok_or_else(|| {
            error!(
                Argument,
                "unknown result '{name}'{}",
                Suggestion::new(name, result_names())
            )
        })?;
        let needed = if name == "error" {
            "the exact solution"
        } else {
            "the option exact_energy"
        };
        let value =
            real(record, &self.options).ok_or_else(|| error!(State, "'{name}' needs {needed}"))?;
        need_finite(name, &[value]).map(|()| value)
    }

    /// A record for each step of the run's finished levels.
    pub fn steps(&self) -> &[Record] {
        self.history.steps()
    }

    /// A record for each finished level of the run.
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = &Record> + Clone {
        self.steps().iter().filter(|record| record.finished)
    }

    /// The vertices, `[vertex][dimension]`. Those of the first mesh come first, in their order.
    pub fn vertices(&self) -> &[f64] {
        self.level.grid.mesh.coordinates()
    }

    /// The elements' vertices, `[element][dimension + 1]`, positively oriented and counted from `index_base`.
    pub fn elements(&self) -> impl Iterator<Item = i32> {
        let (grid, base) = (&self.level.grid, self.index_base() as i32);
        (0..grid.mesh.element_count()).flat_map(move |element| {
            let (cell, swap) = (
                grid.mesh.element(crate::mesh::ElementId::new(element)),
                usize::from(!grid.is_positive(element)),
            );
            (0..cell.len()).map(move |i| cell[if i < 2 { i ^ swap } else { i }].raw() as i32 + base)
        })
    }

    /// Each element's region. Of several, it is the one with the fewest elements in the first mesh.
    pub fn regions(&self) -> impl Iterator<Item = i32> {
        self.level
            .grid
            .mesh
            .classes()
            .iter()
            .map(|&class| self.problem.regions.of(class)[0])
    }

    /// The facets of the boundary and the tagged ones inside, once for each tag: the tag, or 0, and the `dimension`
    /// vertices, counted from `index_base`.
    pub fn facets(&self) -> impl Iterator<Item = (i32, impl Iterator<Item = i32>)> {
        let (mesh, base) = (&self.level.grid.mesh, self.index_base() as i32);
        mesh.facets().iter().map(move |facet| {
            (
                facet.tag,
                mesh.facet_vertices(facet.side())
                    .map(move |vertex| vertex.raw() as i32 + base),
            )
        })
    }

    /// u at the vertices.
    pub fn solution(&self) -> &[f64] {
        &self.level.u[..self.level.grid.mesh.vertex_count()]
    }

    /// η_T for each element.
    pub fn indicators(&self) -> Result<impl Iterator<Item = f64>> {
        ensure!(
            self.state.estimated,
            State,
            "the mesh has no indicators until it is solved"
        );
        Ok(self.level.indicators.iter().map(|&eta2| sqrt(eta2)))
    }
}
