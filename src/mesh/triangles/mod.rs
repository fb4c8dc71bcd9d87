//! Newest vertex bisection of triangles, in streaming passes over chunks of elements.
//!
//! `closure` decides which edges are split: a triangle with a split edge has its refinement edge
//! split too. That gives each triangle one of five patterns. `refiner` numbers the children and the
//! new vertices. From its own pattern and its neighbours', each triangle then writes its `children`
//! on its own.

mod children;
mod closure;
mod refiner;
mod state;

pub(super) use refiner::TriangleRefiner;
