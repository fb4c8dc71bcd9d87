//! Saving a solver, and taking up what was saved.
//!
//! The contents have five parts: the options, the mesh, the equation, the run and, from version 2
//! on, the readers' caveats. They are read into a new solver, and the host's changes only once that
//! is whole.

mod equation;
mod geometry;
mod options;
mod run;

use super::Solver;
use super::state::Event;
use crate::io::frame;
use crate::mesh::Shapes;
use crate::model::Condition;
use crate::runtime::{Boxed, Buf, Decoder, Encoder, Error, ErrorKind, Result, need_valid};
use core::mem::swap;
#[cfg(feature = "std")]
use {crate::io::paths, std::path::Path};

/// A refusal of any part of the contents is one of the file.
fn of_contents(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Memory | ErrorKind::Callback | ErrorKind::State => error,
        _ => error!(Format, "the saved state is not valid: {error}"),
    }
}

impl Solver {
    /// Writes the solver's state: its options, its mesh with all bisections, its equation and goals,
    /// and its run up to the last finished level. Of a callback it notes only that there was one.
    pub fn save(&self, out: &mut dyn FnMut(&[u8]) -> Result) -> Result {
        need!(FILES);
        let contents = |out: &mut Encoder| {
            self.encode_options(out);
            self.encode_geometry(out)?;
            self.encode_equation(out);
            self.encode_run(out);
            out.put(&self.caveats);
            Ok(())
        };
        frame::write(self.heap(), &contents, out)
    }

    /// Becomes the solver that was saved. Its own option `index_base` stays, and so do its threads,
    /// its linear solver and its progress callback.
    ///
    /// A law, data or a shape that was a callback must be set again before it is needed.
    pub fn load(&mut self, state: &[u8]) -> Result {
        let mut saved = self.decoded(state)?;
        let Self {
            level,
            problem,
            shapes,
            ..
        } = &mut *saved;
        if level.grid.mesh.element_count() > 0 {
            let straight = Shapes::new(self.heap());
            let shapes = shapes.need_known().map_or(&straight, |()| shapes);
            level.complete(problem, shapes).map_err(of_contents)?;
        }
        swap(&mut saved.runtime.executor, &mut self.runtime.executor);
        swap(&mut saved.host_solver, &mut self.host_solver);
        swap(&mut saved.progress, &mut self.progress);
        swap(self, &mut saved);
        Ok(())
    }

    /// Takes up the run of a saved state: its refined mesh, its solution, its history and its time
    /// step. The solver keeps its own equation, goals, options and callbacks, and must have the same
    /// first mesh, tags and shapes.
    ///
    /// If the problem is the one that was saved, the run goes on. Otherwise the next solve is a new
    /// run, which starts from that mesh and solution.
    pub fn resume(&mut self, state: &[u8]) -> Result {
        self.need_mesh()?;
        self.shapes.need_known()?;
        let mut saved = self.decoded(state)?;
        self.need_geometry_of(&saved)?;
        let is_same_problem = self.encodes_like(&saved, Self::encode_problem)?;
        let has_same_goals = self.encodes_like(&saved, Self::encode_goals)?;

        saved.level.grid.mesh.count_versions_as(&self.shapes);
        self.unlink_foreign_pairs(&mut saved);
        (saved.level.complete(&self.problem, &self.shapes)).map_err(of_contents)?;
        self.take_run(&mut saved);
        if !has_same_goals {
            self.goals.forget_results();
        }
        if !is_same_problem {
            self.state.note(Event::ProblemChanged);
        }
        self.end_run_of_another_degree();
        Ok(())
    }

    /// Becomes a copy of `other`, as by [`Self::save`] and [`Self::load`].
    pub fn copy_from(&mut self, other: &Self) -> Result {
        let mut state = Buf::new(self.heap());
        other.save(&mut |piece| state.extend_from_slice(piece))?;
        self.load(&state)
    }

    /// Such a copy on the same heap, with the same `index_base`.
    pub fn try_clone(&self) -> Result<Self> {
        let mut copy = Self::with_heap(self.heap());
        copy.options.index_base = self.index_base();
        copy.copy_from(self)?;
        Ok(copy)
    }

