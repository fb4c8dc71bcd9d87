//! Builds the static libraries once a test run, and programs in C, C++ and Fortran against them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const WARNINGS: [&str; 4] = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"];

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("c_api");
    fs::create_dir_all(&folder).unwrap();
    folder
});

/// The kernel as cargo has already compiled it for this test, packed with its dependencies.
static HOSTED: LazyLock<PathBuf> = LazyLock::new(|| {
    let (source, archive) = (FOLDER.join("archive.rs"), FOLDER.join("libailfem.a"));
    fs::write(&source, "extern crate ailfem;").unwrap();
    let rlib = compiled_kernel();
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc
        .args(["--crate-type", "staticlib", "--extern"])
        .arg(format!("ailfem={}", rlib.display()));
    output(
        rustc
            .arg("-L")
            .arg(rlib.parent().unwrap())
            .arg(source)
            .arg("-o")
            .arg(&archive),
    );
    archive
});

static FREESTANDING: LazyLock<PathBuf> = LazyLock::new(|| {
    let (target, mut cargo) = (FOLDER.join("target"), Command::new(env!("CARGO")));
    cargo.args([
        "rustc",
        "--lib",
        "--crate-type",
        "staticlib",
        "--profile",
        "freestanding",
        "--no-default-features",
    ]);
    // Unoptimised, it compiles in a fraction of the time, and still has every reference that it could have.
    cargo
        .env("CARGO_PROFILE_FREESTANDING_OPT_LEVEL", "0")
        .env("CARGO_PROFILE_FREESTANDING_LTO", "off");
    output(
        cargo
            .args(["--features", "capi,freestanding", "--target-dir"])
            .arg(&target),
    );
    target.join("freestanding/libailfem.a")
});

static MODULE: LazyLock<PathBuf> = LazyLock::new(|| {
    let object = FOLDER.join("ailfem.o");
    output(
        fortran()
            .args(["-c", "include/ailfem.f90", "-o"])
            .arg(&object),
    );
    object
});

/// What a command prints. It must succeed.
fn output(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(
        output.status.success(),
        "{command:?}: {}\n{out}\n{err}",
        output.status
    );
    out
}

/// The newest build of the kernel beside this test that has the C ABI and std. The test's own is such a build, so the
/// newest is not stale. Asking cargo instead would compile anew whenever the outer command selects other packages.
fn compiled_kernel() -> PathBuf {
    let folder = std::env::current_exe().unwrap().with_file_name("");
    let builds = fs::read_dir(&folder).unwrap().filter_map(|entry| {
        let rlib = entry.ok()?.path();
        let stem = rlib
            .file_name()?
            .to_str()?
            .strip_prefix("libailfem-")?
            .strip_suffix(".rlib")?;
        let sources = fs::read_to_string(folder.join(format!("ailfem-{stem}.d"))).ok()?;
        let built = rlib.metadata().ok()?.modified().ok()?;
        (sources.contains("src/capi/mod.rs") && sources.contains("src/runtime/system.rs"))
            .then_some((built, rlib))
    });
    builds
        .max()
        .expect("the tests need the features std and capi")
        .1
}

fn compiler(cpp: bool) -> Command {
    static HOST: LazyLock<String> = LazyLock::new(|| {
        let about = output(Command::new(env!("CARGO")).arg("-vV"));
        about
            .lines()
            .find_map(|line| line.strip_prefix("host: "))
            .unwrap()
            .to_owned()
    });
    let mut build = cc::Build::new();
    build
        .host(&HOST)
        .target(&HOST)
        .cargo_metadata(false)
        .opt_level(1)
        .debug(false)
        .include("include");
    let mut command = build
        .cpp(cpp)
        .std(if cpp { "c++17" } else { "c11" })
        .get_compiler()
        .to_command();
    command.args(WARNINGS);
    command
}

fn fortran() -> Command {
    let mut command = Command::new(std::env::var_os("FC").unwrap_or("gfortran".into()));
    command
        .args([
            "-std=f2018",
            "-fcheck=all",
            "-ffpe-trap=invalid,zero,overflow",
        ])
        .args(WARNINGS);
    command.arg("-J").arg(&*FOLDER);
    command
}

/// An executable, in a folder of its own that has the test data under data/.
pub struct Program(PathBuf);

impl Program {
    pub fn hosted(source: &str) -> Self {
        Self::build(source, &HOSTED, &["-pthread", "-ldl", "-lm"])
    }

    pub fn freestanding(source: &str) -> Self {
        Self::build(source, &FREESTANDING, &[])
    }

    fn build(source: &str, archive: &Path, libraries: &[&str]) -> Self {
        let folder = FOLDER.join(source.replace(['/', '.'], "_"));
        if folder.exists() {
            fs::remove_dir_all(&folder).unwrap();
        }
        fs::create_dir_all(folder.join("data")).unwrap();
        for file in ["ccore.msh", "skewed.txt", "skewed.csv"] {
            fs::copy(
                Path::new("tests/data").join(file),
                folder.join("data").join(file),
            )
            .unwrap();
        }
        let (program, is_fortran) = (folder.join("program"), source.ends_with(".f90"));
        let mut command = if is_fortran {
            fortran()
        } else {
            compiler(source.ends_with(".cpp"))
        };
        command
            .args(source.contains("openmp").then_some("-fopenmp"))
            .arg(source)
            .args(is_fortran.then(|| &*MODULE));
        output(command.arg(archive).args(libraries).arg("-o").arg(&program));
        Self(program)
    }

    pub fn run(&self, arguments: &[&str]) -> String {
        output(
            Command::new(&self.0)
                .args(arguments)
                .current_dir(self.0.parent().unwrap()),
        )
    }

    /// The symbols that it takes from shared libraries.
    pub fn imports(&self) -> Vec<String> {
        let table = output(Command::new("nm").args(["-D", "-u"]).arg(&self.0));
        table
            .lines()
            .filter_map(|line| line.split_whitespace().last()?.split('@').next())
            .map(str::to_owned)
            .collect()
    }
}
