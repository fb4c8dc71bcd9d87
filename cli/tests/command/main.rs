//! The command, run as users run it.

mod examples;
mod goals;
mod hard_cases;
mod hexahedra;
mod magnets;
mod meshes;
mod mistakes;
mod outputs;
mod problem_files;
mod report;
mod scripts;
mod states;
mod study;
mod sweeps;
mod terms;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The search path, with Gmsh and meshio first. `AILFEM_PYTHON` names a Python with the packages of
/// `tests/requirements.txt`.
fn path_with_tools() -> std::ffi::OsString {
    let python = std::env::var_os("AILFEM_PYTHON");
    let python = python.map_or(root().join("build/venv/bin/python"), PathBuf::from);
    let others = std::env::var_os("PATH").unwrap_or_default();
    let tools = python.parent().map(PathBuf::from).into_iter();
    std::env::join_paths(tools.chain(std::env::split_paths(&others))).unwrap()
}

/// A directory to work in, with the tests' meshes and table.
struct WorkDir {
    path: PathBuf,
}

impl WorkDir {
    fn new(name: &str) -> Self {
        let directory = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join("command")
            .join(name);
        if directory.exists() {
            std::fs::remove_dir_all(&directory).unwrap();
        }
        std::fs::create_dir_all(directory.join("data")).unwrap();
        let files = [
            "tests/data/gmsh/plate-4.1.msh",
            "tests/data/gmsh/octant.msh",
            "cli/tests/data/rod.msh",
            "cli/tests/data/steel.csv",
        ];
        for file in files.map(|file| root().join(file)) {
            std::fs::copy(
                &file,
                directory.join("data").join(file.file_name().unwrap()),
            )
            .unwrap();
        }
        Self { path: directory }
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path.join(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path.join(name)).unwrap()).into()
    }

    fn list(&self, directory: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path.join(directory)).unwrap();
        let mut names =
            Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ailfem"));
        command.current_dir(&self.path).args(arguments);
        command.env("PATH", path_with_tools());
        command
    }

    /// What a line of the shell prints. It must succeed.
    #[track_caller]
    fn shell(&self, line: &str) -> String {
        let mut command = Command::new("sh");
        command.args(["-c", line]).current_dir(&self.path);
        let output = command.env("PATH", path_with_tools()).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{line}: {log}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The one object that the command prints with `--json`.
    #[track_caller]
    fn json(&self, arguments: &[&str], exit_code: i32) -> Value {
        let output = self.command(arguments).arg("--json").output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(exit_code),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    fn solve(&self, problem: impl AsRef<[u8]>, exit_code: i32) -> Value {
        self.write("p.toml", problem);
        self.json(&["solve", "p.toml"], exit_code)
    }
}

fn path(relative: &str) -> String {
    root().join(relative).to_str().unwrap().into()
}

fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn keys(object: &Value) -> String {
    Vec::from_iter(object.as_object().unwrap().keys().map(String::as_str)).join(" ")
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, relative: f64) {
    assert!(
        (real(found) - expected).abs() <= relative * expected.abs(),
        "{found} is not {expected} within {relative}"
    );
}

#[track_caller]
fn assert_says(json: &Value, part: &str) {
    assert!(
        json["message"].as_str().unwrap().contains(part),
        "{} lacks: {part}",
        json["message"]
    );
}
