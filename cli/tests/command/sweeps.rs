//! `ailfem sweep`: its results, its files, and going on after failures and kills.

use crate::*;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

/// −(k u′)′ = g between the values 0 and `top`, so that u = top x + g x (1 − x) / 2k.
const SLAB: &str = "[define]
                    g = 1
                    k = 1
                    top = 0
                    at = 0.5
                    half = 'k / 2'
                    [mesh]
                    builtin = 'square'
                    [equation]
                    mu = '2 * half'
                    source = 'g'
                    [boundary]
                    xmin.dirichlet = 0
                    xmax.dirichlet = 'top'
                    all.flux = 0
                    [[goal]]
                    name = 'middle'
                    u = { at = ['at', 0.5] }
                    tolerance = 1e-6
                    [output]
                    probes = [['at', 0.1]]
                    fluxes = ['xmin']
                    [sweep]\n";

fn sweep(dir: &WorkDir, problem: &str, more: &[&str], exit_code: i32) -> Vec<Value> {
    dir.write("p.toml", problem);
    let json = dir.json(&[&["sweep", "p.toml"], more].concat(), exit_code);
    json["cases"].as_array().unwrap().clone()
}

fn rows(dir: &WorkDir) -> Vec<csv::StringRecord> {
    let text = dir.read("sweep/sweep.csv");
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .from_reader(text.as_bytes());
    reader.records().map(Result::unwrap).collect()
}

fn solves(dir: &WorkDir) -> usize {
    dir.read("sweep/cases.jsonl").lines().count()
}

#[test]
fn every_combination_is_right_on_any_number_of_jobs() {
    let table =
        "g = [1, -3]\nk = [2, '1 / 4']\ntop = [0, 5]\nat = { from = 0.1, to = 0.3, count = 3 }";
    for jobs in ["1", "2", "50"] {
        let dir = WorkDir::new("sweep-slab");
        let cases = sweep(&dir, &format!("{SLAB}{table}"), &["--jobs", jobs], 0);
        assert_eq!(cases.len(), 24);
        assert_eq!(
            cases[7]["values"].to_string(),
            r#"{"g":1.0,"k":0.25,"top":0.0,"at":0.2}"#
        );
        for case in &cases {
            let [g, k, top, x] = ["g", "k", "top", "at"].map(|name| real(&case["values"][name]));
            let u = top * x + g * x * (1.0 - x) / (2.0 * k);
            assert_near(&case["goals"][0]["value"], u, 1e-5);
            assert_near(&case["probes"][0]["u"], u, 1e-5);
            assert_near(&case["fluxes"][0]["flux"], -k * top - g / 2.0, 1e-5);
        }
        let alone = dir.json(&["solve", "p.toml"], 0);
        assert_eq!(keys(&cases[0]), format!("values {}", keys(&alone)));
        assert_near(&alone["goals"][0]["value"], 0.125, 1e-5);

        let rows = rows(&dir);
        let header = Vec::from_iter(&rows[0]).join(",");
        assert!(header.starts_with("g,k,top,at,outcome,middle,middle error,probe 1 u,"));
        assert_eq!(rows.len(), 25);
        assert_eq!(&rows[8][5], cases[7]["goals"][0]["value"].to_string());
        assert_eq!(dir.read("sweep/report.html").matches("<svg").count(), 4);
    }
}

#[test]
fn a_saturating_magnet_agrees_with_single_solves() {
    let dir = WorkDir::new("sweep-magnet");
    let example = std::fs::read_to_string(path("examples/magnet.toml")).unwrap();
    let (problem, _) = example.split_once("[sweep]").unwrap();
    let problem = problem
        .replace("ccore.msh", &path("examples/ccore.msh"))
        .replace("1e-4", "1e-2");
    let table = "[sweep]\ncurrent_density = [3e7, 1e6, 0.5e6]";
    let cases = sweep(&dir, &format!("{problem}{table}"), &["--jobs", "1"], 0);
    for case in &cases[1..] {
        let density = case["values"]["current_density"].to_string();
        let alone = dir.solve(problem.replace("1.5e7", &density), 0);
        let [own, other] = [case, &alone].map(|json| &json["goals"][0]);
        let distance = (real(&own["value"]) - real(&other["value"])).abs();
        assert!(distance <= real(&own["error"]) + real(&other["error"]));
        let first = |json: &Value| real(&json["history"][0]["elements"]);
        assert!(first(case) > first(&alone), "it starts from its neighbour");
    }
}

