//! The four targets, for the fuzzer and for the test that replays its finds. Each panics on a fault.

mod calls;
mod meter;
mod readers;

use std::sync::LazyLock;

/// Runs one input, and says whether it got as far as a solution.
pub type Target = fn(&[u8]) -> bool;

pub const ALL: [(&str, Target); 4] = [
    ("mesh", readers::mesh),
    ("table", readers::table),
    ("formula", readers::formula),
    ("calls", calls::run),
];

/// Whether to print each call and each refusal.
static TRACE: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FUZZ_TRACE").is_some());

#[track_caller]
fn assert_finite(what: &str, values: impl IntoIterator<Item = f64>) {
    for value in values {
        assert!(value.is_finite(), "{what} is not finite: {value}");
    }
}
