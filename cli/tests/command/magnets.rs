//! Magnetic problems in their own words: against closed forms, GetDP and the general keys.

use crate::*;
use serde_json::json;
use std::f64::consts::PI;

const MU_0: f64 = 4e-7 * PI;

#[track_caller]
fn assert_in_bar(goal: &Value, exact: f64, unit: &str) {
    assert!(
        (real(&goal["value"]) - exact).abs() <= real(&goal["error"]),
        "{goal}: {exact}"
    );
    assert_near(&goal["value"], exact, 1e-3);
    assert_eq!(goal["unit"], unit);
}

fn with_motor(name: &str) -> (WorkDir, String) {
    let work = WorkDir::new(name);
    for file in ["motor.msh", "steel.csv", "motor.toml"] {
        std::fs::copy(root().join("examples").join(file), work.path.join(file)).unwrap();
    }
    let problem = work.read("motor.toml");
    (work, problem)
}

#[test]
fn the_motor_agrees_with_getdp_over_its_sweep() {
    let (work, problem) = with_motor("motor-getdp");
    work.write(
        "p.toml",
        problem.replace("{ from = 0, to = 120, count = 7 }", "[0, 20, 120]"),
    );
    let json = work.json(&["sweep", "p.toml", "--out", "out"], 0);
    let reference = include_str!("../data/getdp/motor.txt").lines().skip(2);
    assert_eq!(reference.clone().count(), 3);
    for (case, row) in json["cases"].as_array().unwrap().iter().zip(reference) {
        let row = Vec::from_iter(row.split(' ').map(|word| word.parse::<f64>().unwrap()));
        assert_eq!(case["values"]["current"], row[0]);
        // GetDP's own error is about a ten-thousandth.
        for (goal, peer) in [(&case["goals"][0], row[1]), (&case["goals"][1], row[2])] {
            let margin = real(&goal["error"]) + 2e-4 * peer.abs();
            assert!(
                (real(&goal["value"]) - peer).abs() < margin,
                "{goal}: {peer}"
            );
        }
        assert_near(
            &case["windings"][1]["flux_linkage"],
            real(&case["goals"][1]["value"]),
            1e-12,
        );
        for axis in 0..2 {
            assert_near(&case["probes"][1]["B"][axis], row[3 + axis], 3e-3);
        }
    }
    let table = work.read("out/sweep.csv");
    assert!(table.contains(",probe 2 B x,") && table.contains(",b flux_linkage,"));
    assert!(work.read("out/report.html").contains("torque (N m)"));
}

#[test]
fn the_motor_agrees_with_the_general_keys() {
    let (work, problem) = with_motor("motor-general");
    let rows = work.read("steel.csv");
    let stacked = rows.lines().skip(2).map(|row| {
        let (b, h) = row.split_once(',').unwrap();
        let [b, h] = [b, h].map(|word| word.parse::<f64>().unwrap());
        format!("{},{h}\n", 0.95 * b + 0.05 * MU_0 * h)
    });
    work.write(
        "stacked.csv",
        format!("B (T),H (A/m)\n{}", String::from_iter(stacked)),
    );
    let general = work.solve(
        "define = { nu = '1 / (4e-7 * pi)', hc = '1.2 * nu / 1.05', r = 'sqrt(x^2 + y^2)' }
        mesh = { file = 'motor.msh', scale = 1e-3 }
        equation.mu = 'nu'
        region.rotor.bh_table = 'steel.csv'
        region.stator.bh_table = 'stacked.csv'
        region.magnet = { mu = 'nu / 1.05', flux_source = ['-hc * y / r', 'hc * x / r'] }
        region.slot_1.total_source = -400
        region.slot_2.total_source = -800
        region.slot_3.total_source = -400
        boundary = { rims.dirichlet = 0, first_side.antiperiodic = 'second_side' }
        solver = { degree = 2, max_elements = 1 }
        output = { probes = [[0.02, 0.03]], integrals = ['slot_1'], forces = [{ regions = ['rotor', 'magnet'] }] }",
        0,
    );
    let wanted = "[output]\nprobes = [[0.02, 0.03]]
        integrals = ['slot_1']\nforces = [{ regions = ['rotor', 'magnet'] }]";
    let own = work.solve(motor_asked_for(&problem, wanted), 0);

    let number = |pointer: &str| real(general.pointer(pointer).unwrap());
    let mean = number("/integrals/0/integral") / number("/integrals/0/measure");
    for (pointer, expected) in [
        ("/forces/0/torque/2", 0.24 * number("/forces/0/torque/2")),
        ("/forces/0/force/0", 0.06 * number("/forces/0/force/0")),
        ("/integrals/0/energy", 0.24 * number("/integrals/0/energy")),
        ("/windings/1/flux_linkage", 0.24 * 40.0 * mean),
        ("/probes/0/B/0", number("/probes/0/gradient/1")),
        ("/probes/0/H/1", -number("/probes/0/flux/0")),
    ] {
        assert_near(own.pointer(pointer).unwrap(), expected, 1e-9);
    }
    assert_eq!(own["windings"][1]["inductance"], Value::Null);
}

