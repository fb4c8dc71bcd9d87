//! faer and CHOLMOD. Each runs in a process of its own, which prints a line of JSON for each of its
//! orderings.

use crate::matrix::Matrix;
use crate::timing::{Phases, Timing, timed};
use ailfem_bench::{Result, output};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::cholesky::factorize_symbolic_cholesky;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Mat, Side};
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Peers {
    cholmod: PathBuf,
    /// The kernels that OpenBLAS is told to use; without, it chooses.
    core: Option<&'static str>,
}

/// OpenBLAS's kernels for the widest vectors here. Left alone, it uses slow ones on a processor
/// newer than itself.
fn widest_core() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx512vl") {
        return Some("SkylakeX");
    } else if is_x86_feature_detected!("avx2") {
        return Some("Haswell");
    }
    None
}

impl Peers {
    /// Compiles the CHOLMOD program, and prints which kernels it runs on.
    pub fn build(sources: &Path, build: &Path) -> Result<Self> {
        let peers = Self {
            cholmod: build.join("cholmod_time"),
            core: widest_core(),
        };
        let mut compile = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
        compile.args([
            "-O2",
            "-Wall",
            "-Wextra",
            "-Werror",
            "-I/usr/include/suitesparse",
        ]);
        compile
            .arg(sources.join("cholmod_time.c"))
            .args(["-lcholmod", "-o"])
            .arg(&peers.cholmod);
        output(&mut compile)
            .map_err(|error| format!("{error}\nCHOLMOD needs libsuitesparse-dev"))?;

        let probe = build.join("probe.mtx");
        Matrix::grid(2, 2).write_market(&probe)?;
        let mut cholmod = peers.command(&peers.cholmod);
        let notes = output(cholmod.arg(&probe).env("OPENBLAS_VERBOSE", "2"))?.err;
        let core = notes
            .lines()
            .rev()
            .find_map(|line| line.strip_prefix("Core: "));
        let core = core.ok_or("CHOLMOD needs libopenblas0-serial")?;
        println!("CHOLMOD runs on OpenBLAS's {core} kernels.");
        Ok(peers)
    }

    /// A peer gets one thread and its best kernels.
    fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command
            .env_remove("OPENBLAS_L2_SIZE")
            .env_remove("OPENBLAS_CORETYPE");
        if let Some(core) = self.core {
            command.env("OPENBLAS_CORETYPE", core);
        }
        command
            .env("OPENBLAS_NUM_THREADS", "1")
            .env("OMP_THREAD_LIMIT", "1");
        command
    }

    /// Runs each peer once on a Matrix Market file, with or without huge pages.
    pub fn time(&self, file: &Path, huge_pages: bool) -> Result<Vec<Timing>> {
        let tunables = format!("glibc.malloc.hugetlb={}", u8::from(huge_pages));
        let mut faer = self.command(&std::env::current_exe()?);
        faer.arg("faer");
        let cholmod = self.command(&self.cholmod);
        let mut timings = Vec::new();
        for (peer, mut command) in [("faer", faer), ("CHOLMOD", cholmod)] {
            let printed = output(command.arg(file).env("GLIBC_TUNABLES", &tunables))?;
            for line in printed.out.lines() {
                timings.push(parse(peer, line)?);
            }
        }
        Ok(timings)
    }
}

fn parse(peer: &str, line: &str) -> Result<Timing> {
    let fields: serde_json::Value = serde_json::from_str(line)?;
    let number = |name: &str| {
        fields[name]
            .as_f64()
            .ok_or_else(|| format!("{peer} reported no {name}"))
    };
    Ok(Timing {
        solver: format!(
            "{peer}, {}",
            fields["ordering"].as_str().unwrap_or_default()
        ),
        phases: Phases {
            analyze: number("analyze")?,
            factor: number("factor")?,
            solve: number("solve")?,
        },
        nonzeros: number("nonzeros")?,
        residual: number("residual")?,
    })
}

/// The whole of faer's process. It is built without threads.
pub fn time_faer(file: &Path) -> Result<()> {
    let matrix = Matrix::read_market(file)?;
    let n = matrix.order();
    let side = Side::Upper;
    let [starts, rows] = [&matrix.row_starts, &matrix.columns]
        .map(|all| all.iter().map(|&i| i as u32).collect::<Vec<_>>());
    // The rows of the lower triangle are the columns of the upper one.
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &rows);
    let mut phases = Phases::default();
    let mut x = Mat::<f64>::ones(n, 1);
    let symbolic = timed(&mut phases.analyze, || SymbolicLlt::try_new(pattern, side))?;
    let values = SparseColMatRef::new(pattern, &matrix.values);
    let llt = timed(&mut phases.factor, || {
        Llt::try_new_with_symbolic(symbolic, values, side)
    })?;
    timed(&mut phases.solve, || llt.solve_in_place(&mut x));
    let nonzeros =
        factorize_symbolic_cholesky(pattern, side, Default::default(), Default::default())?
            .len_val();
    let residual = matrix.residual(x.col_as_slice(0));
    let line = serde_json::json!({
        "ordering": "AMD",
        "analyze": phases.analyze,
        "factor": phases.factor,
        "solve": phases.solve,
        "nonzeros": nonzeros,
        "residual": residual,
    });
    println!("{line}");
    Ok(())
}
