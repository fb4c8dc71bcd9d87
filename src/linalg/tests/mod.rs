//! The iterative solvers on the five-point Laplacian, whose coarser versions are known.

mod cg;
mod elements;
mod fixture;
mod multigrid;
mod solver;
