//! The files of `--out`, and Ctrl-C.

use crate::*;

#[test]
fn names_stay_text_in_every_output() {
    let dir = WorkDir::new("names");
    dir.write(
        "m.msh",
        dir.read("data/plate-4.1.msh")
            .replace(" µ\"", "\"")
            .replace("\"all\"", "\"=1+1\""),
    );
    let problem = "mesh.file = 'm.msh'\n\
                   region.'=1+1' = { mu = 1, source = 1 }\nregion.'<b>&\"'.mu = 2\n\
                   output = { integrals = ['<b>&\"', '=1+1'], msh = true }";
    dir.write("<b>.toml", problem);
    let json = dir.json(&["solve", "<b>.toml", "--out", "out"], 0);
    assert!(json["integrals"][0]["region"] == "<b>&\"");
    assert!(json["integrals"][1]["region"] == "=1+1");
    let text =
        String::from_utf8(dir.command(&["solve", "<b>.toml"]).output().unwrap().stdout).unwrap();
    assert!(text.contains("\n<b>&\" "));
    assert!(text.contains("\n=1+1 "));
    let page = dir.read("out/report.html");
    assert!(page.contains("<td>&lt;b&gt;&amp;&quot;<"));
    assert!(page.contains("<td>=1+1<"));
    assert!(!page.contains("<b>"));
    assert!(
        dir.read("out/solution.vtu")
            .contains("\"region:&#60;b&#62;&#38;&#34;\"")
    );
    assert!(!dir.read("out/history.csv").contains('='));
    assert_eq!(
        dir.solve(problem.replace("m.msh", "out/solution.msh"), 0)["integrals"][0]["region"],
        "<b>&\""
    );
    dir.json(
        &[
            "study",
            "<b>.toml",
            "--lambda",
            "0.1",
            "--set",
            "relative_tolerance=0.5",
        ],
        0,
    );
    assert!(!dir.read("study/study.html").contains("<b>"));
    assert!(!dir.read("study/study.csv").contains('='));
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_and_writes_the_last_finished_level() {
    use std::io::{BufRead, BufReader};
    let dir = WorkDir::new("interrupt");
    dir.write(
        "p.toml",
        "mesh.builtin = 'lshape'\nequation = { mu = 1, source = 1 }\nsolver.tolerance = 1e-9\n\
         output.view.y = [0, 0.1]",
    );
    let mut child = dir
        .command(&["solve", "p.toml", "--out", "out"])
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let mut rows = Vec::from_iter(lines.by_ref().take(4));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    rows.extend(lines.by_ref().take_while(|line| !line.is_empty()));
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let elements = rows
        .last()
        .unwrap()
        .split_whitespace()
        .nth(1)
        .unwrap()
        .replace(',', "");
    assert_eq!(
        dir.list("out"),
        ["history.csv", "report.html", "solution.vtu"]
    );
    let vtu = dir.read("out/solution.vtu");
    assert!(vtu.contains(&format!("NumberOfCells=\"{elements}\"")));
    assert!(vtu.ends_with("</VTKFile>\n"));
    assert!(
        dir.read("out/report.html")
            .contains("Stopped short: interrupted")
    );
}

#[test]
fn a_warning_is_printed_and_shown_with_its_names_as_text() {
    let dir = WorkDir::new("warning");
    dir.write(
        "two.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 \"<b>\"\n$EndPhysicalNames\n\
         $Nodes\n6\n1 0 0 0\n2 4 0 0\n3 0 4 0\n4 1 1 0\n5 5 1 0\n6 1 5 0\n$EndNodes\n\
         $Elements\n2\n1 2 2 1 1 1 2 3\n2 2 2 2 2 4 5 6\n$EndElements\n",
    );
    let json = dir.solve("mesh.file = 'two.msh'\nequation.mu = 1", 0);
    let warning = json["warnings"][0].as_str().unwrap();
    assert!(
        warning.contains("region 1 ('<b>') and region 2"),
        "{warning}"
    );
    let output = dir.command(&["solve", "p.toml", "--out", "out"]).output();
    assert!(String::from_utf8_lossy(&output.unwrap().stderr).contains(warning));
    assert!(dir.read("out/report.html").contains("('&lt;b&gt;')"));
}
