//! What a solve found, as JSON and as tables.

use crate::Json;
use crate::failure::Result;
use crate::problem::{Body, Output};
use crate::table::{Table, count, long, short, vector};
use ailfem::{Force, Integrals, PointValues, Record, Solver};
use serde_json::{Value, json};

/// The JSON's keys are fixed here, so that they do not change with the library's list of results.
const COUNTS: [&str; 8] = [
    "elements",
    "vertices",
    "unknowns",
    "levels",
    "steps",
    "total_steps",
    "linear_iterations",
    "peak_bytes",
];
const REALS: [&str; 6] = [
    "estimator",
    "energy",
    "integral",
    "energy_norm",
    "error",
    "seconds",
];

/// The answers to `[output]`.
#[derive(Default)]
pub struct Answers {
    probes: Vec<(Vec<f64>, PointValues)>,
    integrals: Vec<(String, Integrals)>,
    fluxes: Vec<(String, f64)>,
    forces: Vec<(Body, Force)>,
}

impl Answers {
    /// A failure keeps the answers found before it.
    pub fn find(&mut self, solver: &mut Solver, output: &Output) -> Result {
        for (place, point) in &output.probes {
            self.probes
                .push((point.clone(), place.check(solver.evaluate_at(point))?));
        }
        for (place, region) in &output.integrals {
            self.integrals.push((
                region.name.clone(),
                place.check(solver.integrals(region.number))?,
            ));
        }
        for (place, boundary) in &output.fluxes {
            self.fluxes.push((
                boundary.name.clone(),
                place.check(solver.boundary_flux(boundary.number))?,
            ));
        }
        for (place, body) in &output.forces {
            let regions = Vec::from_iter(body.regions.iter().map(|region| region.number));
            self.forces.push((
                body.clone(),
                place.check(solver.force(&regions, body.center))?,
            ));
        }
        Ok(())
    }
}

pub fn dimension(solver: &Solver) -> Result<usize> {
    Ok(solver.get_int("dimension")? as usize)
}

/// A result that is not known is null.
pub fn record_to_json(solver: &Solver, record: &Record) -> Json {
    let value = |name| solver.get_recorded(record, name).ok();
    let counts = COUNTS
        .iter()
        .map(|&name| (name.into(), value(name).map(|count| count as u64).into()));
    counts
        .chain(REALS.iter().map(|&name| (name.into(), value(name).into())))
        .collect()
}

fn names(body: &Body) -> Vec<&str> {
    body.regions
        .iter()
        .map(|region| region.name.as_str())
        .collect()
}

pub fn to_json(solver: &Solver, answers: &Answers) -> Result<Json> {
    let d = dimension(solver)?;
    let probes = answers.probes.iter().map(
        |(at, values)| json!({"at": at, "u": values.u, "gradient": values.gradient[..d], "flux": values.flux[..d]}),
    );
    let integrals = answers.integrals.iter().map(|(region, Integrals { measure, integral, energy, coenergy, .. })| {
        json!({"region": region, "measure": measure, "integral": integral, "energy": energy, "coenergy": coenergy})
    });
    let fluxes = answers
        .fluxes
        .iter()
        .map(|(boundary, flux)| json!({"boundary": boundary, "flux": flux}));
    let forces = answers.forces.iter().map(|(body, Force { force, torque, .. })| {
        json!({"regions": names(body), "center": body.center[..d], "force": force[..d], "torque": torque})
    });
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
        (
            "history".into(),
            solver
                .levels()
                .map(|record| record_to_json(solver, record))
                .collect(),
        ),
    ]);
    Ok(json)
}

fn summary(solver: &Solver, last: &Record) -> Result<Table> {
    let relative = Some(last.estimator / last.energy_norm).filter(|share| share.is_finite());
    let rows = [
        (
            "elements",
            Some(format!(
                "{} of degree {}",
                count(last.elements),
                solver.get_int("degree")?
            )),
        ),
        ("unknowns", Some(count(last.unknowns))),
        (
            "steps",
            Some(format!(
                "{} of {} on {} levels",
                last.total_steps,
                solver.get_string("scheme")?,
                last.levels
            )),
        ),
        ("estimator", Some(short(last.estimator))),
        ("estimator / energy norm", relative.map(short)),
        ("error", last.error.map(short)),
        ("energy", Some(long(last.energy))),
        ("integral of u", Some(long(last.integral))),
        ("seconds", Some(short(last.seconds))),
        (
            "peak memory",
            Some(format!("{} MB", short(last.peak_bytes as f64 / 1e6))),
        ),
    ];
    let rows = rows
        .into_iter()
        .filter_map(|(name, value)| Some(vec![name.into(), value?]))
        .collect();
    Ok(Table {
        title: "Results",
        header: vec![],
        rows,
    })
}

/// The summary, and a table for each kind of answer that was asked for.
pub fn to_tables(solver: &Solver, answers: &Answers) -> Result<Vec<Table>> {
    let d = dimension(solver)?;
    let probes = answers.probes.iter().map(|(at, values)| {
        vec![
            vector(at),
            long(values.u),
            vector(&values.gradient[..d]),
            vector(&values.flux[..d]),
        ]
    });
    let integrals = answers.integrals.iter().map(|(region, sums)| {
        vec![
            region.clone(),
            long(sums.measure),
            long(sums.integral),
            long(sums.energy),
            long(sums.coenergy),
        ]
    });
    let fluxes = answers
        .fluxes
        .iter()
        .map(|(boundary, flux)| vec![boundary.clone(), long(*flux)]);
    let forces = answers
        .forces
        .iter()
        .map(|(body, Force { force, torque, .. })| {
            let torque = if d == 2 {
                long(torque[2])
            } else {
                vector(torque)
            };
            vec![
                names(body).join(", "),
                vector(&force[..d]),
                torque,
                vector(&body.center[..d]),
            ]
        });
    let mut tables = Vec::from_iter(
        solver
            .steps()
            .last()
            .map(|last| summary(solver, last))
            .transpose()?,
    );
    tables.extend([
        Table {
            title: "Probes",
            header: vec!["probe", "u", "gradient", "flux"],
            rows: probes.collect(),
        },
        Table {
            title: "Integrals",
            header: vec!["region", "measure", "integral of u", "energy", "co-energy"],
            rows: integrals.collect(),
        },
        Table {
            title: "Fluxes",
            header: vec!["boundary", "flux"],
            rows: fluxes.collect(),
        },
        Table {
            title: "Forces",
            header: vec!["body", "force", "torque", "about"],
            rows: forces.collect(),
        },
    ]);
    tables.retain(|table| !table.rows.is_empty());
    Ok(tables)
}