/// Strips side by side, each 1 cm square: the regions 1, 2 and 3 from x = 0 on.
fn with_strips(name: &str) -> WorkDir {
    let work = WorkDir::new(name);
    let nodes = (0..8).map(|n| format!("{} {}e-2 {}e-2 0\n", n + 1, n / 2, n % 2));
    let cells = (1..=3).map(|k| {
        format!(
            "{k} 3 1 {k} {} {} {} {}\n",
            2 * k - 1,
            2 * k + 1,
            2 * k + 2,
            2 * k
        )
    });
    work.write(
        "strips.msh",
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n8\n{}$EndNodes\n\
             $Elements\n5\n{}4 1 1 1 1 2\n5 1 1 2 7 8\n$EndElements\n",
            String::from_iter(nodes),
            String::from_iter(cells)
        ),
    );
    work
}

/// Between a sheet of current and its return, H is their ampere-turns over the height.
const SHEETS: &str = "
define.current = 3
mesh.file = 'strips.msh'
magnetics = { depth = 0.5, sectors = 2 }
winding.coil = { turns = 10, current = 'current', go = 1, return = [3] }
boundary.1.dirichlet = 0
output.probes = [[0.015, 0.004]]
";

#[test]
fn sheets_of_current_have_their_inductance_field_and_force() {
    let work = with_strips("sheets");
    let goals = "goal = [
        { inductance = 'coil' },
        { H = { at = [0.015, 0.004], along = [0, 1] } },
        { B = { at = [0.015, 0.004], along = [0, -2] } },
        { force = { regions = [3], along = [1, 0] } },
        { energy = 'all', tolerance = 1e-9 },
    ]";
    let core = "region.2 = { relative_permeability = 5, stacking_factor = 0.75 }";
    work.write("p.toml", format!("{SHEETS}{core}\n{goals}"));
    let json = work.json(&["solve", "p.toml", "--out", "out"], 0);
    let (h, permeability) = (3000.0, 4.0);
    let inductance = MU_0 * 100.0 * (permeability + 2.0 / 3.0);
    let goals = &json["goals"];
    assert_in_bar(&goals[0], inductance, "H");
    assert_in_bar(&goals[1], h, "A/m");
    assert_in_bar(&goals[2], -permeability * MU_0 * h, "T");
    assert_in_bar(&goals[3], 0.5 * MU_0 * h * h * 0.01 * 0.5, "N");
    assert_in_bar(&goals[4], 0.5 * inductance * 9.0, "J");
    for key in ["inductance", "differential_inductance"] {
        assert_near(&json["windings"][0][key], inductance, 1e-6);
    }
    let script = "import meshio; data = meshio.read('out/solution.vtu').cell_data; \
                  print(data['B'][0][:, 1].max(), data['H'][0][:, 1].max())";
    let read = work.shell(&format!("python -c \"{script}\""));
    for (found, exact) in read.split_whitespace().zip([permeability * MU_0 * h, h]) {
        assert_near(&json!(found.parse::<f64>().unwrap()), exact, 1e-6);
    }
}

