//! `--save` and `--resume`.

use crate::{WorkDir, assert_near, assert_says, path, real};
use serde_json::Value;

const CUBE: &str = "
    mesh.builtin = 'fichera'
    equation = { mu = '1 + t', source = 1 }
    solver = { theta = 0.5, max_elements = 5000, linear_solver = 'cholesky' }
";

/// Heating at the rate 2 t, so that backward Euler gives u = Σ 2 tₙ Δt.
const HEATING: &str = "
    mesh.builtin = 'square'
    equation = { mu = 1, source = '2 * time' }
    boundary.all.flux = 0
    time = { step = 0.25, steps = STEPS, initial = 0 }
";

fn elements_by_level(json: &Value) -> Vec<&Value> {
    let levels = json["history"].as_array().unwrap().iter();
    levels.map(|level| &level["elements"]).collect()
}

#[test]
fn a_resumed_run_goes_on_as_the_uninterrupted_one() {
    let dir = WorkDir::new("resumed");
    let whole = dir.solve(CUBE, 0);
    let capped = ["solve", "p.toml", "--set", "max_elements=500"];
    let first = dir.json(&[&capped[..], &["--save", "new/run.state"]].concat(), 0);
    assert!(real(&first["elements"]) < 1000.0);
    let resumed = dir.json(&["solve", "p.toml", "--resume", "new/run.state"], 0);
    assert_eq!(elements_by_level(&resumed), elements_by_level(&whole));
    assert_near(&resumed["energy"], real(&whole["energy"]), 1e-12);

    let printed = dir
        .command(&["solve", "p.toml", "--resume", "new/run.state"])
        .output();
    assert!(printed.unwrap().stdout.starts_with(b"level"));
}

#[test]
fn a_changed_file_is_solved_as_it_stands_and_another_mesh_is_refused() {
    let dir = WorkDir::new("changed");
    dir.write("p.toml", CUBE);
    dir.json(&["solve", "p.toml", "--save", "run.state"], 0);
    let resume = ["solve", "p.toml", "--resume", "run.state"];
    let fresh = dir.solve(CUBE.replace("source = 1", "source = 3"), 0);
    assert_near(
        &dir.json(&resume, 0)["energy"],
        real(&fresh["energy"]),
        0.02,
    );

    dir.write("p.toml", CUBE.replace("fichera", "cube"));
    assert_says(
        &dir.json(&resume, 2),
        "run.state: the state was saved on another first mesh",
    );
    dir.write(
        "run.state",
        &std::fs::read(dir.path.join("run.state")).unwrap()[..99],
    );
    assert_says(&dir.json(&resume, 2), "cut off");
    assert_says(
        &dir.json(&["solve", "p.toml", "--save", "data"], 2),
        "a directory",
    );
}

#[test]
fn a_problem_with_groups_and_goals_is_known_again() {
    let dir = WorkDir::new("known-again");
    let magnet = path("examples/magnet.toml");
    let first = dir.json(&["solve", &magnet, "--save", "run.state"], 0);
    let again = dir.json(&["solve", &magnet, "--resume", "run.state"], 0);
    assert_eq!(again, first);
}

#[test]
fn time_steps_go_on_from_the_time_of_the_state() {
    let dir = WorkDir::new("resumed-in-time");
    dir.write("p.toml", HEATING.replace("STEPS", "2"));
    dir.json(&["solve", "p.toml", "--save", "run.state"], 0);
    let resume = ["solve", "p.toml", "--resume", "run.state"];
    for (steps, integral) in [("2", 0.375), ("4", 1.25)] {
        dir.write("p.toml", HEATING.replace("STEPS", steps));
        assert_near(&dir.json(&resume, 0)["integral"], integral, 1e-9);
    }
    for other in [
        HEATING.replace("STEPS", "1"),
        HEATING.replace("0.25, steps = STEPS", "0.1, steps = 9"),
    ] {
        dir.write("p.toml", other);
        assert_says(&dir.json(&resume, 2), "which [time] does not pass");
    }
    let stationary = "mesh.builtin = 'square'\nequation = { mu = 1, source = 1 }";
    let fresh = dir.solve(stationary, 0);
    assert_near(
        &dir.json(&resume, 0)["integral"],
        real(&fresh["integral"]),
        2e-3,
    );
}
