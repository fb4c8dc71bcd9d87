//! The steps from a problem file and the command line to a solver.

use super::definitions::Definitions;
use super::entry::{Section, TomlEntry};
use super::fingerprint::Fingerprints;
use super::goals::Goal;
use super::materials::MaterialNotes;
use super::mesh::{self, GroupNames};
use super::output::{OutputRequest, Units};
use super::source::Source;
use super::sweep::{self, Assignment, Parameter};
use super::time::Timeline;
use super::{boundary, equation, goals, magnetics};
use crate::arguments::Arguments;
use crate::failure::{Failure, Result, with_names};
use crate::geometry::dimension;
use crate::magnetics::{Machine, Walls, warn_of_reversal};
use ailfem::Solver;
use std::collections::BTreeMap;
use toml::de::DeValue;

const SECTIONS: [&str; 13] = [
    "define",
    "mesh",
    "magnetics",
    "equation",
    "region",
    "winding",
    "point_source",
    "boundary",
    "time",
    "solver",
    "goal",
    "output",
    "sweep",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    File,
    CommandLine,
}

pub struct LoadedProblem {
    pub solver: Solver,
    pub names: GroupNames,
    /// What the command's own readers have to say of the mesh.
    mesh_warnings: Vec<String>,
    /// By region.
    materials: BTreeMap<i32, MaterialNotes>,
    pub machine: Option<Machine>,
    pub output: OutputRequest,
    pub goals: Vec<Goal>,
    /// The options that were given, and where.
    pub options: Vec<(String, Origin)>,
    /// The file's name, without its directories.
    pub name: String,
    pub timeline: Option<Timeline>,
    pub text: String,
    /// Those with which the solver has read the file.
    definitions: Option<Definitions>,
}

/// A problem file and the options of the command line, from which any number of solvers can be
/// made.
#[derive(Clone)]
pub struct Recipe {
    source: Source,
    settings: Vec<String>,
}

impl Recipe {
    pub fn read(arguments: &Arguments) -> Result<Self> {
        Ok(Self {
            source: Source::read(&arguments.problem)?,
            settings: arguments.settings.clone(),
        })
    }

    /// The file's name, without its directories.
    pub fn name(&self) -> String {
        let name = self.source.path.file_name().unwrap_or_default();
        name.to_string_lossy().into()
    }

    pub fn text(&self) -> &str {
        &self.source.text
    }

    /// Lets `read` see the file with these values at this time, as a solver that has seen it with the
    /// `earlier` definitions. Returns the new definitions too.
    fn with_file<T>(
        &self,
        (values, time): (&Assignment, f64),
        earlier: Option<&Definitions>,
        read: impl FnOnce(&Section) -> Result<T>,
    ) -> Result<(T, Definitions)> {
        let document = DeValue::Table(self.source.parse()?);
        let no_definitions = Definitions::new()?;
        let root = TomlEntry::root(&self.source, &no_definitions, &document);
        let definitions = read_definitions(&root, values, time)?;
        let file = root.under(&definitions).after(earlier);
        let found = read(&file.section(&SECTIONS)?)?;
        Ok((found, definitions))
    }

    fn inspect<T>(
        &self,
        values: &Assignment,
        read: impl FnOnce(&Section) -> Result<T>,
    ) -> Result<T> {
        let (found, _) = self.with_file((values, 0.0), None, read)?;
        Ok(found)
    }

    pub fn parameters(&self) -> Result<Vec<Parameter>> {
        self.inspect(&[], sweep::read)
    }

    /// What only a new solver can take up: the mesh, its shapes and the options.
    pub fn frame(&self, values: &Assignment) -> Result<String> {
        self.inspect(values, |file| {
            let mut parts = Vec::from_iter(["mesh", "solver"].map(|key| file.get(key).cloned()));
            for table in file.entries_of("boundary")? {
                let is_shape = |entry: &TomlEntry| boundary::SHAPES.contains(&entry.key);
                parts.push(table.entries()?.into_iter().find(is_shape));
            }
            let texts = parts.iter().flatten().map(TomlEntry::written_out);
            (texts.chain([mesh::parameters_written_out(file.need("mesh")?)])).collect()
        })
    }

    pub fn fingerprint(&self, values: &Assignment, known: &mut Fingerprints) -> Result<u32> {
        self.inspect(values, |file| known.of(file, &self.settings))
    }

    pub fn make(&self) -> Result<LoadedProblem> {
        self.make_with(&[])
    }

    pub fn make_with(&self, values: &Assignment) -> Result<LoadedProblem> {
        let (mut problem, definitions) =
            self.with_file((values, 0.0), None, |file| self.load(file))?;
        problem.definitions = Some(definitions);
        Ok(problem)
    }

    /// A solver with nothing but the options, and which of them were given.
    pub fn options(&self, values: &Assignment) -> Result<(Solver, Vec<(String, Origin)>)> {
        self.inspect(values, |file| self.configure(file))
    }

    fn configure(&self, file: &Section) -> Result<(Solver, Vec<(String, Origin)>)> {
        let mut solver = Solver::new()?;
        let mut options = Vec::new();
        for entry in file.entries_of("solver")? {
            set_option(&mut solver, &entry)?;
            options.push((entry.key.into(), Origin::File));
        }
        for setting in &self.settings {
            let option = override_option(&mut solver, setting)
                .map_err(|failure| failure.within(format_args!("--set {setting}")))?;
            options.push((option.into(), Origin::CommandLine));
        }
        Ok((solver, options))
    }