#[test]
fn a_saturating_stack_has_the_mean_flux_density_of_steel_and_air() {
    let work = with_strips("stack");
    // H = 400 B + 600 B³ is 3,000 A/m at this B, and has this slope there.
    let b = 1.580_288_659_9;
    let slope = 400.0 + 1800.0 * b * b;
    let core = "region.2 = { mu = '400 + 600 * t', stacking_factor = 0.9 }";
    let json = work.solve(
        format!("{SHEETS}{core}\ngoal = [{{ flux_linkage = 'coil' }}]"),
        0,
    );
    assert_near(
        &json["probes"][0]["B"][1],
        0.9 * b + 0.1 * MU_0 * 3000.0,
        1e-4,
    );
    let differential = 100.0 * (0.9 / slope + (0.1 + 2.0 / 3.0) * MU_0);
    assert_near(
        &json["windings"][0]["differential_inductance"],
        differential,
        1e-3,
    );
}

#[test]
fn without_a_current_the_differential_inductance_is_that_of_a_weak_one() {
    let (work, _) = with_motor("small-signal");
    let winding = |current: f64| {
        let problem = format!(
            "mesh = {{ file = '{}', scale = 1e-3 }}
            magnetics = {{}}
            region.iron.bh_table = 'steel.csv'
            winding.coil = {{ turns = 100, current = {current}, go = 'coil_plus', return = 'coil_minus' }}
            boundary.outer.dirichlet = 0
            goal = [{{ flux_linkage = 'coil' }}]",
            path("examples/ccore.msh")
        );
        work.solve(problem, 0)["windings"][0].take()
    };
    let weak = real(&winding(1e-4)["inductance"]);
    assert_near(&winding(0.0)["differential_inductance"], weak, 2e-3);
}

#[test]
fn a_long_solenoid_has_its_field_and_inductance() {
    let work = with_strips("solenoid");
    let json = work.solve(
        "mesh.file = 'strips.msh'
        magnetics = {}
        solver.symmetry = 'axisymmetric_magnetic'
        winding.coil = { turns = 10, current = -3, go = 2 }
        boundary.2.flux = 0
        goal = [{ inductance = 'coil' }, { B = { at = [0.005, 0.004], along = [0, 1] } }]",
        0,
    );
    // 2π ∫(H / H₀)² r dr, over the bore and over the coil, in which H falls to 0.
    let area = 2.0 * PI * 1e-4 * (0.5 + 5.0 / 12.0);
    assert_in_bar(&json["goals"][0], MU_0 * 100.0 / 0.01 * area, "H");
    assert_in_bar(&json["goals"][1], -MU_0 * 3000.0, "T");
    assert_near(
        &json["windings"][0]["differential_inductance"],
        real(&json["goals"][0]["value"]),
        1e-3,
    );
}

/// The flux of the middle strip returns through the outer two, so there B = −2 μ₀ H.
fn operating_point(work: &WorkDir, magnet: &str, symmetry: &str) -> Value {
    let problem = format!(
        "mesh.file = 'strips.msh'
        magnetics = {{}}
        region.2 = {{ {magnet} }}
        boundary = {{ 1.dirichlet = 0, 2.dirichlet = 0 }}
        solver = {{ symmetry = '{symmetry}', degree = 3, relative_tolerance = 1e-4 }}
        output.probes = [[0.015, 0.004]]"
    );
    work.solve(problem, 0)["probes"][0].take()
}

