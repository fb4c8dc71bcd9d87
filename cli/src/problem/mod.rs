//! Reads a problem file into a solver.

mod boundary;
mod definitions;
mod entry;
mod equation;
mod output;
mod source;

use crate::Arguments;
use crate::failure::{Failure, Result};
use crate::results::dimension;
use ailfem::Solver;
use definitions::Definitions;
use entry::{Entry, Section};
pub use output::{Body, Output};
use source::Source;
use toml::de::DeValue;

const SECTIONS: [&str; 7] = [
    "define", "mesh", "equation", "region", "boundary", "solver", "output",
];

pub struct Problem {
    pub solver: Solver,
    pub output: Output,
    /// The file's name, without its directories.
    pub name: String,
    pub text: String,
}

/// A problem file and the options of the command line, from which any number of solvers can be made.
pub struct Recipe<'a> {
    source: Source,
    settings: &'a [String],
}

impl Problem {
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

    pub fn make(&self) -> Result<Problem> {
        let (source, mut solver) = (&self.source, Solver::new()?);
        let (document, none) = (DeValue::Table(source.parse()?), Definitions::new()?);
        let (root, mut definitions) = (Entry::root(source, &none, &document), Definitions::new()?);
        for entry in root.section(&SECTIONS)?.entries_of("define")? {
            let formula = entry.under(&definitions).formula()?;
            entry.check(definitions.add(entry.key, &formula))?;
        }
        let file = root.under(&definitions).section(&SECTIONS)?;
        file.entries_of("solver")?
            .iter()
            .try_for_each(|entry| set_option(&mut solver, entry))?;
        for setting in self.settings {
            let blame = |failure: Failure| failure.within(format_args!("--set {setting}"));
            let (option, value) = setting
                .split_once('=')
                .ok_or_else(|| blame(Failure::input("write OPTION=VALUE")))?;
            let value = match value.trim() {
                "true" => "1",
                "false" => "0",
                value => value,
            };
            solver
                .set_string(option.trim(), value)
                .map_err(|error| blame(Failure::refusal(error)))?;
        }
        set_mesh(&mut solver, file.need("mesh")?)?;
        let output =
            set_problem(&mut solver, &file).map_err(|failure| failure.with_names(&solver))?;
        let name = source
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        Ok(Problem {
            solver,
            output,
            name,
            text: source.text.clone(),
        })
    }
}

fn set_option(solver: &mut Solver, entry: &Entry) -> Result {
    let is_known = ailfem::option_names().any(|name| name == entry.key);
    entry.check(match entry.value {
        _ if !is_known => solver.set_int(entry.key, 0),
        DeValue::String(name) if solver.get_string(entry.key).is_ok() => {
            solver.set_string(entry.key, name)
        }
        DeValue::Boolean(flag) => solver.set_int(entry.key, (*flag).into()),
        _ => solver.set_real(entry.key, entry.number()?),
    })
}

fn set_mesh(solver: &mut Solver, entry: &Entry) -> Result {
    let mesh = entry.section(&["file", "builtin", "scale"])?;
    let origin = mesh
        .one_of(&["file", "builtin"])?
        .ok_or_else(|| entry.refuse("give 'file' or 'builtin'"))?;
    let scale = mesh.get("scale").map_or(Ok(1.0), Entry::number)?;
    if let Some(entry) = mesh.get("scale").filter(|_| scale <= 0.0) {
        return Err(entry.refuse(format!("the scale is {scale}, but must be positive")));
    }
    if origin.key == "file" {
        return origin.check(solver.read_gmsh_file(origin.path()?, scale));
    }
    origin.check(solver.set_builtin_mesh(origin.text()?))?;
    if scale != 1.0 {
        // Only the reader scales, and the way through a file keeps the names of the sides.
        let mut bytes = Vec::new();
        solver.write_msh(&mut |piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        })?;
        origin.check(solver.read_gmsh(&bytes, scale))?;
    }
    Ok(())
}

fn set_problem(solver: &mut Solver, file: &Section) -> Result<Output> {
    let dimension = dimension(solver)?;
    // Shapes and links come before the initial guess, whose nodes they move.
    boundary::set_all(solver, dimension, &file.entries_of("boundary")?)?;
    equation::set_all(solver, dimension, file)?;
    file.get("output").map_or(Ok(Output::default()), |entry| {
        Output::read(solver, dimension, entry)
    })
}

/// The number of each table under `[region]` or `[boundary]`. A name and a number must not mean the same group.
fn numbers_of(tables: &[Entry], number: impl Fn(&str) -> ailfem::Result<i32>) -> Result<Vec<i32>> {
    let mut numbers = Vec::new();
    for table in tables {
        let number = table.check(number(table.key))?;
        if let Some(earlier) = numbers.iter().position(|&other| other == number) {
            return Err(table.refuse(format!(
                "this is the same group as '{}'",
                tables[earlier].key
            )));
        }
        numbers.push(number);
    }
    Ok(numbers)
}
