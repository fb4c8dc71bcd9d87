//! Files through the solver: reading, names, writing, and other programs' reading of what is
//! written.

mod kinds;
mod memory;
mod peers;
mod reading;
mod writing;

use ailfem::{ALL, Result, Solver};
use std::path::{Path, PathBuf};

const PLATE: &[u8] = include_bytes!("../data/gmsh/plate-4.1.msh");
const SECTOR: &[u8] = include_bytes!("../data/gmsh/sector.msh");
const OCTANT: &[u8] = include_bytes!("../data/gmsh/octant.msh");
/// The right half of the plate.
const MARKUP: &str = "<b>&\" µ";

/// An empty directory.
fn scratch(name: &str) -> PathBuf {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("files")
        .join(name);
    if directory.exists() {
        std::fs::remove_dir_all(&directory).unwrap();
    }
    std::fs::create_dir_all(&directory).unwrap();
    directory
}

/// What a script beside this file prints. `AILFEM_PYTHON` names a Python with the packages of
/// `tests/requirements.txt`.
fn run_python(script: &str, arguments: &[PathBuf]) -> String {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let python =
        std::env::var_os("AILFEM_PYTHON").unwrap_or(root.join("build/venv/bin/python").into());
    let output = std::process::Command::new(&python)
        .arg(root.join("tests/files").join(script))
        .args(arguments)
        .output();
    let output = output.unwrap_or_else(|error| {
        panic!("{python:?}: {error}; run `make test` or set AILFEM_PYTHON")
    });
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

type Write = fn(&Solver, &mut dyn FnMut(&[u8]) -> Result) -> Result;

const WRITERS: [Write; 3] = [Solver::write_vtu, Solver::write_msh, Solver::write_history];

fn written(solver: &Solver, write: Write) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    write(solver, &mut |piece| {
        bytes.extend_from_slice(piece);
        Ok(())
    })?;
    Ok(bytes)
}

/// Three levels of −div 2∇u = 1 + x.
fn solve(solver: &mut Solver, degree: i64) -> Result {
    solver.set_law(ALL, "constant", &[2.0])?;
    solver.set_source(ALL, "1 + x")?;
    solver.set_int("degree", degree)?;
    for _ in 0..3 {
        solver.step()?;
    }
    Ok(())
}

fn solved(mesh: &[u8], degree: i64) -> Solver {
    let mut solver = Solver::new().unwrap();
    solver.read_gmsh(mesh, 1.0).unwrap();
    solve(&mut solver, degree).unwrap();
    solver
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not {expected} within {tolerance}"
    );
}
