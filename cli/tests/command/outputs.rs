//! The files of `--out`, and Ctrl-C.

use crate::*;
use base64::Engine;

struct Picture {
    width: usize,
    /// By rows.
    colours: Vec<[u8; 3]>,
}

fn pictures(page: &str) -> Vec<Picture> {
    let decode = |rest: &str| {
        let png = base64::engine::general_purpose::STANDARD
            .decode(rest.split('"').next().unwrap())
            .unwrap();
        let mut decoder = png::Decoder::new(std::io::Cursor::new(png));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        let (colours, _) = bytes.as_chunks();
        Picture {
            width,
            colours: colours.to_vec(),
        }
    };
    page.split("data:image/png;base64,")
        .skip(1)
        .map(decode)
        .collect()
}

#[test]
fn the_report_shows_the_slice_the_right_way_up() {
    let dir = WorkDir::new("slice");
    dir.write(
        "p.toml",
        "mesh.builtin = 'fichera'\nequation.mu = 1\nboundary.all.dirichlet = 'x + y'\n\
         output.view.y = 0.5",
    );
    dir.json(
        &["solve", "p.toml", "--out", "out", "--set", "index_base=1"],
        0,
    );
    let page = dir.read("out/report.html");
    assert!(
        page.contains("the slice y = 0.5, with x from -1 to 1 across, and z from -1 to 1 upward")
    );
    assert!(page.contains("<span>-0.499</span><span>0</span><span>0.5</span>"));
    assert!(!page.contains("<script"));
    assert!(!page.contains("href"));
    assert!(page.matches("src=").count() == 4);
    let Picture { width, colours } = &pictures(&page)[0];
    // The notch is white, and viridis runs from violet to yellow.
    assert_eq!(
        [colours[0], colours[width - 1], colours[colours.len() - 1]],
        [[68, 1, 84], [255; 3], [253, 231, 37]]
    );
}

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

#[test]
fn a_solution_of_zero_has_a_report() {
    let dir = WorkDir::new("zero");
    dir.write(
        "p.toml",
        "mesh.builtin = 'square'\nequation.mu = 1\noutput.view.y = [0, 1e-3]",
    );
    dir.json(&["solve", "p.toml", "--out", "out"], 0);
    let page = dir.read("out/report.html");
    assert!(pictures(&page).len() == 4);
    assert!(!page.contains(">NaN"));
    assert!(page.contains("stretched"));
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