    /// A solver on this one's heap, whose level has yet to be completed.
    fn decoded(&self, state: &[u8]) -> Result<Boxed<Self>> {
        need!(FILES);
        let heap = self.heap();
        let (version, rest) = frame::contents(state)?;
        let mut saved = Boxed::new(heap, Self::with_heap(heap))?;
        saved.options.index_base = self.index_base();
        (saved.decode(Decoder { heap, rest }, version)).map_err(of_contents)?;
        Ok(saved)
    }

    fn decode(&mut self, mut input: Decoder, version: u64) -> Result {
        self.decode_options(&mut input)?;
        self.decode_geometry(&mut input)?;
        self.decode_equation(&mut input)?;
        self.decode_run(&mut input)?;
        if version >= 2 {
            self.caveats = input.take()?;
        }
        self.end_run_of_another_degree();
        need_valid(input.rest.is_empty(), "the end")
    }

    /// All that a level's results depend on, beside its mesh and its degree.
    fn encode_problem(&self, out: &mut Encoder) {
        self.encode_options_of_problem(out);
        self.encode_equation(out);
    }

    fn encodes_like(&self, other: &Self, encode: fn(&Self, &mut Encoder)) -> Result<bool> {
        let bytes = |solver: &Self| -> Result<Buf<u8>> {
            let mut length = 0;
            encode(solver, &mut Encoder(&mut |piece| length += piece.len()));
            let mut bytes = Buf::with_capacity(self.heap(), length)?;
            // There is room.
            let mut put = |piece: &[u8]| _ = bytes.extend_from_slice(piece);
            encode(solver, &mut Encoder(&mut put));
            Ok(bytes)
        };
        Ok(bytes(self)?[..] == bytes(other)?[..])
    }

    fn need_geometry_of(&self, saved: &Self) -> Result {
        ensure!(
            (self.level.grid.mesh).has_first_mesh_of(&saved.level.grid.mesh)?,
            Argument,
            "the state was saved on another first mesh, or with other regions or tags"
        );
        ensure!(
            self.encodes_like(saved, Self::encode_groups_and_shapes)?,
            Argument,
            "the state was saved on a mesh with other regions, shapes or periodic maps"
        );
        Ok(())
    }

    /// The next run pairs those facets of the `saved` mesh that this solver's conditions ask for.
    fn unlink_foreign_pairs(&self, saved: &mut Self) {
        let partner_of = |condition: &Condition| match *condition {
            Condition::Periodic { partner, .. } => Some(partner),
            _ => None,
        };
        for (tag, condition) in saved.problem.conditions.iter() {
            if self.problem.conditions.get(tag).and_then(partner_of) != partner_of(condition) {
                saved.level.grid.mesh.unlink(tag);
            }
        }
    }

    fn end_run_of_another_degree(&mut self) {
        if self.degree() != self.level.grid.basis.degree() {
            self.state.note(Event::ProblemChanged);
        }
    }

    fn take_run(&mut self, saved: &mut Self) {
        swap(&mut self.level, &mut saved.level);
        swap(&mut self.history, &mut saved.history);
        swap(&mut self.goals.bars, &mut saved.goals.bars);
        swap(&mut self.goals.by_source, &mut saved.goals.by_source);
        swap(&mut self.warnings, &mut saved.warnings);
        swap(&mut self.work, &mut saved.work);
        self.problem.time_step = saved.problem.time_step;
        self.problem.elapsed = saved.problem.elapsed;
        self.state = saved.state;
        self.host_vertices = saved.host_vertices;
        self.stopwatch = saved.stopwatch;
        self.stop_reason = saved.stop_reason.take();
        self.locator = None;
    }
}

#[cfg(feature = "std")]
impl Solver {
    /// [`Self::save`] to a file. A failure leaves what was there before.
    pub fn save_file(&self, path: impl AsRef<Path>) -> Result {
        paths::write(path.as_ref(), &|out| self.save(out))
    }

    /// [`Self::load`] from a file.
    pub fn load_file(&mut self, path: impl AsRef<Path>) -> Result {
        self.take_file(path.as_ref(), Self::load)
    }

    /// [`Self::resume`] from a file.
    pub fn resume_file(&mut self, path: impl AsRef<Path>) -> Result {
        self.take_file(path.as_ref(), Self::resume)
    }

    fn take_file(&mut self, path: &Path, take: fn(&mut Self, &[u8]) -> Result) -> Result {
        need!(FILES);
        frame::check_file(path)?;
        let state = paths::read(self.heap(), path, isize::MAX as usize)?;
        paths::in_file(path, take(self, &state))
    }
}
