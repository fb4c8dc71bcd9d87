//! The tests of the mesh, by subject.

mod bisection;
mod coarsening;
mod curved;
mod location;
mod periodic;
mod resources;
mod support;
mod validation;
