//! The writers, apart from what other programs make of their files.

use crate::*;
use ailfem::{Error, ErrorKind};
use std::collections::BTreeSet;

#[test]
fn a_written_mesh_is_read_back_with_its_groups_and_curves() {
    for (mesh, degree) in [(PLATE, 1), (PLATE, 3), (SECTOR, 2), (OCTANT, 2)] {
        let first = solved(mesh, degree);
        let mut second = Solver::new().unwrap();
        second
            .read_gmsh(&written(&first, Solver::write_msh).unwrap(), 1.0)
            .unwrap();
        assert!(second.vertices() == first.vertices());
        assert!(second.region_names().eq(first.region_names()));
        assert!(second.boundary_names().eq(first.boundary_names()));
        let tags = |solver: &Solver| {
            let mut tags = Vec::from_iter(solver.facets().map(|(tag, _)| tag));
            tags.sort_unstable();
            tags
        };
        assert_eq!(tags(&second), tags(&first));
        second.set_law(ALL, "constant", &[1.0]).unwrap();
        second.set_int("degree", degree).unwrap();
        second.step().unwrap();
        let regions = BTreeSet::from_iter(first.regions().chain([ALL]));
        for region in regions {
            assert_close(
                second.integrals(region).unwrap().measure,
                first.integrals(region).unwrap().measure,
                1e-12,
            );
        }
    }
}

#[test]
fn the_history_has_a_row_for_each_step() {
    let mut solver = solved(PLATE, 1);
    solver
        .set_law(ALL, "exponential", &[1.0, 1.0, 50.0])
        .unwrap();
    solver.set_real("lambda", 1e-4).unwrap();
    for _ in 0..2 {
        solver.step().unwrap();
    }
    let csv = String::from_utf8(written(&solver, Solver::write_history).unwrap()).unwrap();
    let rows = Vec::from_iter(csv.lines().map(|line| Vec::from_iter(line.split(','))));
    assert!(solver.steps().len() > 2);
    assert!(rows.len() == solver.steps().len() + 1);
    for (row, record) in rows[1..].iter().zip(solver.steps()) {
        let cell = |name| row[rows[0].iter().position(|&column| column == name).unwrap()];
        assert_eq!(cell("energy").parse(), Ok(record.energy));
        assert_eq!(cell("elements").parse(), Ok(record.elements));
        assert_eq!(cell("finished") == "1", record.finished);
        assert_eq!(cell("error"), "");
        assert_eq!(row.len(), rows[0].len());
    }
}

#[test]
fn a_writer_that_fails_is_not_called_again() {
    let mut solver = solved(PLATE, 4);
    solver.set_int("max_elements", 1000).unwrap();
    solver.solve().unwrap();
    for write in WRITERS {
        let mut calls = 0;
        let result = write(&solver, &mut |_| {
            calls += 1;
            Err(Error::new(ErrorKind::Io, "the disk is full"))
        });
        assert_eq!(result.unwrap_err().message(), "the disk is full");
        assert_eq!(calls, 1);
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_no_other() {
    let mut solver = solved(PLATE, 1);
    let directory = scratch("failure");
    let path = directory.join("u.vtu");
    solver.write_vtu_file(&path).unwrap();
    let before = written(&solver, Solver::write_vtu).unwrap();
    // This fails only when the flux is due, after the mesh has been written.
    solver.set_flux_source(ALL, "sqrt(-1 - x), 0").unwrap();
    assert!(
        solver
            .write_vtu_file(&path)
            .unwrap_err()
            .message()
            .starts_with("cannot write")
    );
    assert!(std::fs::read(&path).unwrap() == before);
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 1);
}
