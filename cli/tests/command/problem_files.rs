//! What a problem file can say, and the ways in which people save one.

use crate::*;
use std::f64::consts::PI;

#[test]
fn the_keys_of_the_file_and_of_the_json_are_kept() {
    let dir = WorkDir::new("keys");
    let json = dir.json(
        &["solve", &path("cli/tests/data/keys.toml"), "--out", "out"],
        0,
    );
    let level = "elements vertices unknowns levels steps total_steps linear_iterations peak_bytes \
                 estimator energy integral energy_norm error scale energy_gap \
                 error_bound guaranteed seconds";
    assert_eq!(
        keys(&json),
        format!(
            "status outcome message {level} probes integrals fluxes forces windings history warnings goals"
        )
    );
    assert_eq!(keys(&json["history"][0]), level);
    assert_eq!(keys(&json["probes"][0]), "at u gradient flux");
    assert_eq!(
        keys(&json["integrals"][0]),
        "region measure integral energy coenergy"
    );
    assert_eq!(keys(&json["fluxes"][0]), "boundary flux");
    assert_eq!(keys(&json["forces"][0]), "regions center force torque");
    assert_eq!(
        dir.list("out"),
        ["history.csv", "report.html", "solution.msh", "solution.vtu"]
    );
    assert_eq!(
        dir.read("out/history.csv").lines().next().unwrap(),
        "finished,levels,steps,total_steps,elements,vertices,unknowns,linear_iterations,\
         peak_bytes,estimator,energy,integral,energy_norm,initial_energy,energy_drop,step_length,\
         quotient,seconds,error,contraction,scale,energy_gap,error_bound,guaranteed"
    );
    assert!(json["status"] == 0);
    assert!(json["outcome"] == "done");
    assert!(json["elements"].is_u64());
    assert!(real(&json["error"]) < 1e-10);
    assert_near(&json["probes"][0]["u"], 2.0, 1e-11);
    assert_near(&json["probes"][0]["flux"][1], 3.0, 1e-10);
    assert_near(&json["integrals"][1]["integral"], 16.0 / 3.0 + 8.0, 1e-11);
    assert_near(&json["fluxes"][0]["flux"], 22.0, 1e-10);
}

#[test]
fn periodic_and_antiperiodic_sides() {
    for (key, k) in [("periodic", 2.0), ("antiperiodic", 1.0)] {
        let problem = format!(
            "mesh.builtin = 'square'\nboundary.xmin.{key} = 'xmax'\n\
             solver = {{ degree = 4, tolerance = 1e-3 }}\n\
             equation = {{ mu = 1, reaction = 1, source = '(1 + ({k} * pi)^2) * sin({k} * pi * x \
             + 1)' }}\noutput.probes = [[0, 0.3]]"
        );
        assert_near(
            &WorkDir::new(key).solve(problem, 0)["probes"][0]["u"],
            1f64.sin(),
            1e-4,
        );
    }
}

/// −Δu = 2 with u = 0 on two opposite sides of length L gives u = x (L − x).
#[test]
fn a_scaled_builtin_mesh_keeps_its_sides_and_their_names() {
    let dir = WorkDir::new("scaled");
    for (mesh, dimension) in [("square", 2), ("cube", 3)] {
        for index_base in [0, 1] {
            let rest = format!(
                "equation = {{ mu = 1, source = 2 }}\n\
                 solver = {{ degree = 2, index_base = {index_base}, linear_solver = 'cholesky' \
                 }}\nboundary = {{ xmin.dirichlet = 0, xmax.dirichlet = 0 }}\n\
                 output = {{ fluxes = ['xmax', 'ymin'], msh = true }}"
            );
            let check = |json: Value| {
                let volume = 3f64.powi(dimension);
                assert_near(&json["integral"], 1.5 * volume, 1e-10);
                assert_near(&json["fluxes"][0]["flux"], -volume, 1e-10);
                assert!(real(&json["fluxes"][1]["flux"]).abs() < 1e-10);
            };
            let scaled = format!("mesh = {{ builtin = '{mesh}', scale = 3 }}\n{rest}");
            dir.write("p.toml", scaled);
            check(dir.json(&["solve", "p.toml", "--out", "out"], 0));
            check(dir.solve(format!("mesh.file = 'out/solution.msh'\n{rest}"), 0));
        }
    }

    let square = "mesh = { builtin = 'square', scale = 3 }\nequation = { mu = 1, source = 1 }\n";
    for (addition, message) in [
        ("boundary.xmim.flux = 0", "did you mean 'xmin'?"),
        ("region.xmin.mu = 2", "'xmin' is a boundary, not a region"),
        (
            "boundary.xmin.circle = { center = [0, 0], radius = 1 }",
            "of tag 1 ('xmin')",
        ),
    ] {
        assert_says(&dir.solve(format!("{square}{addition}"), 2), message);
    }
    let huge = dir.solve(square.replace('3', "1e31"), 2);
    assert_says(&huge, "must be from 1e-30 to 1e30");
}