    fn load(&self, file: &Section) -> Result<LoadedProblem> {
        let (mut solver, options) = self.configure(file)?;
        let mut mesh_warnings = Vec::new();
        let mut problem = LoadedProblem {
            names: mesh::set(&mut solver, file, &mut mesh_warnings)?,
            mesh_warnings,
            materials: BTreeMap::new(),
            machine: None,
            options,
            solver,
            output: OutputRequest::default(),
            goals: Vec::new(),
            name: self.name(),
            timeline: Timeline::read(file)?,
            text: self.text().into(),
            definitions: None,
        };
        problem.take_up(file)?;
        Ok(problem)
    }

    /// Gives a problem that this has made what has changed for other values or another time. Their
    /// [frame](Self::frame) must be the same.
    pub fn move_to(&self, problem: &mut LoadedProblem, values: &Assignment, time: f64) -> Result {
        let earlier = problem.definitions.take();
        let take_up = |file: &Section| problem.take_up(file);
        let ((), definitions) = self.with_file((values, time), earlier.as_ref(), take_up)?;
        problem.definitions = Some(definitions);
        Ok(())
    }
}

impl LoadedProblem {
    /// Those of the solver, with the names of their groups, and then those of the readers.
    pub fn warnings(&self) -> Vec<String> {
        let named = |warning| with_names(warning, self.names.of(&self.solver));
        let of_tables = self.materials.values().flat_map(|notes| &notes.warning);
        let of_readers = self.mesh_warnings.iter().chain(of_tables).cloned();
        self.solver
            .warnings()
            .map(named)
            .chain(of_readers)
            .collect()
    }

    /// Of what makes a machine's results doubtful. `errors` are those of the goals.
    pub fn machine_warnings(&mut self, errors: impl Iterator<Item = f64>) -> Result<Vec<String>> {
        let Some(machine) = &self.machine else {
            return Ok(Vec::new());
        };
        let mut warnings = Vec::from_iter(machine.warn_of_floating());
        for (&region, notes) in &self.materials {
            if let Some(magnet) = &notes.magnet
                && let Some(warning) = warn_of_reversal(&mut self.solver, region, magnet)?
            {
                warnings.push(with_names(&warning, self.names.of(&self.solver)));
            }
        }
        for (goal, error) in self.goals.iter().zip(errors) {
            if let Some(displacement) = &goal.displacement {
                let name = format!("the goal '{}'", goal.name);
                let harmless = error.max(goal.tolerance);
                let walls = Walls::of(&mut self.solver, machine, &displacement.regions)?;
                warnings.extend(walls.warning(displacement.motion, &name, harmless));
            }
        }
        Ok(warnings)
    }

    pub fn units(&self) -> Units {
        match self.machine {
            Some(_) => Units::magnetic(),
            None => self.output.units.clone(),
        }
    }

    fn take_up(&mut self, file: &Section) -> Result {
        let taken = self.set_what_is_new(file);
        taken.map_err(|failure| failure.with_names(self.names.of(&self.solver)))
    }

    fn set_what_is_new(&mut self, file: &Section) -> Result {
        let Self { solver, names, .. } = self;
        let dimension = dimension(solver)?;
        // Shapes and links come before the initial guess, whose nodes they move.
        boundary::set_all(solver, names, dimension, &file.entries_of("boundary")?)?;
        self.machine = magnetics::read(solver, names, file)?;
        let machine = self.machine.as_ref();
        let orientation = machine.map(|machine| machine.orientation);
        equation::set_all(
            solver,
            names,
            dimension,
            orientation,
            file,
            &mut self.materials,
        )?;
        // A machine's goals depend on its depth, its turns and its currents.
        if let Some(list) = file
            .get("goal")
            .filter(|list| list.is_new() || machine.is_some())
        {
            solver.clear_goals();
            self.goals = goals::add_all(solver, names, dimension, machine, list)?;
        }
        if let Some(entry) = file.get_new("output") {
            self.output = OutputRequest::read(solver, names, dimension, entry)?;
        }
        Ok(())
    }
}

/// `[define]`, where each formula may use those before it. With `[time]`, the first is the time.
fn read_definitions(root: &TomlEntry, values: &Assignment, time: f64) -> Result<Definitions> {
    let mut definitions = Definitions::new()?;
    let file = root.section(&SECTIONS)?;
    let has_time = file.get("time").is_some();
    if has_time {
        definitions.add("time", &format!("{time:e}"))?;
    }
    let entries = file.entries_of("define")?;
    for (name, _) in values {
        sweep::need_defined(name, &entries).map_err(|fault| Failure::input(fault).within(name))?;
    }
    for entry in entries {
        if has_time && entry.key == "time" {
            return Err(entry.refuse("beside [time], 'time' has a meaning of its own in formulas"));
        }
        let formula = match values.iter().find(|(name, _)| *name == entry.key) {
            Some((_, value)) => format!("{value:e}"),
            None => entry.under(&definitions).formula()?,
        };
        entry.check(definitions.add(entry.key, &formula))?;
    }
    Ok(definitions)
}

/// From `OPTION=VALUE` on the command line. Returns the option.
fn override_option<'a>(solver: &mut Solver, setting: &'a str) -> Result<&'a str> {
    let Some((option, value)) = setting.split_once('=') else {
        return Err(Failure::input("write OPTION=VALUE"));
    };
    let value = match value.trim() {
        "true" => "1",
        "false" => "0",
        value => value,
    };
    let option = option.trim();
    solver.set_string(option, value).map_err(Failure::refusal)?;
    Ok(option)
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
