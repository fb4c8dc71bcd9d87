//! Bad input, failed solves, and their exit codes.

use crate::*;

const PLATE: &str = "[mesh]\nfile = 'data/plate-4.1.msh'\n[equation]\nmu = 1\nsource = 1\n";

#[test]
fn a_mistake_gets_its_line_and_the_nearest_name() {
    let dir = WorkDir::new("mistakes");
    let nested = format!("reaction = '{}1{}'", "(".repeat(5000), ")".repeat(5000));
    let doubling = String::from_iter((1..60).map(|k| format!("a{k} = 'a{0} * a{0}'\n", k - 1)));
    for (addition, message) in [
        (
            "sorce = 2",
            "p.toml, line 6: equation.sorce: unknown key; did you mean 'source'?",
        ),
        (
            "[regions.a]",
            "line 6: regions: unknown key; did you mean 'region'?",
        ),
        (
            "\n[boundary.wall]\nflux = 1",
            "line 7: boundary.wall: there is no boundary 'wall'; did you mean 'walls'?",
        ),
        ("[region.left]", "'left' is a boundary, not a region"),
        (
            "[region.all]\n[region.1]",
            "line 7: region.1: this is the same group as 'all'",
        ),
        (
            "[solver]\ndegre = 'two'",
            "line 7: solver.degre: unknown option 'degre'; did you mean 'degree'?",
        ),
        ("[solver]\nscheme = 'Kachanov'", "did you mean 'kacanov'?"),
        (
            "[solver]\ndegree = 5",
            "line 7: solver.degree: option degree is 5, but must be at most 4",
        ),
        (
            "law = 'power'",
            "line 6: equation.law: give either this or 'mu', not both",
        ),
        ("columns = 'B, H'", "this goes only with 'bh_table'"),
        ("reaction = nan", "not finite"),
        (
            "reaction = true",
            "expected a number or a formula, but found this boolean",
        ),
        (
            "flux_source = [1, 2, 3]",
            "expected 2 components, but found 3",
        ),
        ("initial_guess = 'sine(x)'", "did you mean 'sin"),
        (
            "initial_guess = 'curent'\n[define]\ncurrent = 2",
            "line 6: equation.initial_guess: unknown name 'curent'; did you mean 'current'?",
        ),
        (
            "initial_guess = 'ab + * 2'\n[define]\nab = '1 + x'",
            "column 6",
        ),
        ("[define]\nt = 1", "'t' has a meaning of its own"),
        (
            "[boundary.left]\ncircle = { center = [0, 0] }",
            "line 7: boundary.left.circle: 'radius' is missing",
        ),
        (
            "[boundary.left]\ncircle = { center = [0, 0], radius = 1 }",
            "of tag 3 ('left')",
        ),
        (
            "[output]\nprobes = [\n[0, 0],\n[30, 0]]",
            "line 9: output.probes: the point [30.0, 0.0] lies outside",
        ),
        ("mu = 2", "line 6: duplicate key"),
        (&nested, "nested past the limit"),
        (&format!("reaction = {}", "[".repeat(100_000)), "line 6"),
        (
            &format!("[define]\na0 = 'x'\n{doubling}"),
            "written out, the formula has over 65536 bytes",
        ),
    ] {
        let json = dir.solve(format!("{PLATE}{addition}"), 2);
        assert_says(&json, message);
        assert!(keys(&json) == "status outcome message");
        assert!(json["outcome"] == "bad_input");
        assert!(real(&json["status"]) < 0.0);
    }
    assert_says(&dir.solve("", 2), "'mesh' is missing");
    assert_says(
        &dir.solve("mesh.file = 'data/plate-4.1.msh'\nregion.2.mu = 1", 2),
        "region 1 ('all') has no law",
    );
    dir.write("data/plate-4.1.msh", &dir.read("data/plate-4.1.msh")[..900]);
    assert_says(&dir.solve(PLATE, 2), "line 2: mesh.file: plate-4.1.msh: ");
}

#[test]
fn bad_arguments_also_give_one_object() {
    let dir = WorkDir::new("arguments");
    dir.write("p.toml", PLATE);
    for (arguments, message) in [
        (&["solve"][..], "<PROBLEM.toml>"),
        (&["solve", "p.toml", "--fast"], "--fast"),
        (&["solve", "none.toml"], "cannot read none.toml"),
        (&["solve", "data/rod.msh"], "is a mesh"),
        (&["solve", "p.toml", "--set", "degree"], "OPTION=VALUE"),
        (
            &["solve", "p.toml", "--set", "lamda=1"],
            "did you mean 'lambda'?",
        ),
        (
            &["solve", "p.toml", "--out", "p.toml"],
            "cannot make the directory",
        ),
        (
            &["study", "p.toml", "--lambda", "0.1,0"],
            "option lambda is 0",
        ),
    ] {
        assert_says(&dir.json(arguments, 2), message);
    }
}

#[test]
fn a_solve_that_fails_or_stops_short_exits_with_1() {
    let dir = WorkDir::new("short");
    let json = dir.solve(
        format!("{PLATE}[solver]\ntolerance = 1e-9\nmax_elements = 100\ntheta = 0.5"),
        1,
    );
    assert!(json["status"] == 2);
    assert!(json["outcome"] == "element_cap");
    assert!(real(&json["elements"]) > 100.0);
    assert_eq!(
        dir.json(&["solve", "p.toml", "--set", "tolerance=0"], 0)["elements"],
        json["elements"]
    );
    let json = dir.solve(format!("{PLATE}[boundary.walls]\nflux = 0"), 1);
    assert!(json["status"] == -4);
    assert!(json["outcome"] == "failed");
}
