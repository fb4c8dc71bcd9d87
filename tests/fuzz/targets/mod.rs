//! The targets, for the fuzzer and for the test that replays its finds. Each panics on a
//! fault.

mod calls;
mod meter;
mod readers;
mod report;

#[derive(Clone, Copy)]
pub struct Target {
    pub name: &'static str,
    /// Runs one input, and says whether it got as far as a solution.
    pub run: fn(&[u8]) -> bool,
}

pub const ALL: [Target; 5] = [
    Target {
        name: "mesh",
        run: readers::mesh,
    },
    Target {
        name: "table",
        run: readers::table,
    },
    Target {
        name: "formula",
        run: readers::formula,
    },
    Target {
        name: "state",
        run: readers::state,
    },
    Target {
        name: "calls",
        run: calls::run,
    },
];
