//! The iterative solvers on the five-point Laplacian, whose coarser versions are known.

mod cg;
mod fixture;
mod multigrid;
mod solver;
