//! The comparisons, each with its targets.

use crate::runs::{Run, ailfem, alberta, median, ngsolve, repeat};
use crate::show::{plot, show, show_phases};
use ailfem_bench::{Result, Verdicts};

type Section = fn(&mut Verdicts) -> Result<()>;

pub const SECTIONS: [(&str, Section); 8] = [
    ("alberta", beside_alberta),
    ("million", million),
    ("small", small),
    ("scaling", scaling),
    ("singular", singular),
    ("degrees", degrees),
    ("fichera", fichera),
    ("bound", bound),
];

/// Runs of up to a few seconds are repeated this often, and the median counts.
const REPEATS: usize = 5;
const MILLION: &str = "tolerance=6.1e-3";

const PREDICTED: &str = "refinement=predicted";

/// Judges how much faster than a peer our run is, and the same with prediction. `ours` has these
/// `settings`, and marks as the paper and the peers do.
fn race(verdicts: &mut Verdicts, settings: &str, ours: &Run, peer: Peer) -> Result<()> {
    let predicted = repeat(REPEATS, || ailfem(&format!("{settings} {PREDICTED}")))?;
    show(peer.name, peer.run);
    for (name, run, target) in [
        ("ailfem, marking", ours, peer.targets[0]),
        ("ailfem, predicting", &predicted, peer.targets[1]),
    ] {
        show(name, run);
        show_phases(run);
        let speedup = peer.run.get("seconds") / run.get("seconds");
        verdicts.at_least(&format!("times as fast as {}", peer.name), speedup, target);
    }
    Ok(())
}

struct Peer<'a> {
    name: &'a str,
    run: &'a Run,
    /// How many times as fast ailfem should be, marking and predicting.
    targets: [f64; 2],
}

impl<'a> Peer<'a> {
    fn ngsolve(run: &'a Run, targets: [f64; 2]) -> Self {
        let name = "NGSolve";
        Self { name, run, targets }
    }
}

fn beside_alberta(verdicts: &mut Verdicts) -> Result<()> {
    for (tolerance, targets) in [(6.1e-3, [3.0, 10.0]), (0.057, [2.0, 4.0])] {
        println!("L-shape, degree 1, to η = {tolerance}");
        let run = &repeat(3, || alberta(tolerance))?;
        let settings = format!("tolerance={tolerance}");
        let ours = repeat(REPEATS, || ailfem(&settings))?;
        let name = "ALBERTA";
        race(verdicts, &settings, &ours, Peer { name, run, targets })?;
    }
    Ok(())
}

fn judge_memory(verdicts: &mut Verdicts, run: &Run, target: f64) {
    let bytes = run.per_element("peak_bytes");
    verdicts.at_most("bytes an element, from the allocator", bytes, target);
}

/// The growth is the mean of the CG iterations a step over the last third of the levels, less that
/// over the third before. One solve more or less in a third moves its mean by about a tenth.
fn judge_iterations(verdicts: &mut Verdicts, run: &Run) -> Result<()> {
    let counts: Vec<f64> = serde_json::from_value(run.report["iterations"].clone())?;
    let mean = |third: &[f64]| third.iter().sum::<f64>() / third.len() as f64;
    let means: Vec<f64> = counts.rchunks(counts.len() / 3).map(mean).collect();
    let [last, middle, ..] = means[..] else {
        return Err("the run has too few levels".into());
    };
    let most = counts.iter().copied().fold(0.0, f64::max);
    println!(
        "  CG iterations a step: {middle:.2} in the middle third, {last:.2} in the last, \
         at most {most}"
    );
    verdicts.at_most("growth of CG iterations a step", last - middle, 0.25);
    Ok(())
}

fn million(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, to η = 6.1e-3");
    // The machine's speed drifts within the peer's minute, so our runs stand on both sides of it.
    let our_runs = || {
        (0..REPEATS)
            .map(|_| ailfem(MILLION))
            .collect::<Result<Vec<_>>>()
    };
    let mut ours = our_runs()?;
    let theirs = ngsolve("--load one --tolerance 6.1e-3 --max-elements 100000000")?;
    ours.extend(our_runs()?);
    let ours = median(ours);
    race(
        verdicts,
        MILLION,
        &ours,
        Peer::ngsolve(&theirs, [40.0, 100.0]),
    )?;
    judge_memory(verdicts, &ours, 250.0);
    let resident = ours.per_element("resident");
    verdicts.at_most(
        "bytes an element, resident in the whole process",
        resident,
        250.0,
    );

    let exact = ailfem(&format!("{MILLION} linear_solver=cholesky"))?;
    show("ailfem, Cholesky", &exact);
    let quality = |run: &Run| run.get("estimator") * run.get("elements").sqrt();
    let loss = 100.0 * (quality(&ours) / quality(&exact) - 1.0).abs();
    verdicts.at_most("η·√N against exact solves, per cent", loss, 1.0);
    let curves = [
        ("ailfem", &ours),
        ("ailfem with Cholesky only", &exact),
        ("NGSolve", &theirs),
    ];
    plot("solvers", &curves)
}

fn small(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, to η = 0.057");
    let theirs = repeat(REPEATS, || ngsolve("--load one --tolerance 0.057"))?;
    let settings = "tolerance=0.057";
    let ours = repeat(3 * REPEATS, || ailfem(settings))?;
    race(
        verdicts,
        settings,
        &ours,
        Peer::ngsolve(&theirs, [40.0, 80.0]),
    )
}

