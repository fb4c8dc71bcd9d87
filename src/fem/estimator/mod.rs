//! The residual estimator:
//!
//! η_T² = h_T² ‖g − c u + div σ‖²_T + h_T Σ_F ‖⟦σ·n⟧‖²_F.
//!
//! On a facet with a flux or Robin condition the jump is σ·n + α u − h. On a Dirichlet facet it
//! gives way to the interpolation error of the data. The weighted form divides the volume term by
//! μ_T + c h_T², and each jump by the larger μ of its two elements.
//!
//! A curved facet adds the energy of the sliver between it and its shape, and an element on the rim
//! of a point source the variation of g that it does not take.
//!
//! It takes two passes. The first observes a trial step, and leaves each element's volume term and
//! its traces of σ·n. The second adds the facet terms from those.

mod facets;
mod flat;
mod slivers;
mod traces;
mod volume;

pub(super) use facets::add_facet_terms;
pub(super) use flat::FlatElements;
pub(super) use traces::TraceLayout;
pub(super) use volume::VolumeTerms;
