//! What all targets share: the switch for tracing, and the check of results.

use std::sync::LazyLock;

/// Whether to print each call and each refusal.
pub static TRACE: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FUZZ_TRACE").is_some());

#[track_caller]
pub fn assert_finite(what: &str, values: impl IntoIterator<Item = f64>) {
    for value in values {
        assert!(value.is_finite(), "{what} is not finite: {value}");
    }
}