/// The median run while a second one goes on beside it, which shows what two cores can give.
fn side_by_side() -> Result<Run> {
    let mut runs = Vec::new();
    for _ in 0..3 {
        let pair = std::thread::scope(|scope| {
            let other = scope.spawn(|| ailfem(MILLION).ok());
            [ailfem(MILLION).ok(), other.join().ok().flatten()]
        });
        for run in pair {
            runs.push(run.ok_or("a run failed")?);
        }
    }
    Ok(median(runs))
}

fn scaling(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, with threads and size");
    let mut one = Vec::new();
    let mut two = Vec::new();
    for _ in 0..REPEATS {
        one.push(ailfem(MILLION)?);
        two.push(ailfem(&format!("{MILLION} threads=2"))?);
    }
    let one = median(one);
    let two = median(two);
    let large = ailfem("max_elements=10000000")?;
    let fine = ailfem("halvings=9 max_elements=1000000")?;
    for (name, run) in [
        ("one thread", &one),
        ("two threads", &two),
        ("past 10⁷ elements", &large),
    ] {
        show(name, run);
        show_phases(run);
    }

    let throughput = 2.0 * one.get("seconds") / side_by_side()?.get("seconds");
    println!("  two separate runs at once do {throughput:.2} times the work of one");
    let speedup = one.get("seconds") / two.get("seconds");
    verdicts.at_least("two threads against one", speedup, 1.4);

    let slowdown = large.per_element("seconds") / one.per_element("seconds");
    verdicts.at_most("time an element, 10⁷ against 10⁶", slowdown, 1.3);
    judge_iterations(verdicts, &large)?;
    show("from 98,304 elements", &fine);
    judge_iterations(verdicts, &fine)
}

fn singular(_: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 1, with the paper's g");
    let theirs = ngsolve("--load singular")?;
    let settings = format!("load=singular tolerance={}", theirs.get("estimator"));
    let ours = repeat(3, || ailfem(&settings))?;
    show("NGSolve", &theirs);
    show("ailfem", &ours);
    let callback = ours.get("callback");
    let speedup = theirs.get("seconds") / ours.get("seconds");
    println!("  of which {callback:.3} s in the callback for g; {speedup:.0} times as fast in all");
    Ok(())
}

fn degrees(verdicts: &mut Verdicts) -> Result<()> {
    println!("L-shape, degree 4, to η = 1e-4");
    let theirs = repeat(3, || ngsolve("--load one --degree 4 --tolerance 1e-4"))?;
    let settings = "degree=4 tolerance=1e-4";
    let ours = repeat(REPEATS, || ailfem(settings))?;
    race(
        verdicts,
        settings,
        &ours,
        Peer::ngsolve(&theirs, [20.0, 60.0]),
    )?;

    let mut runs = Vec::new();
    for (degree, tolerance) in [(1, 6.1e-3), (2, 2e-4), (3, 5e-5), (4, 5e-5)] {
        let label = format!("degree {degree}");
        let settings = format!("degree={degree} tolerance={tolerance}");
        let run = repeat(3, || ailfem(&settings))?;
        show(&label, &run);
        runs.push((label, run));
    }
    let mut curves: Vec<_> = runs.iter().map(|(label, run)| (&label[..], run)).collect();
    curves.push(("NGSolve, degree 4", &theirs));
    plot("degrees", &curves)
}

/// NGSolve runs to the first mesh past the size, and ailfem then to the η that it has there.
fn fichera(verdicts: &mut Verdicts) -> Result<()> {
    for (degree, elements) in [(1, 1_000_000), (2, 100_000)] {
        println!("Fichera corner, degree {degree}, past {elements} elements");
        let theirs = ngsolve(&format!(
            "--domain fichera --load one --degree {degree} --max-elements {elements} --solver local"
        ))?;
        let tolerance = theirs.get("estimator");
        let settings = format!("mesh=fichera degree={degree} tolerance={tolerance}");
        let ours = repeat(3, || ailfem(&settings))?;
        race(
            verdicts,
            &settings,
            &ours,
            Peer::ngsolve(&theirs, [15.0, 30.0]),
        )?;
        let solving = theirs.get("solver_seconds");
        println!("  NGSolve spent {solving:.2} s in its linear solver (local)");
        if degree == 1 {
            judge_memory(verdicts, &ours, 350.0);
        }
    }
    Ok(())
}

/// The bound's time over that of a step on the last mesh: the rest of that level's time, with its
/// refinement and set-up, over its steps.
fn bound_in_steps(run: &Run) -> Result<f64> {
    let history: Vec<[f64; 3]> = serde_json::from_value(run.report["history"].clone())?;
    let [.., [before, ..], [after, ..]] = history[..] else {
        return Err("the run has too few levels".into());
    };
    let bound = run.get("bound");
    Ok(bound * run.get("steps") / (after - before - bound))
}

fn bound(verdicts: &mut Verdicts) -> Result<()> {
    println!("The guaranteed bound on the last mesh");
    for (problem, sizes) in [
        ("mesh=lshape", [500_000, 100_000, 30_000, 20_000]),
        ("problem=magnet", [200_000, 50_000, 20_000, 10_000]),
        ("mesh=fichera", [300_000, 30_000, 10_000, 3_000]),
    ] {
        for (degree, elements) in (1..).zip(sizes) {
            let settings = format!("{problem} degree={degree} max_elements={elements} bound=1");
            let run = repeat(3, || ailfem(&settings))?;
            let share = 100.0 * run.get("bound") / run.get("seconds");
            let what = format!("{problem}, degree {degree}: {share:.0} % of the run; in steps");
            verdicts.at_most(&what, bound_in_steps(&run)?, 5.0);
        }
    }
    Ok(())
}
