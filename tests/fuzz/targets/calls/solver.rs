//! Sequences of calls on a solver.

use super::abi::*;
use super::bytes::Bytes;
use super::call::{MOST_CALLS, call};
use super::handle::{Lifetime, with_handle};
use super::host::Shared;
use super::session::Session;
use crate::targets::meter::Meter;

const LIFETIME: Lifetime = Lifetime {
    in_buffer: ailfem_create_in_buffer,
    with_allocator: ailfem_create_with_allocator,
    destroy: ailfem_destroy,
};

/// What a sequence is made of.
pub struct Kind {
    /// It starts from a mesh, a law and a source.
    pub is_solvable: bool,
    pub has_bars: bool,
    pub has_terms: bool,
}

pub fn run(bytes: &mut Bytes, kind: Kind) -> bool {
    let shared = Shared::default();
    let mut scripts = Vec::new();
    with_handle(bytes, &LIFETIME, |handle, meter, bytes| {
        shared.solver.set(handle);
        let mut session = Session {
            handle,
            shared: &shared,
            scripts: &mut scripts,
            solved: false,
        };
        call!(session, ailfem_set_int, c"max_elements".as_ptr(), 16);
        call!(session, ailfem_set_int, c"max_steps".as_ptr(), 12);
        if kind.is_solvable {
            session.set_problem(bytes);
        }
        if kind.has_bars {
            session.ask_for_bars(bytes);
        }
        for _ in 0..MOST_CALLS {
            if bytes.is_empty() {
                break;
            }
            if kind.has_terms && bytes.below(2) == 0 {
                session.set_term(bytes);
            } else {
                session.act(bytes, meter, kind.has_bars);
            }
        }
        session.advance(ailfem_step);
        if kind.has_bars {
            session.read_bars(bytes);
        }
        if kind.has_terms {
            session.read_means();
        }
        session.solved
    })
}

impl Session<'_, '_> {
    fn set_problem(&mut self, bytes: &mut Bytes) {
        self.set_mesh(bytes);
        let law = c"exponential".as_ptr();
        call!(self, ailfem_set_law, -1, law, 3, &vec![1.0; 3]);
        call!(self, ailfem_set_source_constant, -1, 1.0);
    }

    fn advance(&mut self, run: unsafe extern "C" fn(Handle) -> i32) {
        if self.is_small() && call!(self, run) {
            self.solved = true;
            self.read_arrays();
            self.read_results();
        }
    }

    fn act(&mut self, bytes: &mut Bytes, meter: &Meter, has_bars: bool) {
        match bytes.below(if has_bars { 24 } else { 20 }) {
            0 | 1 => self.advance(ailfem_step),
            2 | 3 => self.advance(ailfem_solve),
            4 => self.set_mesh(bytes),
            5 => self.set_tags_or_shape(bytes),
            6 | 7 => self.remesh(bytes),
            8 => self.set_law(bytes),
            9 | 10 => self.set_data(bytes),
            11 | 12 => self.set_condition(bytes),
            13..16 => self.set_option(bytes),
            16 => self.set_hook(bytes),
            17 | 18 => self.query(bytes),
            19 => meter.refuse(bytes.byte().into()),
            20 | 21 => self.ask_for_bars(bytes),
            _ => self.read_bars(bytes),
        }
    }
}
