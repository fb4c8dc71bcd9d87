//! The solver against truth from outside the code: the paper, other programs, and exact solutions.

#[path = "../common/paper.rs"]
mod example;
mod hostile;
mod meshes;
mod support;

mod benchmarks;
mod bound;
mod boundaries;
mod buffers;
mod contact;
mod control;
mod cost;
mod coupling;
mod degrees;
mod endings;
mod extremes;
mod forces;
mod geometry;
mod goals;
mod hard;
mod jumps;
mod law_faults;
mod laws;
mod laws_of_u;
mod magnet;
mod memory;
mod narrow_data;
mod pairings;
mod paper;
mod parts;
mod periodic;
mod prediction;
mod resume;
mod saved;
mod scaling;
mod sinks;
mod sources;
mod start;
mod state;
mod sweeps;
mod threads;
mod time_steps;
