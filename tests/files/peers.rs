//! VTK, Gmsh and meshio read what is written.

use crate::*;
use std::f64::consts::PI;

/// The lines of `read_back.py`, in parts.
struct Facts {
    lines: Vec<Vec<String>>,
}

impl Facts {
    fn of(paths: &[PathBuf]) -> Self {
        let text = run_python("read_back.py", paths);
        let parts = |line: &str| line.split('\t').map(String::from).collect();
        Self {
            lines: text.lines().map(parts).collect(),
        }
    }

    fn about(&self, path: &Path, kind: &str) -> Vec<&[String]> {
        self.lines
            .iter()
            .filter(|parts| Path::new(&parts[0]) == path && parts[1] == kind)
            .map(|parts| &parts[2..])
            .collect()
    }

    fn numbers(&self, path: &Path, kind: &str) -> Vec<Vec<f64>> {
        let rows = self.about(path, kind);
        assert!(!rows.is_empty(), "no {kind} in {path:?}");
        rows.iter()
            .map(|parts| parts.iter().map_while(|part| part.parse().ok()).collect())
            .collect()
    }

    fn assert_values_are_those_of(&self, solver: &mut Solver, path: &Path, tolerance: f64) {
        let dimension = solver.get_int("dimension").unwrap() as usize;
        for row in self.numbers(path, "value") {
            assert_close(
                row[3],
                solver.evaluate_at(&row[..dimension]).unwrap().u,
                tolerance,
            );
        }
    }
}

/// The plate, with a formula for the name of its region 1.
fn plate(degree: i64) -> Solver {
    solved(
        String::from_utf8_lossy(PLATE)
            .replace("\"all\"", "\"=1+1\"")
            .as_bytes(),
        degree,
    )
}

/// u = (x + 2y + 3z)ᵖ lies in the space of degree p, and so is found exactly.
fn polynomial(mesh: &str, p: i32) -> Solver {
    let mut solver = Solver::new().unwrap();
    let squares = if mesh == "cube" { 14 } else { 5 };
    solver.set_builtin_mesh(mesh).unwrap();
    solver.set_int("degree", p.into()).unwrap();
    solver.set_string("linear_solver", "cholesky").unwrap();
    solver.set_law(ALL, "constant", &[1.0]).unwrap();
    let factor = squares * p * (p - 1);
    let g = format!("-{factor} * (x + 2*y + 3*z)^{}", (p - 2).max(0));
    let u = format!("(x + 2*y + 3*z)^{p}");
    solver.set_source(ALL, g.as_str()).unwrap();
    solver.set_dirichlet(ALL, u.as_str()).unwrap();
    solver.step().unwrap();
    solver
}

#[test]
fn vtk_interpolates_the_solution_inside_cells_of_every_degree() {
    let directory = scratch("vtk");
    let mut paths = Vec::new();
    let mut save = |solver: &Solver| {
        paths.push(directory.join(format!("{}.vtu", paths.len())));
        solver.write_vtu_file(paths.last().unwrap()).unwrap();
        paths.last().unwrap().clone()
    };
    let exact = Vec::from_iter(
        (1..=4)
            .flat_map(|p| [(p, "square"), (p, "cube")])
            .map(|(p, mesh)| (p, save(&polynomial(mesh, p)))),
    );
    let others = (1..=4).flat_map(|p| [plate(p), solved(SECTOR, p), solved(OCTANT, p)]);
    let mut others = Vec::from_iter(others.map(|solver| (save(&solver), solver)));
    let facts = Facts::of(&paths);
    for (p, path) in exact {
        for row in facts.numbers(&path, "value") {
            assert_close(row[3], (row[0] + 2.0 * row[1] + 3.0 * row[2]).powi(p), 1e-9);
        }
    }
    let (first_plate, _) = &others[0];
    assert_eq!(
        facts.about(first_plate, "name"),
        [["region:=1+1", "1"], [&format!("region:{MARKUP}"), "2"]]
    );
    for (path, solver) in &mut others {
        facts.assert_values_are_those_of(solver, path, 1e-11);
        let cells = facts.numbers(path, "cell");
        assert!(cells.iter().map(|cell| cell[1] as i32).eq(solver.regions()));
        assert!(
            cells
                .iter()
                .map(|cell| cell[2])
                .eq(solver.indicators().unwrap())
        );
        assert!(
            cells
                .iter()
                .all(|cell| cell[0] > 0.0 && (3..6).all(|k| cell[k + 3] == 2.0 * cell[k]))
        );
    }
    for cell in facts.numbers(&paths[1], "cell") {
        for k in 0..3 {
            assert_close(cell[3 + k], k as f64 + 1.0, 1e-12);
        }
    }
}

