//! What the report of a solve says and shows.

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

impl Picture {
    /// The colour at these shares of the width, and of the height from the top.
    fn at(&self, across: f64, down: f64) -> [u8; 3] {
        let row = (down * (self.colours.len() / self.width) as f64) as usize;
        self.colours[row * self.width + (across * self.width as f64) as usize]
    }

    fn share_of_dark(&self) -> f64 {
        let is_dark = |colour: &&[u8; 3]| colour.iter().map(|&c| u32::from(c)).sum::<u32>() < 200;
        self.colours.iter().filter(is_dark).count() as f64 / self.colours.len() as f64
    }
}

fn report(name: &str, problem: &str, settings: &[&str], exit_code: i32) -> String {
    let work = WorkDir::new(name);
    work.write("p.toml", problem);
    work.json(
        &[&["solve", "p.toml", "--out", "out"], settings].concat(),
        exit_code,
    );
    let page = work.read("out/report.html");
    assert!(!page.contains("<script") && !page.contains("NaN "));
    assert_eq!(
        page.matches("href").count(),
        page.matches("href=\"data:").count()
    );
    assert!(
        pictures(&page)
            .iter()
            .all(|picture| picture.share_of_dark() < 0.1)
    );
    page
}

#[track_caller]
fn assert_has(page: &str, parts: &[&str]) {
    for part in parts {
        assert!(page.contains(part), "the page lacks: {part}");
    }
}

#[test]
fn a_body_is_shown_whole_and_in_slices_the_right_way_up() {
    let problem = "mesh.builtin = 'fichera'\nequation.mu = 1\nboundary.all.dirichlet = 'x + y'
        output = { view.y = 0.5, probes = [[-0.5, 0.5, 0], [-0.4, -0.4, -0.4]], units.length = 'cm' }";
    let page = report("slices", problem, &["--set", "index_base=1"], 0);
    assert_has(
        &page,
        &[
            "on the body",
            "slice x = 0 cm",
            "slice y = 0.5 cm",
            "slice z = 0 cm",
            ">z (cm)<",
            "Least: -2 at (-1, -1, ",
        ],
    );
    // The first probe is in two slices, and the second in none and out of sight.
    assert_eq!(page.matches("class=probe").count(), 5);

    let pictures = pictures(&page);
    let (body, slice) = (&pictures[0], &pictures[2]);
    // The greater u is, the less blue.
    assert!(slice.at(0.05, 0.1)[2] > slice.at(0.9, 0.9)[2] + 100);
    assert_eq!(slice.at(0.9, 0.1), [255; 3]);
    // The eye looks into the notch, and u is greatest on the edge below that.
    assert!(body.at(0.55, 0.9)[2] < body.at(0.45, 0.45)[2]);
    assert_eq!(body.at(0.02, 0.02), [255; 3]);
}

#[test]
fn a_small_device_has_a_close_up_and_the_slices_pass_through_it() {
    let work = WorkDir::new("device-script");
    work.write(
        "box.geo",
        "SetFactory(\"OpenCASCADE\");
        Box(1) = {0, 0, 0, 10, 10, 10}; Box(2) = {2, 3, 6, 1, 1, 1};
        BooleanFragments{Volume{1, 2}; Delete;}{}
        Physical Volume(\"device\") = {2}; Physical Volume(\"air\") = {3};
        Mesh.MeshSizeMin = 4;",
    );
    let problem = format!(
        "mesh.file = '{}'\nequation.mu = 1\nregion.device.source = 1\nsolver.max_elements = 1",
        work.path.join("box.geo").display()
    );
    let page = report("device", &problem, &[], 0);
    assert_has(&page, &["slice x = 2.5<", "slice y = 3.5<"]);
    // u, its gradient, the flux and the mesh.
    assert_eq!(page.matches("close up, in the slice z = 6.5").count(), 4);

    let chosen = format!("{problem}\noutput.view.x = [0, 10]");
    assert!(!report("device", &chosen, &[], 0).contains("close up"));
}

#[test]
fn the_innermost_of_some_rings_is_no_device() {
    let work = WorkDir::new("rings-script");
    work.write(
        "rings.geo",
        "SetFactory(\"OpenCASCADE\");
        Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 2}; Disk(3) = {0, 0, 0, 5};
        BooleanFragments{Surface{1:3}; Delete;}{}
        For k In {1:3}\nPhysical Surface(k) = {k};\nEndFor\n",
    );
    let problem = format!(
        "mesh.file = '{}'\nequation = {{ mu = 1, source = 1 }}\nsolver.max_elements = 1",
        work.path.join("rings.geo").display()
    );
    assert!(!report("rings", &problem, &[], 0).contains("close up"));
}

#[test]
fn the_extremes_are_those_between_nodes_and_pixels() {
    let problem = "mesh.builtin = 'square'\nequation = { mu = 2, source = 8 }
        boundary.all.dirichlet = '7 - (x - 0.3)^2 - (y - 0.6)^2'
        solver.degree = 2\noutput.units = { u = '<K>', gradient = 'K/m' }";
    assert_has(
        &report("extremes", problem, &[], 0),
        &[
            "Greatest: 7 &lt;K&gt; at (0.3, 0.6)",
            "Least: 6.15 &lt;K&gt; at (1, 0)",
            "Greatest: 1.844 K/m at (1, 0)",
            "Greatest: 3.688 at (1, 0)",
        ],
    );
}

#[test]
fn it_says_what_was_met_and_which_options_held() {
    let problem = "mesh.file = 'data/plate-4.1.msh'\nequation = { mu = 1, source = 1 }
        solver = { lambda = 0.2, degree = 1 }\ngoal = [{ name = 'peak', u.at = [1, 0.5] }]
        output.view = { x = [0, 2], y = [0.4, 0.5] }";
    let page = report(
        "targets",
        problem,
        &["--set", "degree=3", "--set", "tolerance=0.01"],
        0,
    );
    assert_has(
        &page,
        &[
            "Met: the goal “peak”, ± 0.1 %; the estimator, at most 0.01.",
            "<td>degree<td>3<td>--set",
            "<td>lambda<td>0.2<td>the problem file",
            "scheme\u{a0}=\u{a0}newton",
            "class=name>&lt;b&gt;&amp;&quot; µ<",
            "There are no warnings.",
            "stretched",
        ],
    );
    let page = report("targets", problem, &["--set", "max_elements=20"], 1);
    assert_has(&page, &["Stopped short", "<td>no<"]);
}

#[test]
fn a_solution_of_zero_has_a_report() {
    let problem = "mesh.builtin = 'square'\nequation.mu = 1\noutput.view.y = [0, 1e-3]";
    let page = report("zero", problem, &[], 0);
    assert_eq!(pictures(&page).len(), 4);
    assert_has(&page, &["the estimator over the scale, at most 0.05"]);
    assert!(!page.contains("Convergence"));
}
