//! Times the sparse Cholesky factorization beside faer and CHOLMOD, on one thread, and judges its targets.
//!
//! `cargo run --release -p ailfem-bench --bin cholesky -- [REPEATS [paper | square | cube]]`

#![forbid(unsafe_code)]

mod matrix;
#[path = "../../../../tests/common/paper.rs"]
mod paper;
mod peers;

use matrix::Matrix;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// By default every solver starts afresh this often, in turn with the others, and its best time in each phase counts.
const REPEATS: usize = 4;
/// The largest relative residual that is accepted from any solver.
const RESIDUAL: f64 = 1e-12;
/// How ailfem runs: the name, whether it gets the coordinates, and the threads.
const OURS: [(&str, bool, usize); 3] = [
    ("ailfem, coordinates", true, 1),
    ("ailfem, none", false, 1),
    ("ailfem, coordinates, 2 threads", true, 2),
];

/// One solver on one matrix.
struct Timing {
    solver: String,
    /// Seconds to analyse, factor and solve.
    phases: [f64; 3],
    nonzeros: f64,
    residual: f64,
}

impl Timing {
    fn total(&self) -> f64 {
        self.phases.iter().sum()
    }

    fn factor(&self) -> f64 {
        self.phases[1]
    }
}

fn timed<T>(seconds: &mut f64, action: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = action();
    *seconds = start.elapsed().as_secs_f64();
    result
}

fn time_ailfem(matrix: &Matrix, solver: &str, with_points: bool, threads: usize) -> Result<Timing> {
    let mut cholesky = ailfem::Cholesky::new(&ailfem::Heap::system()?);
    cholesky.set_threads(threads)?;
    let (mut phases, mut x) = ([0.0; 3], vec![1.0; matrix.order()]);
    let points = with_points.then_some((matrix.dimension, &matrix.points[..]));
    timed(&mut phases[0], || {
        cholesky.analyze(&matrix.row_starts, &matrix.columns, points)
    })?;
    timed(&mut phases[1], || cholesky.factor(&matrix.values))?;
    timed(&mut phases[2], || cholesky.solve(&mut x))?;
    Ok(Timing {
        solver: solver.into(),
        phases,
        nonzeros: cholesky.nonzeros() as f64,
        residual: matrix.residual(&x),
    })
}

/// ailfem with coordinates, without, and on two threads; then the peers.
fn time_all(
    matrix: &Matrix,
    peers: &peers::Peers,
    file: &Path,
    repeats: usize,
) -> Result<Vec<Timing>> {
    matrix.write_market(file)?;
    let mut best: Vec<Timing> = Vec::new();
    for repeat in 0..repeats {
        // On a virtual machine the first to run pays for memory that the host has taken back, so take turns.
        let mut ours = OURS;
        ours.rotate_left(repeat % OURS.len());
        let time =
            |(solver, with_points, threads)| time_ailfem(matrix, solver, with_points, threads);
        let mut round = ours.into_iter().map(time).collect::<Result<Vec<_>>>()?;
        round.rotate_right(repeat % OURS.len());
        // Huge pages help some phases of a peer and hurt others.
        round.extend(peers.time(file, repeat % 2 == 1)?);
        if let Some(wrong) = round
            .iter()
            .find(|timing| timing.residual.is_nan() || timing.residual > RESIDUAL)
        {
            return Err(format!("{} left a residual of {:e}", wrong.solver, wrong.residual).into());
        }
        for (timing, earlier) in round.iter_mut().zip(&best) {
            timing.phases =
                std::array::from_fn(|phase| timing.phases[phase].min(earlier.phases[phase]));
        }
        best = round;
    }
    Ok(best)
}

/// Prints a matrix's rows of the table. Returns the ratios to the fastest peer that have a target.
fn report(name: &str, matrix: &Matrix, timings: &[Timing]) -> [f64; 3] {
    let fastest = |time: fn(&Timing) -> f64| {
        timings[OURS.len()..]
            .iter()
            .map(time)
            .fold(f64::INFINITY, f64::min)
    };
    let (total, factor) = (fastest(Timing::total), fastest(Timing::factor));
    println!("{name}, {} unknowns", matrix.order());
    for timing in timings {
        print!("  {:31}{:9.1}", timing.solver, timing.nonzeros / 1e6);
        timing
            .phases
            .iter()
            .chain([&timing.total()])
            .for_each(|seconds| print!("{seconds:9.3}"));
        println!(
            "{:13.2}{:12.2}",
            timing.factor() / factor,
            timing.total() / total
        );
    }
    [
        timings[0].total() / total,
        timings[0].factor() / factor,
        timings[1].total() / total,
    ]
}

/// Times the matrix named by `only`, or all. Returns whether no target was missed.
fn run(repeats: usize, only: Option<&str>) -> Result<bool> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let build = root.join("../build/bench");
    std::fs::create_dir_all(&build)?;
    let (peers, file) = (
        peers::Peers::build(&root.join("peers"), &build)?,
        build.join("matrix.mtx"),
    );
    println!("Seconds, the best of {repeats}; ratios are to the fastest peer.");
    println!(
        "{:33}L (10⁶)  analyse   factor    solve    total factor ratio total ratio",
        ""
    );
    let measure = |name, matrix: Matrix| -> Result<_> {
        let timings = time_all(&matrix, &peers, &file, repeats)?;
        std::fs::remove_file(&file)?;
        Ok(report(name, &matrix, &timings))
    };
    let wanted = |name| only.is_none_or(|only| only == name);
    if wanted("square") {
        measure("Five-point grid 400²", Matrix::grid(400, 2))?;
    }
    if wanted("cube") {
        measure("Seven-point grid 36³", Matrix::grid(36, 3))?;
    }
    if !wanted("paper") {
        return Ok(true);
    }
    let ratios = measure("The paper's last matrix", Matrix::paper(&build)?)?;

    println!("\nTargets on the paper's last matrix, one thread");
    let targets = [
        ("analyse + factor + solve", 0.6),
        ("factor alone", 1.0),
        ("total without coordinates", 1.0),
    ];
    let mut all_met = true;
    for ((name, most), ratio) in targets.into_iter().zip(ratios) {
        println!(
            "  {name:27}{ratio:5.2}, at most {most:.1}: {}",
            if ratio <= most { "met" } else { "MISSED" }
        );
        all_met &= ratio <= most;
    }
    Ok(all_met)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let repeats = arguments
        .first()
        .map_or(Ok(REPEATS), |repeats| repeats.parse());
    let outcome = match (&arguments[..], repeats) {
        (["faer", file], _) => peers::time_faer(Path::new(file)).map(|()| true),
        ([] | [_] | [_, "paper" | "square" | "cube"], Ok(repeats @ 1..)) => {
            run(repeats, arguments.get(1).copied())
        }
        _ => Err("the arguments are [REPEATS [paper | square | cube]]".into()),
    };
    match outcome.inspect_err(|error| eprintln!("error: {error}")) {
        Ok(true) => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
