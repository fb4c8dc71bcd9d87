//! No result leaves the library unless it is finite.

use crate::runtime::Result;

pub(crate) fn need_finite(what: &str, values: &[f64]) -> Result {
    ensure!(
        values.iter().all(|value| value.is_finite()),
        Model,
        "{what} overflows: the data are out of range"
    );
    Ok(())
}
