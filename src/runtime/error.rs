//! Errors as values. Reporting one needs no memory from the heap.

use super::message::{MESSAGE_BYTES, Message, Storage, Text};
use super::traps::without_traps;
use core::fmt::{self, Write};

/// The result of any fallible call.
pub type Result<T = ()> = core::result::Result<T, Error>;

/// What went wrong, broadly. The message has the particulars.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, name or option value is not acceptable.
    Argument,
    /// The allocator refused a request.
    Memory,
    /// The mesh is not a conforming simplicial mesh.
    Mesh,
    /// A law or the data make the problem ill-posed, or gave a value that is not finite.
    Model,
    /// One of the host's callbacks reported failure.
    Callback,
    /// A matrix is not positive definite.
    NotPositiveDefinite,
    /// The linearization stalled or diverged.
    NoConvergence,
    /// The call is not valid at this point.
    State,
    /// A file or formula is malformed.
    Format,
    /// Reading or writing failed.
    Io,
    /// A stated limit of size, depth or floating-point resolution was reached.
    Limit,
    /// The host stopped the solve.
    Cancelled,
    /// A defect in this library.
    Internal,
}

/// A failure, with a message that names its cause. A long one is cut, and ends in an ellipsis.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: Message,
}

impl Error {
    /// An error of the given kind, for a callback or another discretization to return.
    #[cold]
    #[inline(never)]
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = Message::written_by(&mut |text| {
            // Even to print a NaN is an invalid operation.
            let mut written = Ok(());
            without_traps(&mut || written = write!(Clipped(text), "{message}"));
            if written.is_err() {
                // `Clipped` left room for this.
                let _ = text.push_str("...");
            }
        });
        Self { kind, message }
    }

    /// The broad class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// One line that names the cause.
    pub fn message(&self) -> &str {
        self.message.text()
    }

    #[cold]
    pub(crate) fn left_out(part: &str) -> Self {
        let message = format_args!("this build is without '{part}': see AILFEM_WITHOUT");
        Self::new(ErrorKind::State, message)
    }

    /// The same error, with "`context`: " in front of its message.
    #[cold]
    pub(crate) fn within(self, context: impl fmt::Display) -> Self {
        Self::new(self.kind, format_args!("{context}: {self}"))
    }
}

/// Writes until the message is nearly full, and keeps it on one line.
struct Clipped<'a>(&'a mut Text);

impl Write for Clipped<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for c in text.chars() {
            if self.0.len() + c.len_utf8() + "...".len() > MESSAGE_BYTES {
                return Err(fmt::Error);
            }
            self.0
                .push(if c.is_control() { ' ' } else { c })
                .map_err(|_| fmt::Error)?;
        }
        Ok(())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind)
    }
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.message() == other.message()
    }
}

impl Eq for Error {}

impl core::error::Error for Error {}

/// `error!(Mesh, "element {e} is flat")` makes an [`Error`].
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::runtime::Error::new($crate::runtime::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// `ensure!(condition, Mesh, "…")` returns that error unless the condition holds. A comparison with
/// NaN does not.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        match $condition {
            true => {}
            false => return Err(error!($kind, $($message)+)),
        }
    };
}

/// `need!(PART)` returns an error that names the part, unless it is built. `need!(PART, if …)` does
/// so only under a condition.
macro_rules! need {
    ($part:ident $(, if $condition:expr)?) => {
        if !$crate::runtime::built::$part $(&& $condition)? {
            return Err($crate::runtime::Error::left_out($crate::runtime::built::names::$part));
        }
    };
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_long_message_is_cut_on_a_character_and_stays_one_line() {
        let error = error!(Format, "a\nb{}", "é".repeat(500));
        assert!(error.message().starts_with("a bé") && error.message().ends_with("é..."));
    }
}