#[test]
fn a_failed_case_is_listed_and_the_others_go_on() {
    let dir = WorkDir::new("sweep-failure");
    let problem = format!("{SLAB}k = [-1, 1, 0, 2]").replace("'middle'", "'=<b>\"a\", b'");
    let cases = sweep(&dir, &problem, &["--jobs", "1"], 1);
    let outcomes = Vec::from_iter(cases.iter().map(|case| case["status"] == 0));
    assert_eq!(outcomes, [false, true, false, true]);
    assert_near(&cases[3]["goals"][0]["value"], 0.0625, 1e-5);
    let rows = rows(&dir);
    assert_eq!(&rows[0][2], "'=<b>\"a\", b");
    assert!(rows[1].iter().next_back().unwrap().contains("equation.mu"));
    let report = dir.read("sweep/report.html");
    assert!(report.contains("2 of 4 cases are not done") && !report.contains("=<b>"));

    sweep(&dir, &problem, &[], 1);
    assert_eq!(solves(&dir), 6, "only the failed cases are tried again");
}

#[test]
fn a_curve_breaks_off_where_a_case_has_failed() {
    let most_points_in_a_line = |values: &str, exit_code| {
        let dir = WorkDir::new("sweep-gap");
        let problem = format!("{SLAB}k = {values}").replace("k / 2", "(k - 4)^2");
        sweep(&dir, &problem, &[], exit_code);
        let report = dir.read("sweep/report.html");
        let lines = report.split("<polyline").skip(1);
        let points = lines.map(|line| line.split_once('>').unwrap().0.matches(',').count());
        // The round markers have more.
        points.filter(|&count| count < 10).max().unwrap()
    };
    assert_eq!(most_points_in_a_line("[1, 2, 3, 5, 6, 7]", 0), 6);
    assert_eq!(most_points_in_a_line("[1, 2, 3, 4, 5, 6, 7]", 1), 3);
}

#[test]
fn a_killed_sweep_loses_and_repeats_no_case() {
    let dir = WorkDir::new("sweep-kill");
    let problem = format!("{SLAB}g = {{ from = 1, to = 60, count = 60 }}");
    dir.write("p.toml", &problem);
    let mut command = dir.command(&["sweep", "p.toml", "--jobs", "2"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.by_ref().take(5).count(), 5);
    child.kill().unwrap();
    child.wait().unwrap();

    let journal = dir.read("sweep/cases.jsonl");
    let (whole, _) = journal.rsplit_once('\n').unwrap();
    assert!(whole.lines().count() >= 5);
    dir.write("sweep/cases.jsonl", format!("{whole}\n{}", &whole[..100]));
    let cases = sweep(&dir, &problem, &[], 0);
    assert!(dir.read("sweep/cases.jsonl").starts_with(whole));
    assert_eq!(solves(&dir), 61);
    for (case, g) in cases.iter().zip(1..=60) {
        assert_near(&case["goals"][0]["value"], f64::from(g) / 8.0, 1e-5);
    }
    assert_eq!(sweep(&dir, &problem, &[], 0), cases);
}

#[test]
fn ctrl_c_ends_a_sweep_whose_cases_take_one_level_each() {
    let dir = WorkDir::new("sweep-interrupt");
    dir.write(
        "p.toml",
        format!("{SLAB}g = {{ from = 1, to = 2, count = 3000 }}"),
    );
    let mut command = dir.command(&["sweep", "p.toml", "--jobs", "1"]);
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    // It cannot get further ahead than the pipe holds.
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_eq!(lines.by_ref().take(3).count(), 3);
    let signal = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &signal])
            .status()
            .unwrap()
            .success()
    );
    lines.for_each(drop);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(solves(&dir) < 1400);
    assert_eq!(rows(&dir).len(), solves(&dir) + 1);
}