#[test]
fn a_magnet_works_where_its_curve_meets_the_load_line() {
    let work = with_strips("magnets");
    let b = 1.2 * 2.0 / 3.1;
    let linear = "remanence = 1.2, relative_permeability = 1.1, direction";
    let probe = operating_point(&work, &format!("{linear} = -90"), "cartesian");
    assert_near(&probe["B"][1], -b, 1e-6);
    assert_near(&probe["H"][1], b / (2.0 * MU_0), 1e-6);
    // As a tube it has half the area of the other two as well.
    let probe = operating_point(&work, &format!("{linear} = 90"), "axisymmetric_magnetic");
    assert_near(&probe["B"][1], b, 1e-4);

    let line = format!(
        "demagnetisation = [[1.2, 0], [0.6, {}]], direction = 90",
        -0.6 / 1.1 / MU_0
    );
    assert_near(&operating_point(&work, &line, "cartesian")["B"][1], b, 1e-6);
    // Below its knee this one has B = 4 μ₀ (H + 300 kA/m).
    let knee = 4.0 * MU_0 * 150e3;
    work.write(
        "knee.csv",
        format!("H (kA/m);B (T)\n300;0\n150;{knee}\n0;0.96\n"),
    );
    let probe = operating_point(
        &work,
        "demagnetisation = 'knee.csv', direction = 90",
        "cartesian",
    );
    assert_near(&probe["H"][1], -200e3, 1e-5);
}

#[test]
fn above_its_knee_a_magnet_is_linear_in_every_direction() {
    let work = with_strips("above-the-knee");
    let knee = format!("[0.3, {}]", -0.9 / 1.1 / MU_0);
    let [linear, curved] = [
        "remanence = 1.2, relative_permeability = 1.1".into(),
        format!("demagnetisation = [[1.2, 0], {knee}, [0, -7e5]]"),
    ]
    .map(|magnet: String| {
        let problem = format!(
            "mesh.file = 'strips.msh'
            magnetics = {{}}
            region = {{ 1 = {{ {magnet}, direction = 90 }}, 2 = {{ {magnet}, direction = 90 }} }}
            boundary.all.dirichlet = '0.3 * y - 0.5 * x'
            solver = {{ degree = 2, max_elements = 1 }}
            output.probes = [[0.005, 0.004]]"
        );
        work.solve(problem, 0)["probes"][0].take()
    });
    for axis in 0..2 {
        assert_near(&curved["H"][axis], real(&linear["H"][axis]), 1e-3);
    }
}

#[test]
fn below_its_knee_a_magnet_follows_its_curve_whatever_the_field_across_it() {
    let work = with_strips("below-the-knee");
    let magnet = "{ demagnetisation = [[1.2, 0], [0.6, -4.5e5], [0, -5e5]], direction = 'a' }";
    // B along the magnet and across it, H along it, and ∫(H + H_c) dB along it.
    for [along, across, h, energy] in [[0.3, 0.4, -4.75e5, 3750.0], [0.9, -2.0, -2.25e5, 63750.0]] {
        let problem = format!(
            "define = {{ a = 30, c = 'cos(a * pi / 180)', s = 'sin(a * pi / 180)' }}
            mesh.file = 'strips.msh'
            magnetics = {{}}
            region = {{ 1 = {magnet}, 2 = {magnet}, 3 = {magnet} }}
            boundary.all.dirichlet = '{along} * (c * y - s * x) - ({across}) * (s * y + c * x)'
            solver = {{ degree = 2, max_elements = 1 }}
            output = {{ probes = [[0.005, 0.004]], integrals = [1] }}"
        );
        let json = work.solve(problem, 0);
        let (sin, cos) = 30f64.to_radians().sin_cos();
        let h_across = 7.5e5 * across;
        assert_near(&json["probes"][0]["H"][0], cos * h - sin * h_across, 1e-7);
        assert_near(&json["probes"][0]["H"][1], sin * h + cos * h_across, 1e-7);
        let density = energy + 0.5 * h_across * across;
        assert_near(&json["integrals"][0]["energy"], 1e-4 * density, 1e-7);
        assert_eq!(json["warnings"], json!([]));
    }
}

#[test]
fn a_straight_curve_in_a_radial_magnet_gives_the_torque_of_its_remanence() {
    let (work, problem) = with_motor("motor-curve");
    let curve = format!("demagnetisation = [[1.2, 0], [0, {}]]", -1.2 / 1.05 / MU_0);
    let curved = problem.replace("remanence = 1.2\nrelative_permeability = 1.05", &curve);
    assert_ne!(curved, problem);
    let wanted = "[output]\nforces = [{ regions = ['rotor', 'magnet'] }]";
    let [linear, curved] =
        [problem, curved].map(|own| work.solve(motor_asked_for(&own, wanted), 0));
    let torque = real(&linear["forces"][0]["torque"][2]);
    assert_near(&curved["forces"][0]["torque"][2], torque, 1e-4);
    assert_eq!(linear["warnings"], json!([]));
}

