//! The pieces of one level, against integrals that are known in closed form.

mod assembly;
mod energy;
mod estimator;
mod fixture;
mod kernels;
