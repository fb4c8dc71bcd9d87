//! Times the whole adaptive loop beside NGSolve and ALBERTA, and judges its targets.
//!
//! `cargo run --release -p ailfem-bench --bin adaptive -- [SECTION]...`, with `AILFEM_PYTHON`
//! naming a Python that has benches/requirements.txt. The plots go to build/bench.

#![forbid(unsafe_code)]

mod job;
#[path = "../../../../tests/common/paper.rs"]
#[expect(dead_code, reason = "these runs leave out the exact solution")]
mod paper;
mod runs;
mod sections;
mod show;

use ailfem_bench::{Result, Verdicts};
use sections::SECTIONS;
use std::process::ExitCode;

fn run(arguments: &[&str], verdicts: &mut Verdicts) -> Result<()> {
    if let ["run", settings @ ..] = arguments {
        println!("{}", job::solve(settings)?);
        return Ok(());
    }
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = arguments.iter().find(|name| !names.contains(name)) {
        return Err(format!("'{unknown}' is none of {}", names.join(", ")).into());
    }
    for (name, section) in SECTIONS {
        if arguments.is_empty() || arguments.contains(&name) {
            section(verdicts)?;
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    ailfem_bench::main(run)
}