#[test]
fn spheres_cylinders_and_symmetry() {
    let dir = WorkDir::new("shapes");
    let rest =
        "equation = { mu = 1, source = 12 }\nsolver.degree = 2\nsolver.max_elements = 1000\n";
    let solve = |problem: &str| dir.solve(format!("{rest}{problem}"), 0)["integral"].clone();
    // u = 2 (1 − r²) in the ball, and u = 3 (1 − r²) in the cylinder.
    let ball = "mesh.file = 'data/octant.msh'\n[boundary.cap]\ndirichlet = 0\n\
         sphere = { center = [0, 0, 0], radius = 1 }";
    assert_near(&solve(ball), 2.0 * PI / 15.0, 2e-3);
    let rod = "mesh.file = 'data/rod.msh'\n[boundary.mantle]\ndirichlet = 0\n\
               cylinder = { center = [0, 0, 5], axis = [0, 0, 2], radius = 1 }";
    assert_near(&solve(rod), 1.5 * PI, 5e-3);
    assert_near(
        &solve(
            "solver.symmetry = 'axisymmetric'\nmesh.builtin = 'square'\n\
             boundary.xmax.dirichlet = 0",
        ),
        1.5 * PI,
        1e-9,
    );
}

#[test]
fn a_shape_for_all_bends_a_mesh_without_groups() {
    let dir = WorkDir::new("ungrouped");
    let nodes = "$Nodes\n5\n1 1 0 0\n2 0 1 0\n3 -1 0 0\n4 0 -1 0\n5 0 0 0\n$EndNodes";
    let elements = "$Elements\n4\n1 2 0 1 2 5\n2 2 0 2 3 5\n3 2 0 3 4 5\n4 2 0 4 1 5\n$EndElements";
    dir.write(
        "disc.msh",
        format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{nodes}\n{elements}\n"),
    );
    let problem = "mesh.file = 'disc.msh'\nequation = { mu = 1, source = 4 }\n\
         solver = { degree = 3, tolerance = 1e-3 }\n\
         boundary.all = { dirichlet = 0, circle = { center = [0, 0], radius = 1 } }";
    assert_near(&dir.solve(problem, 0)["integral"], PI / 2.0, 1e-4);
}

/// With u = 1.5 x on the boundary, B is 1.5 T everywhere and the flux is the table's H.
const STEEL: &str = "# Größen in µT … €\n[mesh]\nfile = \"data/plate-4.1.msh\"\n[equation]\n\
     bh_table = \"data/steel.csv\"\n[region.'<b>&\" µ']\nsource = 0\n[boundary.walls]\n\
     dirichlet = \"1.5 * x\"\n[output]\nprobes = [[1.2, 0.3]]\n";

#[test]
fn files_from_windows_and_spreadsheets_give_the_clean_result() {
    let dir = WorkDir::new("windows");
    let check =
        |problem: &[u8]| assert_near(&dir.solve(problem, 0)["probes"][0]["flux"][0], 1500.0, 1e-3);
    let windows = STEEL.replace('\n', "\r\n");
    let utf16 =
        |text: &str, unit: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(unit));
    for text in [windows.clone(), format!("\u{feff}{windows}")] {
        check(text.as_bytes());
        check(&utf16(&text, u16::to_le_bytes));
        check(&utf16(&text, u16::to_be_bytes));
    }
    let (legacy, ..) = encoding_rs::WINDOWS_1252.encode(&windows);
    check(&legacy);
    check(&[STEEL.as_bytes(), b"# \xe9\n"].concat());
    check(STEEL.replace('\n', "\r").as_bytes());
    check(
        STEEL
            .replace("\"data/steel.csv\"", "'data\\steel.csv'")
            .replace("data/", "data\\\\")
            .as_bytes(),
    );

    let spreadsheet = format!(
        "\u{feff}Stahl;\r\n{}",
        dir.read("data/steel.csv")
            .replace(',', ";")
            .replace('.', ",")
    );
    dir.write("data/steel.csv", utf16(&spreadsheet, u16::to_le_bytes));
    check(STEEL.as_bytes());
    dir.write("data/steel.csv", "1 0.1 500\n2 1.5 1500\n3 10 1800\n");
    check(
        STEEL
            .replace("[region", "columns = 'other, H (kA/m), B (mT)'\n[region")
            .as_bytes(),
    );
}

#[test]
fn what_cannot_be_read_in_one_way_is_explained() {
    let dir = WorkDir::new("explained");
    for (from, to, message) in [
        ("data/steel", "data\\steel", "line 5: missing escaped value"),
        (
            "data/steel",
            "data\\new",
            "line 5: equation.bh_table: a backslash between double quotes",
        ),
        ("data/steel", "C:/steel", "is on a Windows drive"),
        ("\"1.5 * x\"", "1,5", "decimal point, not a comma"),
        ("\"1.5 * x\"", "[1,.7]", "write 0.7 for .7"),
        ("\"1.5 * x\"", "-.7e3", "write -0.7e3 for -.7e3"),
        ("\"1.5 * x\"", "7.", "write 7.0 for 7."),
        ("\"1.5 * x\"", "“x”", "quotes must be straight"),
    ] {
        assert_says(&dir.solve(STEEL.replace(from, to), 2), message);
    }
    let cyrillic = STEEL.replace("Größen", "").replace("walls", "'стена'");
    let (cyrillic, ..) = encoding_rs::WINDOWS_1251.encode(&cyrillic);
    assert_says(
        &dir.solve(cyrillic, 2),
        "line 8 (not UTF-8, so read as Windows-1252)",
    );
}
