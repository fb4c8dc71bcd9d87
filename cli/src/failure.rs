//! The ways in which a command falls short, with their exit codes and statuses.

use crate::json::Json;
use ailfem::{Error, ErrorKind, Solver, Status};
use std::fmt::Display;

pub type Result<T = ()> = std::result::Result<T, Failure>;

#[derive(Clone, Copy, PartialEq)]
pub enum Cause {
    BadInput(ErrorKind),
    Failed(ErrorKind),
    /// There is a valid result, short of the goal.
    Stopped(Status),
}

impl Cause {
    /// That of a run whose JSON has this `status`, unless it is done.
    pub fn of_status(status: i64) -> Option<Self> {
        let kind = KINDS
            .into_iter()
            .find(|&kind| status == i64::from(code(kind)));
        match status {
            0 => None,
            2 => Some(Self::Stopped(Status::ElementCap)),
            3 => Some(Self::Stopped(Status::OutOfMemory)),
            5 => Some(Self::Stopped(Status::Resolution)),
            _ => Some(Self::Failed(kind.unwrap_or(ErrorKind::Internal))),
        }
    }
}

/// Why a command has not done all that it was asked to.
#[derive(Clone)]
pub struct Failure {
    pub(crate) cause: Cause,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Self {
        Self::refused_as(ErrorKind::Argument, message)
    }

    /// A file is not as its format has it.
    pub(crate) fn format(message: impl Display) -> Self {
        Self::refused_as(ErrorKind::Format, message)
    }

    pub(crate) fn refused_as(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            cause: Cause::BadInput(kind),
            message: message.to_string(),
        }
    }

    pub(crate) fn io(message: impl Display) -> Self {
        Self {
            cause: Cause::Failed(ErrorKind::Io),
            message: message.to_string(),
        }
    }

    /// The library's refusal of something that the user gave.
    pub(crate) fn refusal(error: Error) -> Self {
        let cause = if error.kind() == ErrorKind::Memory {
            Cause::Failed
        } else {
            Cause::BadInput
        };
        Self {
            cause: cause(error.kind()),
            message: error.to_string(),
        }
    }

    pub(crate) fn within(self, context: impl Display) -> Self {
        Self {
            message: format!("{context}: {}", self.message),
            ..self
        }
    }

    pub(crate) fn with_advice(self, advice: &str) -> Self {
        let message = format!("{}; {advice}", self.message);
        Self { message, ..self }
    }

    /// The same, with the names of the groups in its message.
    pub(crate) fn with_names(self, solver: &Solver) -> Self {
        let message = with_names(&self.message, solver);
        Self { message, ..self }
    }

    pub(crate) fn exit_code(&self) -> u8 {
        if matches!(self.cause, Cause::BadInput(_)) {
            2
        } else {
            1
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::Argument | ErrorKind::State | ErrorKind::Mesh | ErrorKind::Format => {
                Self::refusal(error)
            }
            kind => Self {
                cause: Cause::Failed(kind),
                message: error.to_string(),
            },
        }
    }
}

/// Adds its name to each region and boundary that a text of the library calls by number.
pub fn with_names(text: &str, solver: &Solver) -> String {
    with_names_from(text, |kind, number| {
        let is_meant = |&(own, _): &(i32, &str)| own == number;
        let named = match kind {
            "region " => solver.region_names().find(is_meant),
            "boundary " | "tag " => solver.boundary_names().find(is_meant),
            _ => None,
        };
        named.map(|(_, name)| name)
    })
}

/// Adds its name to each number that has one. `name_of` is told the word before it too.
pub fn with_names_from<'a>(text: &str, name_of: impl Fn(&str, i32) -> Option<&'a str>) -> String {
    let mut message = String::new();
    let mut before = "";
    for piece in text.split_inclusive([' ', ':', ',']) {
        let word = piece.trim_end_matches([' ', ':', ',']);
        match word.parse().ok().and_then(|number| name_of(before, number)) {
            Some(name) => message += &format!("{word} ('{name}'){}", &piece[word.len()..]),
            None => message += piece,
        }
        before = piece;
    }
    message
}

/// How a solve ended, as a result. `names` is the solver that knows the names of the groups.
pub fn judge(solver: &Solver, names: &Solver, ending: ailfem::Result<Status>) -> Result {
    match ending.map_err(|error| Failure::from(error).with_names(names))? {
        Status::Done => Ok(()),
        status => {
            let reason = solver.stop_reason().filter(|_| status != Status::Cancelled);
            Err(Failure {
                cause: Cause::Stopped(status),
                message: reason.map_or("interrupted", Error::message).into(),
            })
        }
    }
}

/// The keys `status`, which is the C interface's, `outcome` and `message`.
pub fn status(outcome: &Result) -> Json {
    let (status, name) = match outcome.as_ref().map_err(|failure| failure.cause) {
        Ok(()) => (0, "done"),
        Err(Cause::Stopped(Status::ElementCap)) => (2, "element_cap"),
        Err(Cause::Stopped(Status::OutOfMemory)) => (3, "out_of_memory"),
        Err(Cause::Stopped(Status::Cancelled)) => (4, "cancelled"),
        Err(Cause::Stopped(_)) => (5, "resolution"),
        Err(Cause::BadInput(kind)) => (code(kind), "bad_input"),
        Err(Cause::Failed(kind)) => (code(kind), "failed"),
    };
    let message = outcome
        .as_ref()
        .err()
        .map(|failure| failure.message.as_str());
    Json::from_iter([
        ("status".into(), status.into()),
        ("outcome".into(), name.into()),
        ("message".into(), message.into()),
    ])
}

/// The errors of the C interface, from the code −1 downward. The next is for an internal error.
const KINDS: [ErrorKind; 11] = {
    use ErrorKind::*;
    [
        Argument,
        Memory,
        Mesh,
        Model,
        Callback,
        NotPositiveDefinite,
        NoConvergence,
        State,
        Format,
        Io,
        Limit,
    ]
};

fn code(kind: ErrorKind) -> i32 {
    let place = KINDS.iter().position(|&known| known == kind);
    -1 - place.unwrap_or(KINDS.len()) as i32
}
