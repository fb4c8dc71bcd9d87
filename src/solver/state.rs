//! How the solver's level stands to its problem. [`State::note`] is the one place where that
//! changes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// The next solve begins a new run from the level's function.
    Unsolved,
    /// The same, and that function is the host's initial guess.
    Guessed,
    /// The same, and the level was solved for an earlier problem, whose indicators it still has.
    Outdated,
    /// The same, and that problem had only other sources or Dirichlet values.
    Reloaded,
    /// It is the last finished level of a run on the problem as it stands.
    Solved(Finish),
    /// The host has refined or coarsened that level. The run goes on by solving this mesh.
    Remeshed,
    /// The host has cancelled the next level between two steps, and the next solve resumes that.
    Paused { in_run: bool, has_indicators: bool },
}

/// How a level was finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finish {
    /// Its η is at the level of rounding errors, so there is nothing to refine.
    Exact,
    /// It has passed the audit, so a run may end on it.
    Audited,
    /// It was spared the audit.
    Provisional,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A first mesh was set.
    NewMesh,
    /// The equation, its geometry or its space has changed, or has turned out to have no solution.
    ProblemChanged,
    /// Only a source or a Dirichlet value has changed.
    LoadsChanged,
    GuessGiven,
    /// The level's mesh has changed outside a run.
    Remeshed,
    Finished(Finish),
    Paused,
    /// The paused level is taken up again, or given up.
    Unpaused,
}

impl State {
    pub fn note(&mut self, event: Event) {
        *self = match (event, self.without_pause()) {
            (Event::Paused, state) => Self::Paused {
                in_run: state.is_in_run(),
                has_indicators: state.has_indicators(),
            },
            (Event::NewMesh, _) => Self::Unsolved,
            (Event::GuessGiven, _) => Self::Guessed,
            (Event::Finished(finish), _) => Self::Solved(finish),
            (Event::LoadsChanged, Self::Solved(_)) => Self::Reloaded,
            (Event::ProblemChanged, Self::Solved(_) | Self::Reloaded) => Self::Outdated,
            (Event::ProblemChanged | Event::LoadsChanged, Self::Remeshed) => Self::Unsolved,
            (Event::Remeshed, Self::Solved(_)) => Self::Remeshed,
            (Event::Remeshed, Self::Outdated | Self::Reloaded) => Self::Unsolved,
            (
                Event::ProblemChanged | Event::LoadsChanged | Event::Remeshed | Event::Unpaused,
                unchanged,
            ) => unchanged,
        };
    }

    /// What it is once a paused level is given up.
    pub fn without_pause(self) -> Self {
        let Self::Paused {
            in_run,
            has_indicators,
        } = self
        else {
            return self;
        };
        match (in_run, has_indicators) {
            (true, true) => Self::Solved(Finish::Provisional),
            (true, false) => Self::Remeshed,
            (false, true) => Self::Outdated,
            (false, false) => Self::Unsolved,
        }
    }

    pub fn is_paused(self) -> bool {
        matches!(self, Self::Paused { .. })
    }

    /// Whether the history is about the problem as it stands, so that a solve continues it.
    pub fn is_in_run(self) -> bool {
        matches!(self.without_pause(), Self::Solved(_) | Self::Remeshed)
    }

    pub fn is_solved(self) -> bool {
        matches!(self.without_pause(), Self::Solved(_))
    }

    pub fn has_indicators(self) -> bool {
        matches!(
            self.without_pause(),
            Self::Solved(_) | Self::Outdated | Self::Reloaded
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(events: &[Event]) -> State {
        let mut state = State::Unsolved;
        for &event in events {
            state.note(event);
        }
        state
    }

    #[test]
    fn a_change_ends_the_run_and_remeshing_drops_the_indicators_in_either_order() {
        let solved = Event::Finished(Finish::Audited);
        let changed = after(&[solved, Event::ProblemChanged]);
        assert!(changed.has_indicators() && !changed.is_in_run());
        let remeshed = after(&[solved, Event::Remeshed]);
        assert!(remeshed.is_in_run() && !remeshed.has_indicators());
        assert_eq!(
            after(&[solved, Event::ProblemChanged, Event::Remeshed]),
            State::Unsolved
        );
        assert_eq!(
            after(&[solved, Event::Remeshed, Event::ProblemChanged]),
            State::Unsolved
        );
    }

    #[test]
    fn a_guess_stands_until_it_is_used_or_its_mesh_is_replaced() {
        assert_eq!(
            after(&[Event::GuessGiven, Event::Remeshed, Event::ProblemChanged]),
            State::Guessed
        );
        assert_eq!(after(&[Event::GuessGiven, Event::NewMesh]), State::Unsolved);
    }
}