#[test]
fn a_force_says_what_it_leaves_out_at_the_boundary() {
    let work = with_strips("walls");
    // B is 0.5 T along x everywhere, so B² / 2μ₀ pulls the first strip to the left.
    let held = "mesh.file = 'strips.msh'
        magnetics.depth = 0.2
        region.1 = { remanence = 1.2, direction = 0 }
        boundary.all.dirichlet = '0.5 * y'\n";
    let goal = |along| {
        format!("goal = [{{ force = {{ regions = [1], along = {along} }}, tolerance = 1 }}]")
    };
    for (wanted, warns) in [
        (goal("[2, 0]"), true),
        (goal("[0, 1]"), false),
        ("output.forces = [{ regions = [1] }]".into(), true),
    ] {
        let warnings = work.solve(format!("{held}{wanted}"), 0)["warnings"].take();
        assert_eq!(warnings.as_array().unwrap().len(), usize::from(warns));
        let has_pull = warnings.to_string().contains("leaves out about -200 N");
        assert_eq!(has_pull, warns, "{warnings}");
    }
    // With magnets at both walls, their pulls cancel.
    let both = "region.3 = { remanence = 1.2, direction = 0 }
        output.forces = [{ regions = [1, 3] }]";
    assert_eq!(
        work.solve(format!("{held}{both}"), 0)["warnings"],
        json!([])
    );
    // A conductor feels J × B, whatever it touches.
    let json = work.solve(format!("{SHEETS}output.forces = [{{ regions = [1] }}]"), 0);
    assert_eq!(json["warnings"], json!([]));
}

#[test]
fn a_linkage_that_depends_on_the_level_of_the_potential_is_a_warning() {
    let work = with_strips("floating");
    let apart = "winding.there = { turns = 1, current = 1, go = 1 }
        winding.back = { turns = 1, current = 1, return = 3 }";
    let closed = "winding.loop = { turns = 1, current = 1, go = 1, return = 3 }";
    for (windings, condition, count) in [
        (apart, "flux", 2),
        (apart, "robin.alpha", 2),
        (apart, "dirichlet", 0),
        (closed, "flux", 0),
    ] {
        let problem = format!(
            "mesh.file = 'strips.msh'\nmagnetics = {{}}\nboundary.1.{condition} = 0\n{windings}"
        );
        let warnings = work.solve(problem, 0)["warnings"].to_string();
        assert_eq!(warnings.matches("no boundary fixes A").count(), count);
    }
}

#[test]
fn what_has_no_capacity_does_not_conduct() {
    let work = with_strips("no-capacity");
    let linkage = |time: &str| {
        let problem = format!("{SHEETS}solver = {{ degree = 2, max_elements = 1 }}\n{time}");
        work.solve(problem, 0)["windings"][0]["flux_linkage"].take()
    };
    let sudden = linkage("time = { step = 1e-10, steps = 1, initial = 0 }");
    assert_near(&sudden, real(&linkage("")), 1e-6);
}

