//! Goals and the bound in problem files, and in every output.

use crate::*;

/// u at the centre is 0.0736713533, and ∫u is 0.0351442537.
const SQUARE: &str = "[mesh]\nbuiltin = 'square'\n[equation]\nmu = 1\nsource = 1\n";

#[test]
fn each_goal_has_its_bar_in_every_output() {
    let dir = WorkDir::new("goals");
    let goals = "[solver]\nbound = true\ndegree = 'auto'\n\
        [[goal]]\nname = '<b>peak'\nu = { at = [0.5, 0.5] }\nrelative_tolerance = 1e-5\n\
        [[goal]]\nmean = 0\ntolerance = 1e-7\n\
        [[goal]]\nflux = 1\n";
    let json = dir.solve(format!("{SQUARE}{goals}"), 0);
    let goals = json["goals"].as_array().unwrap();
    assert_eq!(keys(&goals[0]), "name value error unit derivatives history");
    let names = Vec::from_iter(goals.iter().map(|goal| goal["name"].as_str().unwrap()));
    assert_eq!(names, ["<b>peak", "mean of u on 0", "flux through 1"]);
    for (goal, exact) in goals.iter().zip([0.0736713533, 0.0351442537, -0.25]) {
        assert!(
            (real(&goal["value"]) - exact).abs() <= real(&goal["error"]),
            "{goal}"
        );
        assert_near(&goal["derivatives"]["0"], exact, 1e-3);
        assert_eq!(
            goal["history"].as_array().unwrap().len() as u64,
            json["levels"]
        );
    }
    assert_eq!(json["guaranteed"], 1);
    let least_energy = -0.0351442537 / 2.0;
    assert!(real(&json["energy"]) - least_energy <= real(&json["energy_gap"]) + 1e-10);

    let output = dir.command(&["solve", "p.toml", "--out", "out"]).output();
    let printed = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(
        printed.contains("0.073671") && printed.contains(" ± 0.000000"),
        "{printed}"
    );
    let report = dir.read("out/report.html");
    assert!(report.contains("&lt;b&gt;peak: its error bar") && !report.contains("<b>peak"));
    assert!(
        dir.read("out/solution.vtu")
            .contains("Name=\"balanced_flux\"")
    );
}

#[test]
fn a_mistake_in_a_goal_gets_its_line() {
    let dir = WorkDir::new("goal-mistakes");
    for (goal, message) in [
        ("[goal]\nmean = 0", "line 6: goal: write [[goal]]"),
        ("[[goal]]\nname = 'a'", "needs one of: u, gradient"),
        (
            "[[goal]]\nmean = 0\nflux = 1",
            "line 8: goal.flux: give either",
        ),
        ("[[goal]]\ntorq = 0", "did you mean 'torque'?"),
        (
            "[[goal]]\nu = { at = [2, 0] }",
            "line 7: goal.u: the point [2.0, 0.0] lies outside",
        ),
        ("[[goal]]\ngradient = { at = [0, 0] }", "'along' is missing"),
        ("[[goal]]\nenergy = 'iron'", "there is no region 'iron'"),
        (
            "[[goal]]\nmean = 0\ntolerance = 0",
            "line 8: goal.tolerance: this is 0",
        ),
    ] {
        assert_says(&dir.solve(format!("{SQUARE}{goal}"), 2), message);
    }
}