#[test]
fn gmsh_reads_the_mesh_its_groups_and_the_solution() {
    let directory = scratch("gmsh");
    // Gmsh ends a name at its second quote, in its own files too, and knows no escapes.
    let of_plate = [
        (1, 1.0, "left"),
        (1, 1.0, "right side"),
        (1, 6.0, "walls"),
        (2, 2.0, "=1+1"),
        (2, 1.0, "<b>&\\"),
    ];
    let sides = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"].map(|side| (2, 1.0, side));
    let of_cube = [&sides[..], &[(3, 1.0, "")]].concat();
    let mut cases = [
        (plate(1), &of_plate[..], 1e-12),
        (plate(4), &of_plate, 1e-12),
        (
            solved(SECTOR, 2),
            &[(1, 1.0, ""), (1, 1.0, ""), (2, PI / 4.0, "")],
            2e-4,
        ),
        (
            solved(OCTANT, 3),
            &[(2, PI / 2.0, "cap"), (3, PI / 6.0, "ball")],
            1e-2,
        ),
        (polynomial("cube", 1), &of_cube, 1e-12),
    ];
    let paths = Vec::from_iter((0..cases.len()).map(|case| directory.join(format!("{case}.msh"))));
    for ((solver, ..), path) in cases.iter().zip(&paths) {
        solver.write_msh_file(path).unwrap();
    }
    let facts = Facts::of(&paths);
    for ((solver, groups, tolerance), path) in cases.iter_mut().zip(&paths) {
        let found = facts.about(path, "group");
        assert_eq!(found.len(), groups.len());
        for (parts, &(dimension, measure, name)) in found.iter().zip(*groups) {
            assert_eq!(parts[0].parse(), Ok(dimension));
            assert_eq!(parts[4].as_str(), name);
            assert_close(parts[3].parse().unwrap(), measure, *tolerance);
        }
        facts.assert_values_are_those_of(solver, path, tolerance.powi(2).max(1e-11));
    }
    let (first_plate, ..) = &cases[0];
    assert_eq!(
        facts.numbers(&paths[0], "group")[3][2],
        first_plate.get_real("elements").unwrap()
    );
}

#[test]
fn meshio_reads_cells_in_no_region_and_u_as_a_vector() {
    let directory = scratch("meshio");
    let slashed = String::from_utf8_lossy(PLATE).replace("\"left\"", "\"it's \\\"");
    let mut lshape = Solver::new().unwrap();
    lshape.set_builtin_mesh("lshape").unwrap();
    solve(&mut lshape, 3).unwrap();
    let solvers = [
        solved(slashed.as_bytes(), 1),
        solved(OCTANT, 2),
        polynomial("square", 1),
        polynomial("cube", 2),
        lshape,
    ];
    let mut paths = Vec::new();
    for (case, solver) in solvers.iter().enumerate() {
        let [msh, vtu] = ["msh", "vtu"].map(|kind| directory.join(format!("meshio-{case}.{kind}")));
        solver.write_msh_file(&msh).unwrap();
        solver.write_vtu_file(&vtu).unwrap();
        paths.extend([msh, vtu]);
    }
    let facts = Facts::of(&paths);
    let names = facts.about(&paths[0], "name").concat();
    assert!(names.contains(&MARKUP.into()) && names.contains(&"it's \\".into()));
    for (mut solver, paths) in solvers.into_iter().zip(paths.chunks(2)) {
        for path in paths {
            let elements = solver.get_real("elements").unwrap();
            assert_eq!(facts.numbers(path, "shape"), [[elements, 1.0]]);
            facts.assert_values_are_those_of(&mut solver, path, 1e-9);
        }
    }
}
