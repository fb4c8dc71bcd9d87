//! What a solve found, as JSON and as tables.

use crate::failure::Result;
use crate::geometry::dimension;
use crate::json::{Json, record_to_json};
use crate::problem::{Body, OutputRequest};
use crate::table::{TextTable, count, long, short, vector};
use ailfem::{Force, Integrals, PointValues, Record, Solver};
use serde_json::{Value, json};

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
    pub fn find(&mut self, solver: &mut Solver, output: &OutputRequest) -> Result {
        for (place, point) in &output.probes {
            let values = place.check(solver.evaluate_at(point))?;
            self.probes.push((point.clone(), values));
        }
        for (place, region) in &output.integrals {
            let sums = place.check(solver.integrals(region.number))?;
            self.integrals.push((region.name.clone(), sums));
        }
        for (place, boundary) in &output.fluxes {
            let flux = place.check(solver.boundary_flux(boundary.number))?;
            self.fluxes.push((boundary.name.clone(), flux));
        }
        for (place, body) in &output.forces {
            let regions = Vec::from_iter(body.regions.iter().map(|region| region.number));
            let force = place.check(solver.force(&regions, body.center))?;
            self.forces.push((body.clone(), force));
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
        json!({
            "at": at,
            "u": values.u,
            "gradient": values.gradient[..d],
            "flux": values.flux[..d],
        })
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
    let forces = answers.forces.iter().map(|(body, action)| {
        json!({
            "regions": names(body),
            "center": body.center[..d],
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

/// The summary, and a table for each kind of answer that was asked for.
pub fn to_tables(solver: &Solver, answers: &Answers) -> Result<Vec<TextTable>> {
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
    let mut tables = Vec::new();
    if let Some(last) = solver.steps().last() {
        tables.push(summary(solver, last)?);
    }
    tables.extend([
        TextTable {
            title: "Probes",
            header: vec!["probe", "u", "gradient", "flux"],
            rows: probes.collect(),
        },
        TextTable {
            title: "Integrals",
            header: vec!["region", "measure", "integral of u", "energy", "co-energy"],
            rows: integrals.collect(),
        },
        TextTable {
            title: "Fluxes",
            header: vec!["boundary", "flux"],
            rows: fluxes.collect(),
        },
        TextTable {
            title: "Forces",
            header: vec!["body", "force", "torque", "about"],
            rows: forces.collect(),
        },
    ]);
    tables.retain(|table| !table.rows.is_empty());
    Ok(tables)
}
