//! Runs as lines of text and as plots.

use crate::runs::{PHASES, Run, python};
use ailfem_bench::{Result, output};
use serde_json::json;

pub fn show(name: &str, run: &Run) {
    let elements = run.get("elements");
    let levels = run.get("levels");
    let eta = run.get("estimator");
    let seconds = run.get("seconds");
    println!("  {name:22}{elements:9} elements{levels:4} levels   η = {eta:.3e}{seconds:10.4} s");
}

pub fn show_phases(run: &Run) {
    let phases = PHASES.map(|phase| format!("{phase} {:.4}", run.get(phase)));
    println!("  {:22}{}", "", phases.join(", "));
}

/// Draws the energy error against time for labelled runs on the L-shape with g = 1.
pub fn plot(name: &str, curves: &[(&str, &Run)]) -> Result<()> {
    let directory = concat!(env!("CARGO_MANIFEST_DIR"), "/../build/bench");
    let data = format!("{directory}/{name}.json");
    let histories: Vec<_> = curves
        .iter()
        .map(|(label, run)| json!([label, run.report["history"]]))
        .collect();
    std::fs::create_dir_all(directory)?;
    std::fs::write(&data, json!(histories).to_string())?;
    output(python("plot.py").arg(data))?;
    Ok(())
}
