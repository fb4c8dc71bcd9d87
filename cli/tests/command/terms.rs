//! The keys for laws of u, sinks, outflows, totals and time steps, against exact solutions.

use crate::*;

const SQUARE: &str = "[mesh]\nbuiltin = 'square'\n";

fn solve(name: &str, tables: &str, exit_code: i32) -> Value {
    WorkDir::new(name).solve(format!("{SQUARE}{tables}"), exit_code)
}

/// With μ = 1 + 2u, Kirchhoff's transform gives u + u² = 2x.
#[test]
fn a_law_of_u_by_table_and_by_formula() {
    for law in ["mu_table = [[0, 1], [1, 3]]", "mu = '1 + 2 * u'"] {
        let tables = format!(
            "[equation]
             {law}
             [boundary]
             xmin.dirichlet = 0
             xmax.dirichlet = 1
             all.flux = 0
             [[goal]]
             u = {{ at = [0.5, 0.5] }}
             tolerance = 1e-6"
        );
        let json = solve("law-of-u", &tables, 0);
        assert_near(&json["goals"][0]["value"], (5f64.sqrt() - 1.0) / 2.0, 2e-6);
    }
}

#[test]
fn sinks_outflows_and_coefficients_that_vary() {
    let tables = "[equation]
                  mu = [[2, 'x'], ['x', 3]]
                  reaction = '1 + x'
                  sink = 'u^3'
                  source = '(1 + x) * x + x^3'
                  exact_solution = 'x'
                  [boundary.all]
                  dirichlet = 'x'
                  [boundary.xmax]
                  robin = { alpha = '1 + y', value = '4 + y' }
                  outflow = 'u^3'";
    let json = solve("sinks", tables, 0);
    assert!(real(&json["error"]) < 1e-6, "{}", json["error"]);
}

#[test]
fn totals_leave_through_the_boundary() {
    let tables = "[equation]
                  mu = 1
                  total_source = 3
                  [[point_source]]
                  at = [0.3, 0.6]
                  radius = 1e-4
                  strength = 2
                  [solver]
                  degree = 2
                  linear_solver = 'cholesky'
                  [output]
                  fluxes = ['all']";
    let json = solve("totals", tables, 0);
    assert_near(&json["fluxes"][0]["flux"], -5.0, 1e-10);
}

/// An insulated body stays uniform, and each step adds τ g / C.
#[test]
fn time_steps_take_the_data_at_their_end() {
    let tables = "[equation]
                  mu = 1
                  capacity = 2
                  source = 'time'
                  [boundary.all]
                  flux = 0
                  [time]
                  step = 0.5
                  steps = 4
                  initial = 300
                  [[goal]]
                  mean = 'all'";
    let json = solve("time", tables, 0);
    assert!(
        json["warnings"][0]
            .to_string()
            .contains("last time step alone")
    );
    assert_near(&json["time"], 2.0, 1e-15);
    assert_near(&json["integral"], 301.25, 1e-9);
}

/// The source is on only at the time 0, so that the one mode decays by 1 + 2π²τ in each step.
#[test]
fn time_steps_start_from_the_stationary_solution() {
    let tables = "[equation]
                  mu = 1
                  source = 'max(0, 1 - 1000 * time) * 2 * pi^2 * sin(pi * x) * sin(pi * y)'
                  [solver]
                  degree = 3
                  relative_tolerance = 1e-4
                  [time]
                  step = 0.01
                  steps = 3";
    let json = solve("stationary", tables, 0);
    let square = std::f64::consts::PI.powi(2);
    let exact = 4.0 / square * (1.0 + 0.02 * square).powi(-3);
    assert_near(&json["integral"], exact, 1e-5);
}

#[test]
fn a_file_that_defines_u_keeps_its_meaning() {
    let with_law = |law: &str| {
        let tables = format!("[define]\nu = 2\n[equation]\nmu = {law}\nsource = 1");
        solve("defines-u", &tables, 0)["energy"].clone()
    };
    assert_near(&with_law("'u'"), real(&with_law("2")), 1e-12);
}

#[test]
fn mistakes_are_named() {
    let cases = [
        ("sink = '-u'", "sink"),
        ("mu_table = [[0, 1], [1, 2]]", "mu_table"),
        ("total_source = 1", "total_source"),
        ("reaction = 'u'", "reaction"),
        ("capacity = -1", "capacity"),
        ("[time]\nstep = 0\nsteps = 1", "step"),
        ("[time]\nstep = 1\nsteps = 0", "steps"),
        ("[[point_source]]\nat = [0.5, 0.5]\nstrength = 1", "radius"),
    ];
    let dir = WorkDir::new("term-mistakes");
    for (line, named) in cases {
        let problem = format!("{SQUARE}[equation]\nmu = 1\nsource = 1\n{line}");
        dir.write("p.toml", problem);
        let output = dir.command(&["solve", "p.toml"]).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success(), "{line}");
        assert!(message.contains(named), "{line}: {message}");
    }
}
