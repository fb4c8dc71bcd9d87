//! States that cannot be taken up. Each refusal names its cause and changes nothing.

use super::problems::{self, EACH};
use super::saved;
use crate::hostile::hostile;
use crate::meshes::{Mesh, builtin, tag};
use crate::support::{refused, solve};
use ailfem::{ErrorKind, Result, Solver};
use std::path::PathBuf;

fn small_state() -> Result<Vec<u8>> {
    let mut solver = problems::quarter_disc()?;
    solver.step()?;
    Ok(saved(&solver))
}

fn scratch_file(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name)
}

#[test]
fn each_cut_and_each_flipped_bit_is_refused_without_memory() -> Result {
    let state = small_state()?;
    let (mut solver, books) = hostile();
    let requests = books.lock().unwrap().requests;
    for length in 1..state.len() {
        let error = solver.load(&state[..length]).unwrap_err();
        assert!(error.message().contains("cut off"), "{length}: {error}");
    }
    for place in 0..state.len() {
        let mut damaged = state.clone();
        damaged[place] ^= 1 << (place % 8);
        let error = solver.load(&damaged).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Format);
        let is_named = place < 20 || error.message().contains("checksum");
        assert!(is_named, "{place}: {error}");
    }
    assert_eq!(books.lock().unwrap().requests, requests);
    Ok(())
}

#[test]
fn a_file_is_refused_with_its_cause_before_it_is_read_whole() -> Result {
    let state = small_state()?;
    let mut newer = state.clone();
    newer[8] = 3;
    let mut damaged = state.clone();
    damaged[500] ^= 4;
    let cases: [(&[u8], &str); 7] = [
        (b"", "empty"),
        (&state[..5], "cut off after 5 bytes"),
        (&state[..999], "it has 999 of its"),
        (&[&state[..], b"\n"].concat(), "but should have"),
        (&newer, "version 3, so a newer ailfem"),
        (&damaged, "checksum"),
        (b"$MeshFormat\n4.1 0 8\n$EndMeshFormat\n", "no saved state"),
    ];
    let (mut solver, books) = hostile();
    let path = scratch_file("refused.state");
    for (bytes, cause) in cases {
        std::fs::write(&path, bytes).unwrap();
        let words = ["refused.state", cause];
        refused(solver.load_file(&path), ErrorKind::Format, &words);
    }
    assert_eq!(books.lock().unwrap().requests, 1, "only the heap's own");
    let missing = solver.load_file("no/such.state");
    refused(missing, ErrorKind::Io, &["cannot read no/such.state"]);
    Ok(())
}

#[test]
fn each_allocation_of_a_load_may_be_refused_and_nothing_is_lost() -> Result {
    for (name, problem) in EACH {
        let mut original = problem()?;
        original.step()?;
        original.step()?;
        let state = saved(&original);
        for take_up in [Solver::load, Solver::resume] {
            let (mut solver, books) = hostile();
            solver.copy_from(&problem()?)?;
            solver.step()?;
            let before = saved(&solver);
            let refusals = (1..).take_while(|nth| {
                let mut books_now = books.lock().unwrap();
                let (live, next) = (books_now.live, books_now.requests + nth);
                books_now.refused = next..next + 1;
                drop(books_now);
                let outcome = take_up(&mut solver, &state);
                books.lock().unwrap().refused = 0..0;
                let Err(error) = outcome else {
                    return false;
                };
                assert_eq!(error.kind(), ErrorKind::Memory, "{name}: {error}");
                assert_eq!(books.lock().unwrap().live, live, "{name}: a leak");
                assert!(saved(&solver) == before, "{name}: request {nth}");
                true
            });
            assert!(refusals.count() > 20);
            assert!(saved(&solver) == state, "{name}");
            solve(&mut solver, "");
        }
    }
    Ok(())
}

#[test]
fn a_state_of_another_mesh_is_not_resumed() -> Result {
    let square = |cells, tagged: fn(&[f64]) -> f64| {
        let mut solver = Mesh::unit(2, cells).solver()?;
        tag(&mut solver, 1, tagged).map(|()| solver)
    };
    let mut original = square(2, |x| x[0])?;
    original.step()?;
    original.step()?;
    let state = saved(&original);
    square(2, |x| x[0])?.resume(&state)?;

    let mut curved = square(2, |x| x[0])?;
    curved.set_projection(1, |_| Ok(()))?;
    let others = [
        (square(3, |x| x[0])?, "another first mesh"),
        (square(2, |x| x[1])?, "tags"),
        (builtin("cube")?, "another first mesh"),
        (curved, "shapes"),
    ];
    for (mut other, cause) in others {
        let before = saved(&other);
        refused(other.resume(&state), ErrorKind::Argument, &[cause]);
        assert!(saved(&other) == before);
    }
    let of_nothing = saved(&Solver::new()?);
    let resumed = original.resume(&of_nothing);
    refused(resumed, ErrorKind::Argument, &["another first mesh"]);
    Ok(())
}

#[test]
fn a_writer_that_fails_ends_the_save() -> Result {
    let full = ailfem::Error::new(ErrorKind::Io, "the disk is full");
    let outcome = problems::lshape()?.save(&mut |_| Err(full.clone()));
    refused(outcome, ErrorKind::Io, &["the disk is full"]);
    Ok(())
}