#[test]
fn mistakes_are_refused_with_the_way_out() {
    let work = with_strips("magnet-mistakes");
    for (line, message) in [
        ("region.2 = { remanence = 1.2 }", "'direction' is missing"),
        (
            "region.2 = { remanence = 1200, direction = 0 }",
            "is in tesla",
        ),
        (
            "region.2 = { remanence = 1, direction = 'outward' }",
            "give an angle in degrees",
        ),
        (
            "region.2 = { remanence = 1, direction = 0, mu = 1 }",
            "not both",
        ),
        ("region.2 = { direction = 0 }", "only with 'remanence'"),
        (
            "equation = { remanence = 1, direction = 0 }",
            "a region of its own",
        ),
        (
            "region.2 = { demagnetisation = [[0, 1.2], [-9e5, 0]], direction = 0 }",
            "B in T, then H",
        ),
        (
            "region.2 = { demagnetisation = [[1.2, 0], [0, -900]], direction = 0 }",
            "is H in A/m?",
        ),
        (
            "region.2 = { demagnetisation = [[1.2, 0], [1.15, -9e5]], direction = 0 }",
            "not the polarization J",
        ),
        (
            "region.2 = { mu = 1, stacking_factor = 95 }",
            "such as 0.95",
        ),
        (
            "region.2 = { stacking_factor = 0.9 }",
            "only with 'bh_table'",
        ),
        (
            "region.2 = { mu = '1 + x', stacking_factor = 0.9 }",
            "in t alone",
        ),
        ("region.1.source = 1", "gets its current from a winding"),
        (
            "winding.b = { turns = 1, go = 2, return = 2 }",
            "in the winding already",
        ),
        ("winding.b = { turns = 1 }", "name its regions"),
        (
            "goal = [{ flux_linkage = 'cool' }]",
            "but these: [\"coil\"]",
        ),
        (
            "region.2.source = 1\ngoal = [{ inductance = 'coil' }]",
            "nothing else makes a field",
        ),
        ("solver.symmetry = 'axisymmetric_magnetic'", "has no depth"),
        ("solver.symmetry = 'axisymmetric'", "set symmetry"),
    ] {
        assert_says(&work.solve(format!("{SHEETS}{line}"), 2), message);
    }
    let without = SHEETS.replace("magnetics =", "#");
    assert_says(&work.solve(without, 2), "add the table [magnetics]");
    assert_says(
        &work.solve(SHEETS.replace("= 2 }", "= 0.25 }"), 2),
        "a whole number",
    );
}

#[test]
fn a_table_without_units_gives_one_warning_with_or_without_a_stack() {
    let work = with_strips("unitless");
    work.write("bh.csv", "B,H\n0,0\n0.5,100\n1,300\n1.4,1000\n");
    for stack in ["", ", stacking_factor = 0.9"] {
        let problem = SHEETS.replace("current = 3", "current = 0.3");
        let json = work.solve(
            format!("{problem}region.2 = {{ bh_table = 'bh.csv'{stack} }}"),
            0,
        );
        assert_eq!(json["warnings"].as_array().unwrap().len(), 1);
        assert!(
            json["warnings"]
                .to_string()
                .contains("T and A/m are assumed")
        );
    }
}

/// The motor on its first mesh, with other `[output]` and goals.
fn motor_asked_for(problem: &str, wanted: &str) -> String {
    let (model, _) = problem.split_once("[[goal]]").unwrap();
    format!("{model}{wanted}\n[solver]\ndegree = 2\nmax_elements = 1")
}

#[test]
fn the_sectors_must_suit_the_angle_between_the_cuts() {
    let (work, problem) = with_motor("motor-sectors");
    for sectors in ["2", "6"] {
        let wrong = problem.replace("sectors = 4", &format!("sectors = {sectors}"));
        assert_says(&work.solve(wrong, 2), "90° apart, which makes 4 sectors");
    }
}

#[test]
fn the_torques_of_sectors_add_up_only_about_their_axis() {
    let (work, problem) = with_motor("motor-axis");
    let off_axis = "{ regions = ['rotor', 'magnet'], center = [0.01, 0] }";
    let goal = motor_asked_for(&problem, &format!("[[goal]]\ntorque = {off_axis}"));
    assert_says(&work.solve(goal, 2), "about their axis, at (0, 0)");
    let forces = motor_asked_for(&problem, &format!("[output]\nforces = [{off_axis}]"));
    let json = work.solve(forces, 0);
    assert_eq!(json["forces"][0]["torque"], Value::Null);
    assert!(json["warnings"].to_string().contains("is left out"));

    // The same cuts as mirrors.
    let mirrored = problem.replace("antiperiodic = \"second_side\"", "dirichlet = 0");
    assert_says(&work.solve(mirrored, 2), "those of mirror images cancel");
}

