//! Meshes that Gmsh makes from a .geo file.

use crate::*;

const PLATE: &str = r#"
SetFactory("OpenCASCADE");
Include "sizes.pro";
Rectangle(1) = {0, 0, 0, width, height};
Physical Surface("plate") = {1};
"#;
const SIZES: &str = "DefineConstant[width = 1];\nIf (!Exists(height)) height = 2; EndIf // g\n";
const PROBLEM: &str = "
define = { side = 1.5, width = '2 * side', g = 1, slope = 'x' }
mesh.file = '-a plate.geo'
equation = { mu = 1, source = 'g' }
output.integrals = ['plate']
";

fn with_plate(name: &str) -> WorkDir {
    let work = WorkDir::new(name);
    work.write("-a plate.geo", PLATE);
    work.write("sizes.pro", SIZES);
    work
}

#[test]
fn a_sweep_varies_the_geometry_and_notices_an_included_file() {
    let work = with_plate("script-sweep");
    work.write(
        "p.toml",
        format!("{PROBLEM}sweep = {{ side = [1, 2], g = [1, 2] }}"),
    );
    let measures = || {
        let json = work.json(&["sweep", "p.toml", "--out", "out"], 0);
        let cases = json["cases"].as_array().unwrap().iter();
        Vec::from_iter(cases.map(|case| real(&case["integrals"][0]["measure"]).round()))
    };
    assert_eq!(measures(), [4.0, 4.0, 8.0, 8.0]);
    work.write("sizes.pro", SIZES.replace("height = 2", "height = 3"));
    assert_eq!(measures(), [6.0, 6.0, 12.0, 12.0]);
    assert_eq!(
        work.list("."),
        ["-a plate.geo", "data", "out", "p.toml", "sizes.pro"]
    );
}

#[test]
fn a_swept_name_that_nothing_uses_is_a_warning() {
    let work = with_plate("script-idle");
    work.write(
        "p.toml",
        format!(
            "{}sweep.Height = [1, 2]",
            PROBLEM.replace("g = 1", "g = 1, Height = 1")
        ),
    );
    let output = work
        .command(&["sweep", "p.toml", "--jobs", "1"])
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("nothing in the problem uses 'Height'")
    );
    assert!(work.read("sweep/report.html").contains("uses 'Height'"));
}

#[test]
fn an_assignment_that_overrides_a_definition_is_refused() {
    let work = with_plate("script-override");
    work.write("sizes.pro", "width = 3; height = 1;\n");
    assert_near(
        &work.solve(PROBLEM, 0)["integrals"][0]["measure"],
        3.0,
        1e-12,
    );
    let json = work.solve(PROBLEM.replace("1.5", "2"), 2);
    assert_says(
        &json,
        "sets width = 3, which overrides the definition; declare it as DefineConstant[width",
    );
}

#[test]
fn what_gmsh_says_is_passed_on_and_an_idle_definition_is_named() {
    let work = with_plate("script-messages");
    work.write(
        "sizes.pro",
        format!("{SIZES}Warning(\"thin\"); Warning(\"thin\");\n"),
    );
    let idle = "neither the script nor this file uses the definition 'slope'";
    assert_eq!(
        work.solve(PROBLEM, 0)["warnings"],
        serde_json::json!(["Gmsh: thin", idle])
    );
    work.write("sizes.pro", format!("{SIZES}depth = lenght;\n"));
    assert_says(&work.solve(PROBLEM, 2), "line 3: Unknown variable 'lenght'");

    work.write("-a plate.geo", "// Nothing yet");
    assert_says(&work.solve(PROBLEM, 2), "nothing to mesh");

    let mut command = work.command(&["solve", "p.toml"]);
    let output = command.env("AILFEM_GMSH", "./absent").output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        message.contains("a .geo file needs Gmsh, but ./absent cannot be run"),
        "{message}"
    );
}

#[test]
fn a_mesh_that_the_script_makes_itself_is_kept() {
    let work = WorkDir::new("script-meshes");
    let disc = "SetFactory(\"OpenCASCADE\"); Disk(1) = {0, 0, 0, 1};\nMesh 2;\nSetOrder 2;\n";
    work.write("disc.geo", disc);
    let problem =
        "mesh.file = 'disc.geo'\nequation.mu = 1\nsolver.degree = 2\noutput.integrals = ['all']";
    let json = work.solve(problem, 0);
    assert_near(&json["integrals"][0]["measure"], std::f64::consts::PI, 1e-4);
}

/// Gmsh gives the map between the sides, and no pairs of the nodes inside them.
#[test]
fn a_turned_sector_of_hexahedra_is_periodic() {
    let work = WorkDir::new("script-sector");
    let sector = "
        Point(1) = {1, 0, 0}; Point(2) = {2, 0, 0}; Line(1) = {1, 2}; Transfinite Curve{1} = 5;
        ring[] = Extrude {{0, 0, 1}, {0, 0, 0}, 2.5} { Curve{1}; Layers{5}; Recombine; };
        body[] = Extrude {0, 0, 1} { Surface{ring[1]}; Layers{3}; Recombine; };
        Physical Volume(1) = {body[1]};
        Physical Surface(\"first\") = {body[2]}; Physical Surface(\"second\") = {body[4]};
        Periodic Surface{body[4]} = {body[2]} Rotate{{0, 0, 1}, {0, 0, 0}, 2.5};\n";
    work.write("sector.geo", sector);
    let problem = "mesh.file = 'sector.geo'\nequation = { mu = 1, reaction = 1, source = 'y' }
        boundary.first.periodic = 'second'\nsolver.max_elements = 1
        output.probes = [[1.4, 0, 0.4], ['1.4 * cos(2.5)', '1.4 * sin(2.5)', 0.4]]";
    let probes = &work.solve(problem, 0)["probes"];
    assert_near(&probes[0]["u"], real(&probes[1]["u"]), 1e-9);
}

#[test]
fn a_body_of_which_only_a_face_is_solved_is_a_warning() {
    let work = WorkDir::new("script-face");
    let block = "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 1, 1, 1};
        Mesh.MeshSizeMin = 1;\nPhysical Surface(1) = {5};\n";
    for (volume, warns) in [("", true), ("Physical Volume(2) = {1};\n", false)] {
        work.write("block.geo", format!("{block}{volume}"));
        let problem = "mesh.file = 'block.geo'\nequation.mu = 1";
        let warnings = work.solve(problem, 0)["warnings"].to_string();
        assert_eq!(warnings.contains("only its surfaces"), warns, "{warnings}");
    }
}