#[test]
fn only_cases_of_the_same_problem_are_resumed() {
    let dir = WorkDir::new("sweep-resume");
    let problem = format!("{SLAB}g = [1, 2]");
    sweep(&dir, &problem, &[], 0);
    sweep(&dir, &format!("# More.\n{SLAB}g = [3, 2, 1]"), &[], 0);
    assert_eq!(solves(&dir), 3);
    let cases = sweep(&dir, &problem.replace("k = 1", "k = 4"), &[], 0);
    assert_near(&cases[1]["goals"][0]["value"], 0.0625, 1e-5);
    sweep(&dir, &problem, &["--set", "degree=2"], 0);
    assert_eq!(solves(&dir), 7);

    dir.write("sweep/cases.jsonl", "{\"format\": 2}\n");
    let refusal = dir.json(&["sweep", "p.toml"], 2);
    assert!(refusal["message"].to_string().contains("later version"));
}

/// A journal of format 1, which every later version must resume from.
#[test]
fn a_stored_journal_is_resumed() {
    let dir = WorkDir::new("sweep-stored");
    let stored = std::fs::read_to_string(path("cli/tests/data/cases.jsonl")).unwrap();
    std::fs::create_dir(dir.path.join("sweep")).unwrap();
    dir.write("sweep/cases.jsonl", &stored);
    let cases = sweep(&dir, &format!("{SLAB}g = [8]"), &[], 0);
    assert_near(&cases[0]["goals"][0]["value"], 1.0, 1e-5);
    assert_eq!(dir.read("sweep/cases.jsonl"), stored);
}

fn triangle(height: f64) -> String {
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 2 0 0\n3 0 {height} 0\n\
         $EndNodes\n$Elements\n1\n1 2 2 1 1 1 2 3\n$EndElements\n"
    )
}

#[test]
fn the_mesh_file_may_be_swept_and_may_change() {
    let dir = WorkDir::new("sweep-meshes");
    let problem = "define = { height = 1, g = 1 }
                   mesh.file = 'h-{height}.msh'
                   equation = { mu = 1, source = 'g' }
                   solver.degree = 2
                   output.integrals = ['all']
                   sweep = { g = [1, 2], height = [1, 2.5] }";
    let areas = |exit_code| {
        let cases = sweep(&dir, problem, &[], exit_code);
        let area = |case: &Value| case["integrals"][0]["measure"].as_f64().unwrap_or(0.0) as f32;
        Vec::from_iter(cases.iter().map(area))
    };
    dir.write("h-1.msh", triangle(1.0));
    assert_eq!(areas(1), [1.0, 0.0, 1.0, 0.0]);
    dir.write("h-2.5.msh", triangle(2.5));
    assert_eq!(areas(0), [1.0, 2.5, 1.0, 2.5]);
    dir.write("h-1.msh", triangle(3.0));
    assert_eq!(areas(0), [3.0, 2.5, 3.0, 2.5]);
}

#[test]
fn each_case_takes_its_own_time_steps() {
    let problem = "define.g = 1
                   mesh.builtin = 'square'
                   equation = { mu = 1, source = 'g' }
                   boundary.all.flux = 0
                   time = { step = 0.5, steps = 2, initial = 10 }
                   sweep.g = [1, 2]";
    let cases = sweep(&WorkDir::new("sweep-time"), problem, &["--jobs", "1"], 0);
    assert_near(&cases[0]["integral"], 11.0, 1e-9);
    assert_near(&cases[1]["integral"], 12.0, 1e-9);
}

#[test]
fn mistakes_in_the_table_are_named() {
    let dir = WorkDir::new("sweep-mistakes");
    for (table, words) in [
        ("", "give some name"),
        ("tip = [1]", "did you mean 'top'"),
        ("g = []", "no values"),
        ("g = 1", "an array"),
        ("g = [1, '2 / 2']", "twice"),
        ("g = { from = 0, to = 1 }", "'count' is missing"),
        ("g = { from = 0, to = 1, count = 1e9 }", "whole number"),
        (
            "g = { from = 0, to = 1, count = 2000 }\nk = { from = 1, to = 2, count = 2000 }",
            "at most 1000000 cases",
        ),
        ("g = [1]\n[solver]\ndegre = 2", "degree"),
    ] {
        dir.write("p.toml", format!("{SLAB}{table}"));
        let message = dir.json(&["sweep", "p.toml"], 2)["message"].to_string();
        assert!(message.contains(words), "{table}: {message}");
    }
    assert!(!dir.path.join("sweep").exists());
}
