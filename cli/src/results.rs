//! What a solve found, as JSON and as tables.

use crate::failure::Result;
use crate::geometry::{AXES, dimension};
use crate::json::{Json, record_to_json};
use crate::magnetics::{
    Machine, Motion, Orientation, SolvedWinding, Walls, windings_to_json, windings_to_table,
};
use crate::problem::{Body, Goal, LoadedProblem};
use crate::table::{TextTable, count, long, short, vector};
use ailfem::{Force, Integrals, PointValues, Record, Solver};
use serde_json::{Value, json};

/// The title of their table.
pub const PROBES: &str = "Probes";
/// A force that has no bar may leave out this share of itself.
const HARMLESS_SHARE: f64 = 0.01;

/// The answers to `[output]`. A machine's are those of its depth and all its sectors.
#[derive(Default)]
pub struct Answers {
    /// That of a magnetic problem.
    orientation: Option<Orientation>,
    probes: Vec<(Vec<f64>, PointValues)>,
    integrals: Vec<(String, Integrals)>,
    fluxes: Vec<(String, f64)>,
    forces: Vec<Action>,
    windings: Vec<SolvedWinding>,
    /// Why an answer is missing or incomplete.
    pub warnings: Vec<String>,
}

/// What the field does to a body.
struct Action {
    body: Body,
    force: [f64; 3],
    /// Unless that of a machine's sectors does not follow from the mesh's.
    torque: Option<[f64; 3]>,
}

impl Answers {
    /// A failure keeps the answers found before it.
    pub fn find(&mut self, problem: &mut LoadedProblem) -> Result {
        let LoadedProblem { solver, output, .. } = problem;
        let machine = problem.machine.as_ref();
        self.orientation = machine.map(|machine| machine.orientation);
        let depth = machine.map_or(1.0, |machine| machine.depth);
        let whole = machine.map_or(1.0, Machine::whole);
        for (place, point) in &output.probes {
            let values = place.check(solver.evaluate_at(point))?;
            self.probes.push((point.clone(), values));
        }
        for (place, region) in &output.integrals {
            let mut sums = place.check(solver.integrals(region.number))?;
            sums.energy *= whole;
            sums.coenergy *= whole;
            self.integrals.push((region.name.clone(), sums));
        }
        for (place, boundary) in &output.fluxes {
            let flux = place.check(solver.boundary_flux(boundary.number))?;
            self.fluxes.push((boundary.name.clone(), flux));
        }
        if let Some(machine) = machine {
            self.find_windings(solver, machine, &problem.goals)?;
        }
        for (place, body) in &output.forces {
            let regions = body.numbers();
            let Force { force, torque, .. } = place.check(solver.force(&regions, body.center))?;
            let [x, y, _] = body.center;
            let fault = machine.and_then(|machine| machine.torque_fault([x, y]));
            self.forces.push(Action {
                body: body.clone(),
                force: force.map(|component| depth * component),
                torque: (fault.is_none()).then(|| torque.map(|component| whole * component)),
            });
            // Shifted or mirrored sectors have no axis, so nobody misses their torque.
            if let Some(fault) = fault
                && machine.is_some_and(|machine| machine.rotation.is_some())
            {
                let body = names(body).join(", ");
                self.warnings
                    .push(format!("the torque on {body} is left out: {fault}"));
            }
        }
        machine.map_or(Ok(()), |machine| self.warn_of_walls(solver, machine))
    }

    fn warn_of_walls(&mut self, solver: &mut Solver, machine: &Machine) -> Result {
        for Action { body, force, .. } in &self.forces {
            let harmless = HARMLESS_SHARE * force[0].hypot(force[1]);
            let walls = Walls::of(solver, machine, &body.numbers())?;
            for (axis, along) in AXES.into_iter().zip([[1.0, 0.0], [0.0, 1.0]]) {
                let name = format!("the force on {} along {axis}", names(body).join(", "));
                let warning = walls.warning(Motion::Shift(along), &name, harmless);
                self.warnings.extend(warning);
            }
        }
        Ok(())
    }

    fn find_windings(&mut self, solver: &Solver, machine: &Machine, goals: &[Goal]) -> Result {
        let base = solver.get_int("index_base")? as usize;
        for (place, winding) in machine.windings.iter().enumerate() {
            let goal = goals.iter().position(|goal| goal.winding == Some(place));
            let goal = goal.map(|goal| base + goal);
            self.windings
                .push(SolvedWinding::read(solver, machine, winding, goal)?);
        }
        Ok(())
    }
}

fn names(body: &Body) -> Vec<&str> {
    body.regions
        .iter()
        .map(|region| region.name.as_str())
        .collect()
}

pub fn to_json(solver: &Solver, answers: &Answers) -> Result<Json> {
    let d = dimension(solver)?;
    let probes = answers.probes.iter().map(|(at, values)| {
        let mut probe = json!({
            "at": at,
            "u": values.u,
            "gradient": values.gradient[..d],
            "flux": values.flux[..d],
        });
        if let Some(orientation) = answers.orientation {
            probe["B"] = json!(orientation.to_field(&values.gradient));
            probe["H"] = json!(orientation.to_field(&values.flux));
        }
        probe
    });
    let integrals = answers.integrals.iter().map(|(region, sums)| {
        json!({
            "region": region,
            "measure": sums.measure,
            "integral": sums.integral,
            "energy": sums.energy,
            "coenergy": sums.coenergy,
        })
    });
    let fluxes = answers
        .fluxes
        .iter()
        .map(|(boundary, flux)| json!({"boundary": boundary, "flux": flux}));
    let forces = answers.forces.iter().map(|action| {
        json!({
            "regions": names(&action.body),
            "center": action.body.center[..d],
            "force": action.force[..d],
            "torque": action.torque,
        })
    });
    let history = solver.levels().map(|record| record_to_json(solver, record));
    let mut json = solver
        .steps()
        .last()
        .map(|last| record_to_json(solver, last))
        .unwrap_or_default();
    json.extend([
        ("probes".into(), Value::from_iter(probes)),
        ("integrals".into(), integrals.collect()),
        ("fluxes".into(), fluxes.collect()),
        ("forces".into(), forces.collect()),
        ("windings".into(), windings_to_json(&answers.windings)),
        ("history".into(), history.collect()),
    ]);
    Ok(json)
}

