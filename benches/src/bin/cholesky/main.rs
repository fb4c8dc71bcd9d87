//! Times the sparse Cholesky factorization beside faer and CHOLMOD, on one thread, and judges its
//! targets.
//!
//! `cargo run --release -p ailfem-bench --bin cholesky -- [REPEATS [paper | square | cube]]`

#![forbid(unsafe_code)]

mod matrix;
#[path = "../../../../tests/common/paper.rs"]
mod paper;
mod peers;
mod timing;

use ailfem_bench::{Result, Verdicts};
use matrix::Matrix;
use peers::Peers;
use std::path::Path;
use std::process::ExitCode;
use timing::{Phases, Timing, timed};

/// By default every solver starts afresh this often, in turn with the others, and its best time in
/// each phase counts.
const REPEATS: usize = 4;
/// The largest relative residual that is accepted from any solver.
const RESIDUAL: f64 = 1e-12;

/// One way to run ailfem.
#[derive(Clone, Copy)]
struct Variant {
    name: &'static str,
    with_points: bool,
    threads: usize,
}

const OURS: [Variant; 3] = [
    Variant {
        name: "ailfem, coordinates",
        with_points: true,
        threads: 1,
    },
    Variant {
        name: "ailfem, none",
        with_points: false,
        threads: 1,
    },
    Variant {
        name: "ailfem, coordinates, 2 threads",
        with_points: true,
        threads: 2,
    },
];

/// Our times on one thread, over those of the fastest peer.
struct Ratios {
    total: f64,
    factor: f64,
    total_without_points: f64,
}

fn time_ailfem(matrix: &Matrix, variant: Variant) -> Result<Timing> {
    let mut cholesky = ailfem::Cholesky::new(&ailfem::Heap::system()?);
    cholesky.set_threads(variant.threads)?;
    let mut phases = Phases::default();
    let mut x = vec![1.0; matrix.order()];
    let points = variant
        .with_points
        .then_some((matrix.dimension, &matrix.points[..]));
    timed(&mut phases.analyze, || {
        cholesky.analyze(&matrix.row_starts, &matrix.columns, points)
    })?;
    timed(&mut phases.factor, || cholesky.factor(&matrix.values))?;
    timed(&mut phases.solve, || cholesky.solve(&mut x))?;
    Ok(Timing {
        solver: variant.name.into(),
        phases,
        nonzeros: cholesky.nonzeros() as f64,
        residual: matrix.residual(&x),
    })
}

/// The best times of each of [`OURS`], and then of the peers.
fn time_all(matrix: &Matrix, peers: &Peers, file: &Path, repeats: usize) -> Result<Vec<Timing>> {
    matrix.write_market(file)?;
    let mut best: Vec<Timing> = Vec::new();
    for repeat in 0..repeats {
        // On a virtual machine the first to run pays for memory that the host has taken back, so
        // take turns.
        let mut ours = OURS;
        ours.rotate_left(repeat % OURS.len());
        let mut round = Vec::new();
        for variant in ours {
            round.push(time_ailfem(matrix, variant)?);
        }
        round.rotate_right(repeat % OURS.len());
        // Huge pages help some phases of a peer and hurt others.
        round.extend(peers.time(file, repeat % 2 == 1)?);
        for Timing {
            solver, residual, ..
        } in &round
        {
            if residual.is_nan() || *residual > RESIDUAL {
                return Err(format!("{solver} left a residual of {residual:e}").into());
            }
        }
        for (timing, earlier) in round.iter_mut().zip(&best) {
            timing.phases = timing.phases.best(earlier.phases);
        }
        best = round;
    }
    std::fs::remove_file(file)?;
    Ok(best)
}

/// Prints a matrix's rows of the table.
fn report(name: &str, matrix: &Matrix, timings: &[Timing]) -> Ratios {
    let mut fastest_total = f64::INFINITY;
    let mut fastest_factor = f64::INFINITY;
    for peer in &timings[OURS.len()..] {
        fastest_total = fastest_total.min(peer.phases.total());
        fastest_factor = fastest_factor.min(peer.phases.factor);
    }
    println!("{name}, {} unknowns", matrix.order());
    for timing in timings {
        let phases = timing.phases;
        print!("  {:31}{:9.1}", timing.solver, timing.nonzeros / 1e6);
        for seconds in [phases.analyze, phases.factor, phases.solve, phases.total()] {
            print!("{seconds:9.3}");
        }
        print!("{:13.2}", phases.factor / fastest_factor);
        println!("{:12.2}", phases.total() / fastest_total);
    }
    let with_points = timings[0].phases;
    let without_points = timings[1].phases;
    Ratios {
        total: with_points.total() / fastest_total,
        factor: with_points.factor / fastest_factor,
        total_without_points: without_points.total() / fastest_total,
    }
}

/// Times the matrix named by `only`, or all.
fn compare(repeats: usize, only: Option<&str>, verdicts: &mut Verdicts) -> Result<()> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let build = root.join("../build/bench");
    std::fs::create_dir_all(&build)?;
    let peers = Peers::build(&root.join("peers"), &build)?;
    let file = build.join("matrix.mtx");
    println!("Seconds, the best of {repeats}; ratios are to the fastest peer.");
    println!(
        "{:33}L (10⁶)  analyse   factor    solve    total factor ratio total ratio",
        ""
    );
    let measure = |name, matrix: Matrix| -> Result<Ratios> {
        let timings = time_all(&matrix, &peers, &file, repeats)?;
        Ok(report(name, &matrix, &timings))
    };
    let wanted = |name| only.is_none_or(|only| only == name);
    if wanted("square") {
        measure("Five-point grid 400²", Matrix::grid(400, 2))?;
    }
    if wanted("cube") {
        measure("Seven-point grid 36³", Matrix::grid(36, 3))?;
    }
    if wanted("paper") {
        let ratios = measure("The paper's last matrix", Matrix::paper(&build)?)?;
        println!("\nTargets on the paper's last matrix, one thread");
        verdicts.at_most("analyse + factor + solve", ratios.total, 0.6);
        verdicts.at_most("factor alone", ratios.factor, 1.0);
        verdicts.at_most(
            "total without coordinates",
            ratios.total_without_points,
            1.0,
        );
    }
    Ok(())
}

fn run(arguments: &[&str], verdicts: &mut Verdicts) -> Result<()> {
    let repeats = arguments.first().map_or(Ok(REPEATS), |text| text.parse());
    match (arguments, repeats) {
        (["faer", file], _) => peers::time_faer(Path::new(file)),
        ([] | [_] | [_, "paper" | "square" | "cube"], Ok(repeats @ 1..)) => {
            compare(repeats, arguments.get(1).copied(), verdicts)
        }
        _ => Err("the arguments are [REPEATS [paper | square | cube]]".into()),
    }
}

fn main() -> ExitCode {
    ailfem_bench::main(run)
}
