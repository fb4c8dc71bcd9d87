//! Finds the least set of split edges that has the marked triangles' refinement edges and is
//! closed.

use super::state::{BISECTED, CHUNK, OWNS, PENDING, REFINEMENT_EDGE, for_each_bisected, is_split};
use crate::mesh::ids::Side;
use crate::mesh::storage::{Mesh, Twin};
use crate::runtime::Executor;

/// Sets the state of each triangle.
pub(super) fn close(executor: &Executor, mesh: &Mesh, marks: &[u8], states: &mut [u8]) {
    let neighbours = mesh.neighbours().as_chunks::<3>().0;
    executor.for_each(states.chunks_mut(CHUNK).enumerate(), |(chunk, states)| {
        let first = chunk * CHUNK;
        let own = first..first + states.len();
        close_chunk(first, &neighbours[own.clone()], &marks[own], states);
    });
    close_between_chunks(neighbours, states);
    close_between_twins(mesh.twins(), neighbours, states);
}

/// Splits the refinement edge of bisected triangle `own` in its neighbour `other` too, whose local
/// `edge` it is. Returns whether the neighbour has yet to do the same.
#[inline(always)]
fn pass_on(states: &mut [u8], own: usize, other: usize, edge: usize) -> bool {
    // No branches: which triangle is the lower cannot be predicted.
    states[own] |= u8::from(own < other) << (OWNS + REFINEMENT_EDGE);
    let before = states[other];
    states[other] = before | BISECTED | (1 | u8::from(other < own) << OWNS) << edge;
    (before & BISECTED == 0) & (edge != REFINEMENT_EDGE)
}

/// Closes the chunk that begins with triangle `first`, and flags what would leave it as pending.
fn close_chunk(first: usize, neighbours: &[[Side; 3]], marks: &[u8], states: &mut [u8]) {
    for (state, &mark) in states.iter_mut().zip(marks) {
        *state = if mark != 0 { BISECTED } else { 0 };
    }
    // The list never outgrows the chunk; `% CHUNK` only spares the checks of its bounds.
    let mut list = [0u16; CHUNK];
    let mut length = 0;
    for_each_bisected(states, |own| {
        list[length % CHUNK] = own as u16;
        length += 1;
    });
    // Each round replaces the triangles in the list by the neighbours that they have drawn in.
    while length > 0 {
        for i in 0..core::mem::take(&mut length) {
            let own = usize::from(list[i % CHUNK]);
            let side = neighbours[own][REFINEMENT_EDGE];
            let other = side.element().index().wrapping_sub(first);
            if other < states.len() {
                // Always written and perhaps kept, which needs no branch.
                list[length % CHUNK] = other as u16;
                length += usize::from(pass_on(states, own, other, side.local()));
            } else {
                states[own] |= PENDING;
            }
        }
    }
}

/// Passes the bisection of triangle `own` on, from neighbour to neighbour, as far as it goes.
#[inline]
fn follow(neighbours: &[[Side; 3]], states: &mut [u8], mut own: usize) {
    while let Some(side) = neighbours[own][REFINEMENT_EDGE].get() {
        let other = side.element().index();
        if !pass_on(states, own, other, side.local()) {
            return;
        }
        own = other;
    }
    states[own] |= BISECTED << OWNS;
}

fn close_between_chunks(neighbours: &[[Side; 3]], states: &mut [u8]) {
    for start in (0..states.len()).step_by(64) {
        // Few triangles are pending, and a whole block is tested at once.
        let block = start..states.len().min(start + 64);
        let any = states[block.clone()]
            .iter()
            .fold(0, |any, state| any | state);
        if any & PENDING == 0 {
            continue;
        }
        for own in block {
            if states[own] & PENDING != 0 {
                follow(neighbours, states, own);
            }
        }
    }
}

/// Splits each edge whose twin is split.
fn close_between_twins(twins: &[Twin], neighbours: &[[Side; 3]], states: &mut [u8]) {
    let mut changed = true;
    while changed {
        changed = false;
        for twin in twins {
            let [a, b] = twin.sides();
            let whole = match [a, b].map(|side| is_split(states[side.element()], side.local())) {
                [false, true] => a,
                [true, false] => b,
                _ => continue,
            };
            states[whole.element()] |= BISECTED | (1 | 1 << OWNS) << whole.local();
            follow(neighbours, states, whole.element().index());
            changed = true;
        }
    }
}
