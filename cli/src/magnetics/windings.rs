//! What a solve has found for each winding.

use super::machine::{Machine, Winding};
use crate::failure::Result;
use crate::table::{TextTable, long, rounded};
use ailfem::Solver;
use serde_json::{Value, json};

pub struct SolvedWinding {
    name: String,
    current: f64,
    flux_linkage: f64,
    /// ψ / I, if nothing else makes a field.
    inductance: Option<f64>,
    /// dψ / dI, if a goal has brought the dual solution that it takes.
    differential_inductance: Option<f64>,
}

impl SolvedWinding {
    /// `goal` is the solver's number for a goal on the winding's linkage.
    pub fn read(
        solver: &Solver,
        machine: &Machine,
        winding: &Winding,
        goal: Option<usize>,
    ) -> Result<Self> {
        let mut flux_linkage = 0.0;
        let mut slope = 0.0;
        for &(region, turns) in &winding.sides {
            let sums = solver.integrals(region)?;
            let weight = machine.whole() * turns / sums.section;
            flux_linkage += weight * sums.integral;
            if let Some(goal) = goal {
                slope += weight * solver.goal_derivative(goal, region)?;
            }
        }
        let has_inductance = winding.is_alone && winding.current != 0.0;
        Ok(Self {
            name: winding.name.clone(),
            current: winding.current,
            flux_linkage,
            inductance: has_inductance.then(|| flux_linkage / winding.current),
            differential_inductance: goal.map(|_| slope),
        })
    }
}

pub fn windings_to_json(windings: &[SolvedWinding]) -> Value {
    let of_winding = |winding: &SolvedWinding| {
        json!({
            "name": winding.name,
            "current": winding.current,
            "flux_linkage": winding.flux_linkage,
            "inductance": winding.inductance,
            "differential_inductance": winding.differential_inductance,
        })
    };
    windings.iter().map(of_winding).collect()
}

pub fn windings_to_table(windings: &[SolvedWinding]) -> TextTable {
    let unknown = || String::from("–");
    let row = |winding: &SolvedWinding| {
        vec![
            winding.name.clone(),
            long(winding.current),
            long(winding.flux_linkage),
            winding.inductance.map_or_else(unknown, long),
            (winding.differential_inductance).map_or_else(unknown, |slope| rounded(slope, 3)),
        ]
    };
    TextTable {
        title: "Windings",
        header: vec![
            "winding",
            "current (A)",
            "flux linkage ψ (Wb)",
            "ψ/I (H)",
            "dψ/dI (H)",
        ],
        rows: windings.iter().map(row).collect(),
    }
}
