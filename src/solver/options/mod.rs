//! The options: `table.rs` declares each once, for every language and for problem files.

mod domains;
mod table;

pub(super) use domains::{Degree, Given, Shown};
pub use table::option_names;
pub(super) use table::{Effect, OPTION_MEANINGS, OptionSpec, Options, Refining, THETA};
