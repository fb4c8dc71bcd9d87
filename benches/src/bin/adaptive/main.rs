//! Times the whole adaptive loop beside NGSolve, and judges its targets.
//!
//! `cargo run --release -p ailfem-bench --bin adaptive -- [SECTION]...`, with `AILFEM_PYTHON` naming a Python that
//! has benches/requirements.txt. The plots go to build/bench.

#![forbid(unsafe_code)]

#[path = "../../../../tests/common/paper.rs"]
#[expect(dead_code, reason = "these runs leave out the exact solution")]
mod paper;
mod runs;

use runs::{PHASES, Run, ailfem, median, ngsolve, python, repeat};
use serde_json::json;
use std::process::ExitCode;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
type Section = fn(&mut Verdicts) -> Result<()>;

const SECTIONS: [(&str, Section); 6] = [
    ("million", million),
    ("small", small),
    ("scaling", scaling),
    ("singular", singular),
    ("degrees", degrees),
    ("fichera", fichera),
];

/// Runs of up to a few seconds are repeated this often, and the median counts.
const REPEATS: usize = 5;
const MILLION: &str = "tolerance=6.1e-3";

#[derive(Default)]
struct Verdicts {
    missed: usize,
}

impl Verdicts {
    fn judge(&mut self, what: &str, figure: f64, (wording, target): (&str, f64), met: bool) {
        println!(
            "  {what:58}{figure:8.2}, {wording} {target}: {}",
            if met { "met" } else { "MISSED" }
        );
        self.missed += usize::from(!met);
    }

    fn at_least(&mut self, what: &str, figure: f64, target: f64) {
        self.judge(what, figure, ("at least", target), figure >= target);
    }

    fn at_most(&mut self, what: &str, figure: f64, target: f64) {
        self.judge(what, figure, ("at most", target), figure <= target);
    }

    /// Prints two runs to the same η, and judges how much faster ours is.
    fn race(&mut self, ours: &Run, theirs: &Run, target: f64) {
        show("NGSolve", theirs);
        show("ailfem", ours);
        self.at_least(
            "times as fast as NGSolve",
            theirs.get("seconds") / ours.get("seconds"),
            target,
        );
    }
}

fn show(name: &str, run: &Run) {
    let [elements, levels, eta, seconds] =
        ["elements", "levels", "estimator", "seconds"].map(|name| run.get(name));
    println!("  {name:22}{elements:9} elements{levels:4} levels   η = {eta:.3e}{seconds:10.4} s");
}

fn show_phases(run: &Run) {
    println!(
        "  {:22}{}",
        "",
        PHASES
            .map(|phase| format!("{phase} {:.4}", run.get(phase)))
            .join(", ")
    );
}

/// Draws the energy error against time for runs on the L-shape with g = 1.
fn plot(name: &str, curves: &[(&str, &Run)]) -> Result<()> {
    let directory = concat!(env!("CARGO_MANIFEST_DIR"), "/../build/bench");
    let data = format!("{directory}/{name}.json");
    std::fs::create_dir_all(directory)?;
    std::fs::write(
        &data,
        json!(
            curves
                .iter()
                .map(|(label, run)| (label, &run.0["history"]))
                .collect::<Vec<_>>()
        )
        .to_string(),
    )?;
    if python("plot.py").arg(data).status()?.success() {
        Ok(())
    } else {
        Err("plot.py failed".into())
    }
}

/// The mean CG iterations a step over the last third of the levels, less that over the third before.
fn growth_of_iterations(run: &Run) -> f64 {
    let counts: Vec<f64> = run.0["iterations"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|count| count.as_f64())
        .collect();
    let means: Vec<f64> = counts
        .rchunks(counts.len() / 3)
        .map(|third| third.iter().sum::<f64>() / third.len() as f64)
        .collect();
    let most = counts.iter().fold(0.0, |most, count| count.max(most));
    println!(
        "  CG iterations a step: {:.2} in the middle third, {:.2} in the last, at most {most}",
        means[1], means[0]
    );
    means[0] - means[1]
}

fn million(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, to η = 6.1e-3");
    // The machine's speed drifts within the peer's minute, so our runs stand on both sides of it.
    let mut ours = (0..REPEATS)
        .map(|_| ailfem(MILLION))
        .collect::<Result<Vec<_>>>()?;
    let theirs = ngsolve("--load one --tolerance 6.1e-3 --max-elements 100000000")?;
    ours.extend(
        (0..REPEATS)
            .map(|_| ailfem(MILLION))
            .collect::<Result<Vec<_>>>()?,
    );
    let ours = median(ours);
    verdicts.race(&ours, &theirs, 40.0);
    show_phases(&ours);
    verdicts.at_most(
        "bytes an element, from the allocator",
        ours.get("peak_bytes") / ours.get("elements"),
        250.0,
    );
    verdicts.at_most(
        "bytes an element, resident in the whole process",
        ours.get("resident") / ours.get("elements"),
        250.0,
    );

    let exact = ailfem(&format!("{MILLION} linear_solver=cholesky"))?;
    show("ailfem, Cholesky", &exact);
    let quality = |run: &Run| run.get("estimator") * run.get("elements").sqrt();
    verdicts.at_most(
        "η·√N against exact solves, per cent",
        100.0 * (quality(&ours) / quality(&exact) - 1.0).abs(),
        1.0,
    );
    plot(
        "solvers",
        &[
            ("ailfem", &ours),
            ("ailfem with Cholesky only", &exact),
            ("NGSolve", &theirs),
        ],
    )
}

