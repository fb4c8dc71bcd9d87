//! The targets whose bytes are a file or a formula. What is accepted goes on to a short solve.

use super::meter::Meter;
use super::report::{TRACE, assert_finite};
use ailfem::{ALL, ErrorKind, Heap, Result, Solver, Status, evaluate_constant, result_names};

/// A Gmsh file. Its length chooses the degree, and whether two tags are paired.
pub fn mesh(bytes: &[u8]) -> bool {
    with_solver(|solver| {
        solver.read_gmsh(bytes, 1.0)?;
        let first = solver.get_int("elements")?;
        solver.set_int("degree", 1 + (bytes.len() % 2) as i64)?;
        solver.set_int("max_elements", first + 8)?;
        solver.set_law(ALL, "constant", &[1.0])?;
        solver.set_source(ALL, 1.0)?;
        if bytes.len() % 4 >= 2 {
            let tags: Vec<i32> = solver
                .facets()
                .map(|(tag, _)| tag)
                .filter(|&tag| tag > 0)
                .collect();
            if let (Some(&tag), Some(&partner)) = (tags.iter().min(), tags.iter().max()) {
                allow(solver.set_periodic(tag, partner, -1));
            }
        }
        let solved = solve(solver);
        remesh_and_write(solver);
        Ok(solved)
    })
}

/// A saved state. Its length and its checksum are made right, so that the contents are read.
pub fn state(bytes: &[u8]) -> bool {
    with_solver(|solver| {
        allow(solver.load(&bytes[..bytes.len().min(40)]));
        let state = sealed(bytes);
        solver.load(&state)?;
        solver.set_int("threads", 1)?;
        solver.resume(&state)?;
        examine(solver);
        write_all(solver);
        let elements = solver.get_int("elements")?;
        solver.set_int("max_steps", 20)?;
        solver.set_int("max_elements", elements + 1)?;
        let solved = allow(solver.step()).is_some() && solve(solver);
        remesh_and_write(solver);
        Ok(solved)
    })
}

fn sealed(bytes: &[u8]) -> Vec<u8> {
    let mut state = bytes.to_vec();
    state.resize(bytes.len().max(24), 0);
    let length = state.len();
    state[12..20].copy_from_slice(&(length as u64).to_le_bytes());
    let checksum = crc32fast::hash(&state[..length - 4]);
    state[length - 4..].copy_from_slice(&checksum.to_le_bytes());
    state
}

fn remesh_and_write(solver: &mut Solver) {
    allow(solver.refine(&vec![1; solver.regions().count()]));
    for _ in 0..2 {
        allow(solver.coarsen(&vec![1; solver.regions().count()]));
    }
    examine(solver);
    write_all(solver);
}

/// What is saved must load.
fn write_all(solver: &Solver) {
    for write in [Solver::write_vtu, Solver::write_msh, Solver::write_history] {
        allow(write(solver, &mut |_| Ok(())));
    }
    if let Err(error) = solver.try_clone() {
        assert!(error.kind() == ErrorKind::Memory, "no clone: {error:?}");
    }
}

/// A B-H table. A first line that begins with `@` is the argument `columns`.
pub fn table(bytes: &[u8]) -> bool {
    let (columns, rows) = match bytes.iter().position(|&byte| byte == b'\n') {
        Some(end) if bytes[0] == b'@' => {
            let columns = String::from_utf8_lossy(&bytes[1..end]);
            (Some(columns), &bytes[end + 1..])
        }
        _ => (None, bytes),
    };
    let schemes = ["newton", "kacanov", "newton", "zarantonello"];
    with_solver(|solver| {
        solver.read_bh_table(ALL, rows, columns.as_deref())?;
        set_fan(solver)?;
        solver.set_int("max_elements", 6)?;
        solver.set_string("scheme", schemes[bytes.len() % 4])?;
        solver.set_source(ALL, [1e2, 1e4, 1e7][bytes.len() % 3])?;
        Ok(solve(solver))
    })
}

/// A formula, in each of the roles that one can have.
pub fn formula(bytes: &[u8]) -> bool {
    let text = &*String::from_utf8_lossy(bytes);
    let roles: [fn(&mut Solver, &str) -> Result; 4] = [
        |solver, text| solver.set_law_formula(ALL, text),
        |solver, text| solver.set_source(ALL, text),
        |solver, text| solver.set_flux_source(ALL, text),
        |solver, text| solver.set_exact_solution(text),
    ];
    let heap = Heap::new(Meter::default()).unwrap();
    assert_finite("a constant", allow(evaluate_constant(&heap, text)));
    let solved = roles.map(|set| {
        with_solver(|solver| {
            solver.set_law(ALL, "constant", &[1.0])?;
            solver.set_source(ALL, 5.0)?;
            set(solver, text)?;
            set_fan(solver)?;
            solver.set_int("max_elements", 1)?;
            Ok(solve(solver))
        })
    });
    solved.contains(&true)
}

/// The unit square in four triangles.
fn set_fan(solver: &mut Solver) -> Result {
    let corners = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.5, 0.375];
    solver.set_mesh(2, &corners, &[0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4], None)
}

fn with_solver(job: impl FnOnce(&mut Solver) -> Result<bool>) -> bool {
    let meter = Meter::default();
    let mut solver = Solver::with_heap(&Heap::new(meter.clone()).unwrap());
    solver.set_int("max_steps", 20).unwrap();
    let solved = allow(job(&mut solver)) == Some(true);
    drop(solver);
    meter.assert_modest_and_freed();
    solved
}

/// Any call may be refused, but with a message.
fn allow<T>(result: Result<T>) -> Option<T> {
    let error = match result {
        Ok(value) => return Some(value),
        Err(error) => error,
    };
    assert!(
        !error.message().is_empty() && error.kind() != ErrorKind::Internal,
        "a bad error: {error:?}"
    );
    if *TRACE {
        eprintln!("{error:?}");
    }
    None
}

fn solve(solver: &mut Solver) -> bool {
    let Some(status) = allow(solver.solve()) else {
        return false;
    };
    assert!(
        status == Status::Done || solver.stop_reason().is_some(),
        "{status:?} has no reason"
    );
    examine(solver);
    true
}

/// Every result that is given must be finite.
fn examine(solver: &mut Solver) {
    for name in result_names() {
        for record in solver.steps() {
            assert_finite(name, solver.get_recorded(record, name).ok());
        }
    }
    assert_finite("a vertex", solver.vertices().iter().copied());
    assert_finite("the solution", solver.solution().iter().copied());
    assert_finite("an indicator", solver.indicators().into_iter().flatten());
    assert_finite("the boundary flux", allow(solver.boundary_flux(ALL)));
    if let Some(sums) = allow(solver.integrals(ALL)) {
        assert_finite(
            "an integral",
            [sums.measure, sums.integral, sums.energy, sums.coenergy],
        );
    }
    let last = solver.vertices().len() - solver.get_int("dimension").unwrap() as usize;
    let point = solver.vertices()[last..].to_vec();
    if let Some(at) = allow(solver.evaluate_at(&point)) {
        assert_finite(
            "a point value",
            [at.at, at.gradient, at.flux, [at.u; 3]].concat(),
        );
    }
}
