//! `ailfem study`.

use crate::*;

fn last(run: &Value) -> &Value {
    run["history"].as_array().unwrap().last().unwrap()
}

#[test]
fn the_papers_settings_give_its_figures_and_findings() {
    let dir = WorkDir::new("study");
    let json = dir.json(
        &[
            "study",
            &path("examples/paper.toml"),
            "--set",
            "max_elements=5000",
        ],
        0,
    );
    assert_eq!(
        keys(&json),
        "status outcome message exact_energy extrapolated runs"
    );
    assert_eq!(
        keys(&json["runs"][0]),
        "status outcome message scheme damping lambda rate history warnings"
    );
    assert!(keys(last(&json["runs"][0])).ends_with("seconds contraction quotient seconds_data"));
    let runs = json["runs"].as_array().unwrap();
    let reference = std::fs::read_to_string(path("tests/data/lshape.csv")).unwrap();
    assert_eq!(runs.len(), 9);
    for (run, row) in runs.iter().zip(reference.lines().skip(1)) {
        let row = Vec::from_iter(row.split(','));
        assert!(run["scheme"] == row[0]);
        assert!(row[1].parse() == Ok(real(&run["damping"])));
        assert!(row[2].parse() == Ok(real(&run["lambda"])));
        assert_eq!(last(run)["steps"].to_string(), row[6]);
        assert!((0.7..0.95).contains(&real(&last(run)["contraction"])));
        assert!(real(&last(run)["quotient"]) > 0.25);
    }
    assert!(real(&runs[0]["rate"]) > -0.45);
    for run in runs[1..].iter() {
        assert_near(&run["rate"], -0.5, 0.08);
    }
    assert_eq!(dir.list("study").len(), 20);
    assert_eq!(dir.read("study/study.html").matches("<svg").count(), 18);
    assert!(dir.read("study/steps_0.3_0.01.svg").contains("Kačanov"));
    let levels: usize = runs
        .iter()
        .map(|run| run["history"].as_array().unwrap().len())
        .sum();
    assert_eq!(dir.read("study/study.csv").lines().count(), levels + 1);
}

#[test]
fn an_unknown_energy_is_extrapolated_and_a_diverging_scheme_reported() {
    let dir = WorkDir::new("extrapolation");
    let problem = "mesh.builtin = 'lshape'\n\
         equation = { law = 'exponential', parameters = [1, 1, 1], source = 1 }\n\
         solver = { max_elements = 10000, line_search = false }";
    dir.write("p.toml", problem);
    let json = dir.json(
        &["study", "p.toml", "--damping", "0.3,5", "--out", "out"],
        1,
    );
    assert_says(&json, "Zarantonello, δ = 5, λ = 0.1: ");
    let outcomes = Vec::from_iter(
        json["runs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|run| &run["outcome"]),
    );
    assert_eq!(outcomes, ["done", "done", "done", "failed"]);
    let miss = |energy: &Value| (real(energy) + 0.054028964318).abs();
    assert!(json["extrapolated"] == true);
    assert!(miss(&json["exact_energy"]) < 0.1 * miss(&last(&json["runs"][2])["energy"]));
    assert!(
        dir.read("out/study.html")
            .contains("extrapolated from the finest run")
    );
}