fn small(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, to η = 0.057");
    let theirs = repeat(REPEATS, || ngsolve("--load one --tolerance 0.057"))?;
    let ours = repeat(3 * REPEATS, || ailfem("tolerance=0.057"))?;
    verdicts.race(&ours, &theirs, 40.0);
    show_phases(&ours);
    Ok(())
}

fn scaling(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, with threads and size");
    let pairs =
        (0..REPEATS).map(|_| Ok((ailfem(MILLION)?, ailfem(&format!("{MILLION} threads=2"))?)));
    let (one, two) = pairs
        .collect::<Result<(Vec<_>, Vec<_>)>>()
        .map(|(one, two)| (median(one), median(two)))?;
    let (large, fine) = (
        ailfem("max_elements=10000000")?,
        ailfem("halvings=9 max_elements=1000000")?,
    );
    for (name, run) in [
        ("one thread", &one),
        ("two threads", &two),
        ("past 10⁷ elements", &large),
    ] {
        show(name, run);
        show_phases(run);
    }
    let pair = || {
        std::thread::scope(|scope| {
            [(); 2]
                .map(|()| scope.spawn(|| ailfem(MILLION).ok()))
                .map(|run| run.join().ok().flatten())
        })
    };
    let side_by_side = median(
        (0..3)
            .flat_map(|_| pair())
            .collect::<Option<_>>()
            .ok_or("a run failed")?,
    );
    println!(
        "  two separate runs at once do {:.2} times the work of one",
        2.0 * one.get("seconds") / side_by_side.get("seconds")
    );
    verdicts.at_least(
        "two threads against one",
        one.get("seconds") / two.get("seconds"),
        1.4,
    );
    let each = |run: &Run| run.get("seconds") / run.get("elements");
    verdicts.at_most(
        "time an element, 10⁷ against 10⁶",
        each(&large) / each(&one),
        1.3,
    );
    // One solve more or less in a third of the levels moves its mean by about a tenth.
    verdicts.at_most(
        "growth of CG iterations a step",
        growth_of_iterations(&large),
        0.25,
    );
    show("from 98,304 elements", &fine);
    verdicts.at_most(
        "growth of CG iterations a step",
        growth_of_iterations(&fine),
        0.25,
    );
    Ok(())
}

fn singular(_: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, with the paper's g");
    let theirs = ngsolve("--load singular")?;
    let ours = repeat(3, || {
        ailfem(&format!(
            "load=singular tolerance={}",
            theirs.get("estimator")
        ))
    })?;
    show("NGSolve", &theirs);
    show("ailfem", &ours);
    let (seconds, callback) = (ours.get("seconds"), ours.get("callback"));
    println!(
        "  of which {callback:.3} s in the callback for g; {:.0} times as fast in all",
        theirs.get("seconds") / seconds
    );
    Ok(())
}

fn degrees(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 4, to η = 1e-4");
    let theirs = repeat(3, || ngsolve("--load one --degree 4 --tolerance 1e-4"))?;
    let ours = repeat(REPEATS, || ailfem("degree=4 tolerance=1e-4"))?;
    verdicts.race(&ours, &theirs, 20.0);
    show_phases(&ours);
    let mut curves = Vec::new();
    for (degree, tolerance) in [(1, 6.1e-3), (2, 2e-4), (3, 5e-5), (4, 5e-5)] {
        let (label, run) = (
            format!("degree {degree}"),
            repeat(3, || {
                ailfem(&format!("degree={degree} tolerance={tolerance}"))
            })?,
        );
        show(&label, &run);
        curves.push((label, run));
    }
    let curves = curves
        .iter()
        .map(|(label, run)| (label.as_str(), run))
        .chain([("NGSolve, degree 4", &theirs)]);
    plot("degrees", &curves.collect::<Vec<_>>())
}

/// NGSolve runs to the first mesh past the size, and ailfem then to the η that it has there.
fn fichera(verdicts: &mut Verdicts) -> Result<()> {
    for (degree, elements, solver) in [(1, 1_000_000, "local"), (2, 100_000, "local")] {
        println!("Fichera corner, degree {degree}, past {elements} elements");
        let theirs = ngsolve(&format!(
            "--domain fichera --load one --degree {degree} --max-elements {elements} --solver {solver}"
        ))?;
        let ours = repeat(3, || {
            ailfem(&format!(
                "mesh=fichera degree={degree} tolerance={}",
                theirs.get("estimator")
            ))
        })?;
        verdicts.race(&ours, &theirs, 15.0);
        show_phases(&ours);
        println!(
            "  NGSolve spent {:.2} s in its linear solver ({solver})",
            theirs.get("solver_seconds")
        );
        if degree == 1 {
            verdicts.at_most(
                "bytes an element, from the allocator",
                ours.get("peak_bytes") / ours.get("elements"),
                350.0,
            );
        }
    }
    Ok(())
}

/// Returns whether no target was missed.
fn run(arguments: &[String]) -> Result<bool> {
    if arguments.first().is_some_and(|first| first == "run") {
        return runs::print(&arguments[1..]).map(|()| true);
    }
    if let Some(unknown) = arguments
        .iter()
        .find(|name| SECTIONS.iter().all(|section| section.0 != *name))
    {
        return Err(format!(
            "'{unknown}' is none of {}",
            SECTIONS.map(|section| section.0).join(", ")
        )
        .into());
    }
    let mut verdicts = Verdicts::default();
    for (_, section) in SECTIONS
        .iter()
        .filter(|section| arguments.is_empty() || arguments.iter().any(|name| name == section.0))
    {
        section(&mut verdicts)?;
    }
    Ok(verdicts.missed == 0)
}

fn main() -> ExitCode {
    match run(&std::env::args().skip(1).collect::<Vec<_>>())
        .inspect_err(|error| eprintln!("error: {error}"))
    {
        Ok(true) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
