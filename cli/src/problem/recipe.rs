//! The steps from a problem file and the command line to a solver.

use super::definitions::Definitions;
use super::entry::{Section, TomlEntry};
use super::mesh::{self, GroupNames};
use super::output::OutputRequest;
use super::source::Source;
use super::time::{Reading, Timeline};
use super::{boundary, equation, goals};
use crate::arguments::Arguments;
use crate::failure::{Failure, Result};
use crate::geometry::dimension;
use ailfem::Solver;
use toml::de::DeValue;

const SECTIONS: [&str; 10] = [
    "define",
    "mesh",
    "equation",
    "region",
    "point_source",
    "boundary",
    "time",
    "solver",
    "goal",
    "output",
];

pub struct LoadedProblem {
    pub solver: Solver,
    pub names: GroupNames,
    pub output: OutputRequest,
    /// The name of each.
    pub goals: Vec<String>,
    /// The file's name, without its directories.
    pub name: String,
    pub timeline: Option<Timeline>,
    pub text: String,
}

/// A problem file and the options of the command line, from which any number of solvers can be
/// made.
pub struct Recipe<'a> {
    source: Source,
    settings: &'a [String],
}

impl<'a> Recipe<'a> {
    pub fn read(arguments: &'a Arguments) -> Result<Self> {
        Ok(Self {
            source: Source::read(&arguments.problem)?,
            settings: &arguments.settings,
        })
    }

    pub fn make(&self) -> Result<LoadedProblem> {
        let source = &self.source;
        let mut solver = Solver::new()?;
        let document = DeValue::Table(source.parse()?);
        let no_definitions = Definitions::new()?;
        let root = TomlEntry::root(source, &no_definitions, &document);
        let definitions = read_definitions(&root, 0.0)?;
        let file = root.under(&definitions).section(&SECTIONS)?;
        for entry in file.entries_of("solver")? {
            set_option(&mut solver, &entry)?;
        }
        for setting in self.settings {
            override_option(&mut solver, setting)
                .map_err(|failure| failure.within(format_args!("--set {setting}")))?;
        }
        let names = mesh::set(&mut solver, file.need("mesh")?)?;
        let (goals, output) = set_problem(&mut solver, &names, &file)
            .map_err(|failure| failure.with_names(names.of(&solver)))?;
        let name = source
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        Ok(LoadedProblem {
            solver,
            names,
            output,
            goals,
            name,
            timeline: Timeline::read(&file)?,
            text: source.text.clone(),
        })
    }

    /// Gives a problem that this has made the equation and the conditions of another time.
    pub fn set_time(&self, problem: &mut LoadedProblem, time: f64) -> Result {
        let document = DeValue::Table(self.source.parse()?);
        let no_definitions = Definitions::new()?;
        let root = TomlEntry::root(&self.source, &no_definitions, &document);
        let definitions = read_definitions(&root, time)?;
        let file = root.under(&definitions).section(&SECTIONS)?;
        let LoadedProblem { solver, names, .. } = problem;
        set_equation(solver, names, &file, Reading::Again)
            .map_err(|failure| failure.with_names(names.of(solver)))
    }
}

/// `[define]`, where each formula may use those before it. With `[time]`, the first is the time.
fn read_definitions(root: &TomlEntry, time: f64) -> Result<Definitions> {
    let mut definitions = Definitions::new()?;
    let file = root.section(&SECTIONS)?;
    let has_time = file.get("time").is_some();
    if has_time {
        definitions.add("time", &format!("{time:e}"))?;
    }
    for entry in file.entries_of("define")? {
        if has_time && entry.key == "time" {
            return Err(entry.refuse("beside [time], 'time' has a meaning of its own in formulas"));
        }
        let formula = entry.under(&definitions).formula()?;
        entry.check(definitions.add(entry.key, &formula))?;
    }
    Ok(definitions)
}

/// From `OPTION=VALUE` on the command line.
fn override_option(solver: &mut Solver, setting: &str) -> Result {
    let Some((option, value)) = setting.split_once('=') else {
        return Err(Failure::input("write OPTION=VALUE"));
    };
    let value = match value.trim() {
        "true" => "1",
        "false" => "0",
        value => value,
    };
    solver
        .set_string(option.trim(), value)
        .map_err(Failure::refusal)
}

/// From an entry of `[solver]`.
fn set_option(solver: &mut Solver, entry: &TomlEntry) -> Result {
    let is_known = ailfem::option_names().any(|name| name == entry.key);
    entry.check(match entry.value {
        // The library's refusal names the nearest option.
        _ if !is_known => solver.set_int(entry.key, 0),
        DeValue::String(name) if name == "auto" || solver.get_string(entry.key).is_ok() => {
            solver.set_string(entry.key, name)
        }
        DeValue::Boolean(flag) => solver.set_int(entry.key, (*flag).into()),
        _ => solver.set_real(entry.key, entry.number()?),
    })
}

fn set_equation(
    solver: &mut Solver,
    names: &GroupNames,
    file: &Section,
    reading: Reading,
) -> Result {
    let dimension = dimension(solver)?;
    // Shapes and links come before the initial guess, whose nodes they move.
    boundary::set_all(
        solver,
        names,
        dimension,
        &file.entries_of("boundary")?,
        reading,
    )?;
    equation::set_all(solver, names, dimension, file, reading)
}

/// Returns the names of the goals, and what else is asked for.
fn set_problem(
    solver: &mut Solver,
    names: &GroupNames,
    file: &Section,
) -> Result<(Vec<String>, OutputRequest)> {
    let dimension = dimension(solver)?;
    set_equation(solver, names, file, Reading::First)?;
    let goals = match file.get("goal") {
        Some(list) => goals::add_all(solver, names, dimension, list)?,
        None => Vec::new(),
    };
    let output = match file.get("output") {
        Some(entry) => OutputRequest::read(solver, names, dimension, entry)?,
        None => OutputRequest::default(),
    };
    Ok((goals, output))
}
