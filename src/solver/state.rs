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
    /// It is the last finished level of a run on the problem as it stands.
    Solved(Finish),
    /// The host has refined or coarsened that level. The run goes on by solving this mesh.
    Remeshed,
}

/// How a level was finished.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finish {
    /// Its η is at the level of rounding errors, so there is nothing to refine.
    Exact,
    /// A run may end on it.
    Sound,
    /// It was spared a check that the last level of a run must pass.
    Provisional,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Event {
    /// A first mesh was set.
    NewMesh,
    /// The equation, its geometry or its space has changed, or has turned out to have no solution.
    ProblemChanged,
    GuessGiven,
    /// The level's mesh has changed outside a run.
    Remeshed,
    Finished(Finish),
}

impl State {
    pub fn note(&mut self, event: Event) {
        *self = match (event, *self) {
            (Event::NewMesh, _) => Self::Unsolved,
            (Event::GuessGiven, _) => Self::Guessed,
            (Event::Finished(finish), _) => Self::Solved(finish),
            (Event::ProblemChanged, Self::Solved(_)) => Self::Outdated,
            (Event::ProblemChanged, Self::Remeshed) => Self::Unsolved,
            (Event::Remeshed, Self::Solved(_)) => Self::Remeshed,
            (Event::Remeshed, Self::Outdated) => Self::Unsolved,
            (Event::ProblemChanged | Event::Remeshed, unchanged) => unchanged,
        };
    }

    /// Whether the history is about the problem as it stands, so that a solve continues it.
    pub fn is_in_run(self) -> bool {
        matches!(self, Self::Solved(_) | Self::Remeshed)
    }

    pub fn is_solved(self) -> bool {
        matches!(self, Self::Solved(_))
    }

    pub fn has_indicators(self) -> bool {
        matches!(self, Self::Solved(_) | Self::Outdated)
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
        let solved = Event::Finished(Finish::Sound);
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