#[test]
fn the_axis_of_sectors_may_lie_anywhere() {
    let work = WorkDir::new("shifted-axis");
    // A sixth of a hexagon about (2, 1), either way round.
    work.write(
        "wedge.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 2 1 0\n2 3 1 0\n3 2.5 1.8660254 0\n\
         $EndNodes\n$Elements\n4\n1 2 1 1 1 2 3\n2 1 1 1 1 2\n3 1 1 2 1 3\n4 1 1 3 2 3\n$EndElements\n",
    );
    for pair in ["1.periodic = 2", "2.periodic = 1"] {
        let problem = format!(
            "mesh.file = 'wedge.msh'
            magnetics.sectors = 6
            boundary = {{ {pair}, 3.dirichlet = 0 }}
            goal = [{{ torque.regions = [1] }}]"
        );
        assert_says(&work.solve(problem, 2), "about their axis, at (2, 1)");
    }
}

#[test]
fn an_odd_number_of_antiperiodic_sectors_is_refused() {
    let work = WorkDir::new("odd-sectors");
    work.write(
        "third.msh",
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 -0.5 0.8660254 0\n\
         $EndNodes\n$Elements\n4\n1 2 1 1 1 2 3\n2 1 1 1 1 2\n3 1 1 2 1 3\n4 1 1 3 2 3\n$EndElements\n",
    );
    let problem = "mesh.file = 'third.msh'
        magnetics.sectors = 3
        boundary = { 1.antiperiodic = 2, 3.dirichlet = 0 }";
    assert_says(&work.solve(problem, 2), "only an even number");
    work.solve(problem.replace("antiperiodic", "periodic"), 0);
}

#[test]
fn a_winding_has_no_eddy_currents() {
    let work = with_strips("eddy-currents");
    let stepped = format!("{SHEETS}time = {{ step = 1e-4, steps = 1, initial = 0 }}\n");
    for conductor in ["region.3.capacity = 6e7", "equation.capacity = 6e7"] {
        let json = work.solve(format!("{stepped}{conductor}"), 2);
        assert_says(&json, "is in the winding 'coil'");
    }
    let only_the_core = "equation.capacity = 1\nregion = { 1.capacity = 0, 3.capacity = 0 }";
    let json = work.solve(format!("{stepped}{only_the_core}"), 0);
    assert_near(&json["probes"][0]["H"][1], 3000.0, 1e-3);
}

#[test]
fn a_field_past_a_magnets_coercivity_is_a_warning() {
    let work = with_strips("reversed-magnet");
    let magnet = "region.2 = { demagnetisation = [[0.4, 0], [0.1, -2.2e5], [0, -2.3e5]], \
                  direction = 90 }";
    // H in the magnet is 1,000 times the current.
    for (current, is_past) in [(900, false), (-225, false), (-260, true), (-900, true)] {
        let sheets = SHEETS.replace("current = 3", &format!("current = {current}"));
        let warnings = work.solve(format!("{sheets}{magnet}"), 0)["warnings"].to_string();
        let warns = warnings.contains("exceeds the coercivity in 100 % of region 2");
        assert_eq!(warns, is_past, "{current}: {warnings}");
    }
}

#[test]
fn a_goal_is_called_by_its_name() {
    let work = with_strips("goal-name");
    let goal = "goal = [{ name = 'field', u.at = [0.015, 0.004], tolerance = 1e-30 }]";
    assert_says(
        &work.solve(format!("{SHEETS}{goal}"), 1),
        "goal 0 ('field')",
    );
}

#[test]
fn a_force_goal_finds_the_air_beside_a_magnet() {
    let work = with_strips("beside-a-magnet");
    let wanted = "region.2 = { remanence = 1, direction = 90 }
        goal = [{ force = { regions = [3], along = [1, 0] } }]";
    let json = work.solve(format!("{SHEETS}{wanted}"), 0);
    assert_in_bar(&json["goals"][0], 0.5 * MU_0 * 9e6 * 0.01 * 0.5, "N");

    let (work, problem) = with_motor("under-a-magnet");
    let rotor_alone = problem.replace("[\"rotor\", \"magnet\"]", "[\"rotor\"]");
    assert_says(&work.solve(rotor_alone, 1), "mesh that gap as air");
}
