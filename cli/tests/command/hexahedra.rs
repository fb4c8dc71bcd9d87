//! Hexahedra whose tetrahedra have little room: coarse curved ones, and thin layers.

use crate::*;
use serde_json::json;
use std::f64::consts::PI;

/// A cylinder of height 1 with an elliptic core, so coarse that some tetrahedra start inside out.
const CORED: &str = r#"
SetFactory("OpenCASCADE");
DefineConstant[core_region = 1, optimise = 1];
Disk(1) = {2, 0, 0, 1}; Disk(2) = {2.2, 0, 0, 0.4, 0.3};
BooleanFragments{ Surface{1}; Delete; }{ Surface{2}; Delete; }
Extrude {0, 0, 1} { Surface{2, 3}; Layers{2}; Recombine; }
Physical Volume(2) = {2};
If (core_region == 1) Physical Volume(1) = {1}; Else Physical Volume(2) += {1}; EndIf
Physical Surface("core_foot") = {2};
Physical Surface("foot") = {2, 3};
Physical Surface("top") = {5, 7};
Periodic Surface{5} = {2} Translate{0, 0, 1}; Periodic Surface{7} = {3} Translate{0, 0, 1};
Mesh.RecombineAll = 1; Mesh.MeshSizeMax = 0.45;
Mesh.ElementOrder = 2; Mesh.HighOrderOptimize = optimise; Mesh.HighOrderPeriodic = 2;
"#;
/// The mesh's parabolas lose 0.3 % of it.
const CORE: f64 = PI * 0.4 * 0.3;

fn solve_cored(work: &WorkDir, rest: &str) -> Value {
    work.write("cored.geo", CORED);
    let problem = format!("mesh.file = 'cored.geo'\nsolver.degree = 2\n{rest}");
    work.solve(problem, 0)
}

#[test]
fn a_coarse_curved_core_keeps_its_volume_and_its_foot() {
    let work = WorkDir::new("cored");
    // ∫u is the area of the foot.
    let measured = |core_region: i32, elements: i32| {
        let rest = format!(
            "define.core_region = {core_region}
            equation = {{ mu = 1, reaction = 1 }}
            boundary.core_foot.flux = 1
            solver.max_elements = {elements}
            solver.linear_solver = 'cholesky'
            output.integrals = ['all', {core_region}]"
        );
        solve_cored(&work, &rest)
    };
    let first = measured(1, 1);
    let volume = real(&first["integrals"][1]["measure"]);
    assert_near(&first["integrals"][1]["measure"], CORE, 4e-3);
    assert_eq!(first["warnings"], json!([]));
    let foot = real(&first["integrals"][0]["integral"]);
    assert_near(&json!(foot), CORE, 4e-3);

    let refined = measured(1, 1500);
    assert_near(&refined["integrals"][1]["measure"], volume, 1e-9);
    assert_near(&refined["integrals"][0]["integral"], foot, 1e-9);
    // In one region, only the tags hold the ellipse.
    assert_near(&measured(2, 1)["integrals"][0]["integral"], foot, 1e-9);
}

#[test]
fn periodic_caps_are_bent_alike() {
    let rest = "equation = { mu = 1, source = 'x * y' }
        boundary = { foot.periodic = 'top', all.dirichlet = 0 }
        solver.max_elements = 1500
        output.integrals = [1]
        output.probes = [[2.53, 0.23, 0], [2.53, 0.23, 1], [2.53, -0.23, 0], [2.53, -0.23, 1]]";
    let json = solve_cored(&WorkDir::new("cored-periodic"), rest);
    assert_near(&json["integrals"][0]["measure"], CORE, 4e-3);
    for foot in [0, 2] {
        let on_top = real(&json["probes"][foot + 1]["u"]);
        assert_near(&json["probes"][foot]["u"], on_top, 1e-8);
    }
}

#[test]
fn a_mesh_that_had_to_be_straightened_is_a_warning() {
    let rest = "define.optimise = 0\nequation.mu = 1\nsolver.max_elements = 1";
    let warnings = solve_cored(&WorkDir::new("cored-invalid"), rest)["warnings"].to_string();
    assert!(warnings.contains("were straightened"), "{warnings}");
}

#[test]
fn a_thin_layer_of_warped_hexahedra_stays_small() {
    let work = WorkDir::new("boundary-layer");
    work.write(
        "layer.geo",
        "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0}; Point(4) = {0, 0, 1};
        Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {4, 1, 2};
        Curve Loop(1) = {1:3}; Surface(1) = {1} In Sphere{1};
        Mesh.MeshSizeMax = 0.2; Recombine Surface{1};
        layer[] = Extrude { Surface{1}; Layers{{2}, {0.001}}; Recombine; };
        Physical Volume(1) = {layer[1]};
        Physical Surface(1) = {1}; Physical Surface(2) = {layer[0]};\n",
    );
    let problem = "mesh.file = 'layer.geo'
        equation.mu = 1
        boundary = { 1.dirichlet = 0, 2.dirichlet = 1 }
        solver.max_elements = 1500
        output.fluxes = [2]";
    let json = work.solve(problem, 0);
    assert!(real(&json["elements"]) < 5000.0, "{}", json["elements"]);
    // That of an eighth of a spherical shell.
    assert_near(&json["fluxes"][0]["flux"], PI / 2.0 * 1.001 / 0.001, 1e-3);
}
