//! `ailfem.Solver`. Each other file here adds the methods for one subject.

mod arrays;
mod equation;
mod files;
mod goals;
mod handle;
mod laws;
mod mesh;
mod queries;
mod run;

pub use handle::Solver;
