//! Following a solve: the status line on a terminal, and Ctrl-C.

use crate::failure::{Failure, Result};
use crate::interrupt::Interrupt;
use crate::table::{count, short};
use ailfem::{Record, Solver};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPT_EXIT_CODE: i32 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static WRITING: Mutex<()> = Mutex::new(());

/// The first Ctrl-C ends the solve after its present step. The second ends the process, once no
/// file is being written.
pub fn catch_interrupts() -> Result<Interrupt> {
    let handler = || {
        if INTERRUPTED.swap(true, Ordering::Relaxed) {
            without_interruption(|| std::process::exit(INTERRUPT_EXIT_CODE))
        }
    };
    ctrlc::set_handler(handler)
        .map_err(|error| Failure::io(error).within("cannot catch Ctrl-C"))?;
    let mut interrupt = Interrupt::new(|| INTERRUPTED.load(Ordering::Relaxed));
    interrupt.is_of_terminal = true;
    Ok(interrupt)
}

pub fn without_interruption<T>(job: impl FnOnce() -> T) -> T {
    let _held = WRITING.lock();
    job()
}

/// A bar that counts cases, and shows only on a terminal.
pub fn counter(done: usize, all: usize) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template("{pos}/{len} cases {wide_bar} {eta} left");
    Ok(ProgressBar::new(all as u64)
        .with_style(style.map_err(Failure::io)?)
        .with_position(done as u64)
        .with_finish(ProgressFinish::AndClear))
}

/// Runs `job` under a status line, which shows only on a terminal. `on_level` may print.
pub fn follow<T>(
    solver: &mut Solver,
    interrupt: &Interrupt,
    title: String,
    mut on_level: impl FnMut(&Record) + Send + 'static,
    job: impl FnOnce(&mut Solver) -> T,
) -> Result<T> {
    let style = ProgressStyle::with_template("{spinner} {elapsed} {prefix}{wide_msg}")
        .map_err(Failure::io)?;
    let line = match interrupt.is_of_terminal {
        true => ProgressBar::new_spinner(),
        false => ProgressBar::hidden(),
    };
    let line = line
        .with_style(style)
        .with_prefix(title)
        .with_finish(ProgressFinish::AndClear);
    if !line.is_hidden() {
        line.enable_steady_tick(Duration::from_millis(120));
    }
    let interrupt = interrupt.clone();
    solver.set_progress(move |record| {
        let Record {
            levels,
            steps,
            elements,
            estimator,
            ..
        } = *record;
        line.set_message(format!(
            "level {levels}, step {steps}: {} elements, η = {}",
            count(elements),
            short(estimator)
        ));
        if record.finished {
            line.suspend(|| on_level(record));
        }
        interrupt.verdict()
    })?;
    let result = job(solver);
    solver.clear_progress();
    Ok(result)
}
