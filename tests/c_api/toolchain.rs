//! Builds the static libraries once a test run, and programs in C, C++ and Fortran against them.

use serde_json::Value;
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
    let source = FOLDER.join("archive.rs");
    let archive = FOLDER.join("libailfem.a");
    fs::write(&source, "extern crate ailfem;").unwrap();
    let rlib = compiled_kernel();
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--crate-type", "staticlib"]);
    rustc.arg(format!("--extern=ailfem={}", rlib.display()));
    rustc.arg("-L").arg(rlib.parent().unwrap());
    output(rustc.arg(source).arg("-o").arg(&archive));
    archive
});

static FREESTANDING: LazyLock<PathBuf> = LazyLock::new(|| {
    let target = FOLDER.join("target");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["rustc", "--lib", "--crate-type", "staticlib"]);
    cargo.args(["--profile", "freestanding"]);
    cargo.args(["--no-default-features", "--features", "capi,freestanding"]);
    // Unoptimised, it compiles in a fraction of the time, and still has every reference that it
    // could have.
    cargo.env("CARGO_PROFILE_FREESTANDING_OPT_LEVEL", "0");
    cargo.env("CARGO_PROFILE_FREESTANDING_LTO", "off");
    output(cargo.arg("--target-dir").arg(&target));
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

/// The library that cargo links into this test, as cargo itself names it.
///
/// Cargo finds nothing to build if it is asked for the same packages as the outer command was,
/// since those decide the features of the dependencies. `make test` passes its selection on.
fn compiled_kernel() -> PathBuf {
    // This test is TARGET/PROFILE/deps/c_api-HASH.
    let test = std::env::current_exe().unwrap();
    let profile_folder = test.ancestors().nth(2).unwrap();
    let profile = match profile_folder.file_name().unwrap().to_str().unwrap() {
        "debug" => "test",
        name => name,
    };
    let selection = std::env::var("AILFEM_TEST_SELECTION").unwrap_or_default();

    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["test", "--no-run", "--test", env!("CARGO_CRATE_NAME")]);
    cargo.args(["--message-format", "json", "--profile", profile]);
    cargo.args(selection.split_whitespace());
    cargo
        .arg("--target-dir")
        .arg(profile_folder.parent().unwrap());
    let rlibs: Vec<PathBuf> = output(&mut cargo).lines().filter_map(kernel_rlib).collect();
    let [rlib] = rlibs.try_into().expect("cargo builds the kernel once");
    rlib
}

/// The kernel's rlib, if this message of cargo's reports it.
fn kernel_rlib(line: &str) -> Option<PathBuf> {
    let message: Value = serde_json::from_str(line).ok()?;
    if message["target"]["name"] != "ailfem" {
        return None;
    }
    let files = message["filenames"].as_array()?;
    let mut paths = files.iter().filter_map(Value::as_str);
    paths
        .find(|path| path.ends_with(".rlib"))
        .map(PathBuf::from)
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
        fs::create_dir_all(&folder).unwrap();
        let data = fs::canonicalize("tests/data").unwrap();
        std::os::unix::fs::symlink(data, folder.join("data")).unwrap();
        let program = folder.join("program");
        let is_fortran = source.ends_with(".f90");
        let mut command = if is_fortran {
            fortran()
        } else {
            compiler(source.ends_with(".cpp"))
        };
        if source.contains("openmp") {
            command.arg("-fopenmp");
        }
        command.arg(source);
        if is_fortran {
            command.arg(&*MODULE);
        }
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
