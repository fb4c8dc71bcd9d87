//! The steps from a problem file and the command line to a solver.

use super::definitions::Definitions;
use super::entry::{Section, TomlEntry};
use super::mesh::{self, GroupNames};
use super::output::OutputRequest;
use super::source::Source;
use super::{boundary, equation, goals};
use crate::arguments::Arguments;
use crate::failure::{Failure, Result};
use crate::geometry::dimension;
use ailfem::Solver;
use toml::de::DeValue;

const SECTIONS: [&str; 8] = [
    "define", "mesh", "equation", "region", "boundary", "solver", "goal", "output",
];

pub struct LoadedProblem {
    pub solver: Solver,
    pub names: GroupNames,
    pub output: OutputRequest,
    /// The name of each.
    pub goals: Vec<String>,
    /// The file's name, without its directories.
    pub name: String,
    pub text: String,
}

/// A problem file and the options of the command line, from which any number of solvers can be
/// made.
pub struct Recipe<'a> {
    source: Source,
    settings: &'a [String],
}

impl LoadedProblem {
    pub fn load(arguments: &Arguments) -> Result<Self> {
        Recipe::read(arguments)?.make()
    }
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
        let definitions = read_definitions(&root)?;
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
            text: source.text.clone(),
        })
    }
}

/// `[define]`, where each formula may use those before it.
fn read_definitions(root: &TomlEntry) -> Result<Definitions> {
    let mut definitions = Definitions::new()?;
    for entry in root.section(&SECTIONS)?.entries_of("define")? {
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

/// Returns the names of the goals, and what else is asked for.
fn set_problem(
    solver: &mut Solver,
    names: &GroupNames,
    file: &Section,
) -> Result<(Vec<String>, OutputRequest)> {
    let dimension = dimension(solver)?;
    // Shapes and links come before the initial guess, whose nodes they move.
    boundary::set_all(solver, names, dimension, &file.entries_of("boundary")?)?;
    equation::set_all(solver, names, dimension, file)?;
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
