//! What the benchmarks share: their errors, running other programs, and judging targets.

#![forbid(unsafe_code)]

use std::process::{Command, ExitCode};

/// A value, or any error.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// What a program wrote.
pub struct Printed {
    /// Its standard output.
    pub out: String,
    /// Its standard error.
    pub err: String,
}

/// Runs a command to its end. It must succeed.
pub fn output(command: &mut Command) -> Result<Printed> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command
        .output()
        .map_err(|cause| format!("cannot run {name}: {cause}"))?;
    let out = String::from_utf8_lossy(&output.stdout).into_owned();
    let err = String::from_utf8_lossy(&output.stderr).into_owned();
    if !output.status.success() {
        return Err(format!("{name} failed: {err}").into());
    }
    Ok(Printed { out, err })
}

/// Prints figures beside their targets, and counts the misses.
#[derive(Default)]
pub struct Verdicts {
    missed: usize,
}

impl Verdicts {
    /// Judges a figure that should be high.
    pub fn at_least(&mut self, what: &str, figure: f64, target: f64) {
        self.judge(
            what,
            figure,
            &format!("at least {target}"),
            figure >= target,
        );
    }

    /// Judges a figure that should be low.
    pub fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        self.judge(what, figure, &format!("at most {target}"), figure <= target);
    }

    fn judge(&mut self, what: &str, figure: f64, target: &str, met: bool) {
        let verdict = if met { "met" } else { "MISSED" };
        println!("  {what:58}{figure:8.2}, {target}: {verdict}");
        if !met {
            self.missed += 1;
        }
    }
}

/// Runs a benchmark on the command's arguments. It succeeds if it has no error and meets every
/// target.
pub fn main(benchmark: impl FnOnce(&[&str], &mut Verdicts) -> Result<()>) -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let mut verdicts = Verdicts::default();
    match benchmark(&arguments, &mut verdicts) {
        Ok(()) if verdicts.missed == 0 => ExitCode::SUCCESS,
        Ok(()) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