fn summary(solver: &Solver, last: &Record) -> Result<TextTable> {
    let relative = last.estimator / last.scale;
    let degree = solver.get_int("degree")?;
    let scheme = solver.get_string("scheme")?;
    let elements = count(last.elements);
    let steps = format!("{} of {scheme} on {} levels", last.total_steps, last.levels);
    let megabytes = short(last.peak_bytes as f64 / 1e6);

    let mut rows = Vec::new();
    let mut add = |name: &str, value: String| rows.push(vec![name.into(), value]);
    add("elements", format!("{elements} of degree {degree}"));
    add("unknowns", count(last.unknowns));
    add("steps", steps);
    add("estimator", short(last.estimator));
    if relative.is_finite() {
        add("estimator / scale", short(relative));
    }
    if let Some(error) = last.error {
        add("error", short(error));
    }
    add("energy", long(last.energy));
    if let (Some(gap), Some(bound)) = (last.energy_gap, last.error_bound) {
        let kind = if last.guaranteed == Some(true) {
            "guaranteed"
        } else {
            "not guaranteed"
        };
        add("energy gap", format!("{}, {kind}", short(gap)));
        add("error bound", short(bound));
    }
    add("integral of u", long(last.integral));
    add("seconds", short(last.seconds));
    add("peak memory", format!("{megabytes} MB"));
    Ok(TextTable {
        title: "Results",
        header: vec![],
        rows,
    })
}

fn probes_table(answers: &Answers, d: usize) -> TextTable {
    let shown = |values: &[f64; 3]| match answers.orientation {
        Some(orientation) => vector(&orientation.to_field(values)),
        None => vector(&values[..d]),
    };
    let row = |(at, values): &(Vec<f64>, PointValues)| {
        vec![
            vector(at),
            long(values.u),
            shown(&values.gradient),
            shown(&values.flux),
        ]
    };
    TextTable {
        title: PROBES,
        header: match answers.orientation {
            Some(_) => vec!["probe (m)", "A (Wb/m)", "B (T)", "H (A/m)"],
            None => vec!["probe", "u", "gradient", "flux"],
        },
        rows: answers.probes.iter().map(row).collect(),
    }
}

fn integrals_table(answers: &Answers) -> TextTable {
    let row = |(region, sums): &(String, Integrals)| {
        let numbers = [sums.measure, sums.integral, sums.energy, sums.coenergy];
        [region.clone()]
            .into_iter()
            .chain(numbers.map(long))
            .collect()
    };
    let [measure, integral, energy, coenergy] = match answers.orientation {
        None => ["measure", "integral of u", "energy", "co-energy"],
        Some(Orientation::Planar) => ["area (m²)", "∫A (Wb m)", "energy (J)", "co-energy (J)"],
        Some(Orientation::Azimuthal) => {
            ["volume (m³)", "∫A (Wb m²)", "energy (J)", "co-energy (J)"]
        }
    };
    TextTable {
        title: "Integrals",
        header: vec!["region", measure, integral, energy, coenergy],
        rows: answers.integrals.iter().map(row).collect(),
    }
}

fn fluxes_table(answers: &Answers) -> TextTable {
    let row = |(boundary, flux): &(String, f64)| vec![boundary.clone(), long(*flux)];
    let flux = match answers.orientation {
        None => "flux",
        Some(Orientation::Planar) => "∫σ·n (A)",
        Some(Orientation::Azimuthal) => "∫σ·n (A m)",
    };
    TextTable {
        title: "Fluxes",
        header: vec!["boundary", flux],
        rows: answers.fluxes.iter().map(row).collect(),
    }
}

fn forces_table(answers: &Answers, d: usize) -> TextTable {
    let row = |action: &Action| {
        let torque = match action.torque {
            None => "–".into(),
            Some([.., about_z]) if d == 2 => long(about_z),
            Some(torque) => vector(&torque),
        };
        vec![
            names(&action.body).join(", "),
            vector(&action.force[..d]),
            torque,
            vector(&action.body.center[..d]),
        ]
    };
    TextTable {
        title: "Forces",
        header: match answers.orientation {
            Some(_) => vec![
                "body",
                "force in the mesh (N)",
                "torque of the whole (N m)",
                "about (m)",
            ],
            None => vec!["body", "force", "torque", "about"],
        },
        rows: answers.forces.iter().map(row).collect(),
    }
}

/// The summary, and a table for each kind of answer that was asked for.
pub fn to_tables(solver: &Solver, answers: &Answers) -> Result<Vec<TextTable>> {
    let d = dimension(solver)?;
    let mut tables = Vec::new();
    if let Some(last) = solver.steps().last() {
        tables.push(summary(solver, last)?);
    }
    tables.extend([
        probes_table(answers, d),
        integrals_table(answers),
        fluxes_table(answers),
        forces_table(answers, d),
        windings_to_table(&answers.windings),
    ]);
    tables.retain(|table| !table.rows.is_empty());
    Ok(tables)
}
