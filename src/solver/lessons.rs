//! What a run has learnt up to its last finished level. A saved state keeps it, so that the run goes
//! on as it would have.

use super::attempt::Caution;
use super::prediction::Track;

/// Far more than any count of levels or passes.
const MANY: usize = 1 << 24;

#[derive(Clone, Copy, Default)]
pub(super) struct Lessons {
    pub caution: Caution,
    pub track: Track,
}

saved_struct!(Lessons { caution, track });
saved_struct!(Caution {
    tight_solves,
    condition,
    wary_until,
    damped,
    floor,
    dual_floor,
    bound_over_estimator,
});
saved_struct!(Track {
    before,
    expected,
    depth,
    misses,
    has_struggled
});

impl Lessons {
    pub fn are_possible(&self) -> bool {
        let Self { caution, track } = self;
        let sizes = [
            caution.condition,
            caution.floor,
            caution.dual_floor,
            caution.bound_over_estimator.unwrap_or(0.0),
            track.before,
            track.expected.unwrap_or(0.0),
        ];
        sizes.iter().all(|&size| size >= 0.0) && track.depth.max(track.misses) < MANY
    }
}
