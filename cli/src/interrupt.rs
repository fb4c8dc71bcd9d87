//! How a solve learns that its user wants it to end.

use crate::failure::{Cause, Failure, Result};
use ailfem::{Solver, Status};
use std::ops::ControlFlow;
use std::sync::Arc;

/// A question that is asked after each step, and between solves.
#[derive(Clone)]
pub struct Interrupt {
    is_raised: Arc<dyn Fn() -> bool + Send + Sync>,
    /// Whether the user is at the process's terminal, if it has one, and so gets a status line.
    pub(crate) is_of_terminal: bool,
}

impl Interrupt {
    /// Once `is_raised` has said yes, it must keep to that.
    pub fn new(is_raised: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self {
            is_raised: Arc::new(is_raised),
            is_of_terminal: false,
        }
    }

    pub(crate) fn is_raised(&self) -> bool {
        (self.is_raised)()
    }

    /// A solve that is done on its first level does not notice it, so a row of them must ask.
    pub(crate) fn need_none(&self) -> Result {
        if self.is_raised() {
            return Err(Failure {
                cause: Cause::Stopped(Status::Cancelled),
                message: "interrupted".into(),
            });
        }
        Ok(())
    }

    /// What a progress callback returns.
    pub(crate) fn verdict(&self) -> ControlFlow<()> {
        if self.is_raised() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    /// Lets it end the solves of a solver that has no status line.
    pub(crate) fn bind(&self, solver: &mut Solver) -> Result {
        let this = self.clone();
        Ok(solver.set_progress(move |_| this.verdict())?)
    }
}
