//! Setting the equation: laws, sources, boundary conditions and the exact solution.
//!
//! Each of these makes the next solve a new run, which starts from the last mesh and solution.

use super::Solver;
use super::data::{ScalarData, VectorData};
use super::state::Event;
use crate::model::{
    ALL, CoefficientBatch, Condition, FluxBatch, Gives, Law, Problem, Regions, Settings,
    VectorField,
};
use crate::runtime::{Boxed, Heap, Result};

impl Solver {
    fn set_for_region<T>(
        &mut self,
        region: i32,
        event: Event,
        settings: fn(&mut Problem) -> &mut Settings<T>,
        make: impl FnOnce(&Heap) -> Result<T>,
    ) -> Result {
        ensure!(
            region >= ALL,
            Argument,
            "region {region} is negative, and only -1 stands for all regions"
        );
        let value = make(&self.runtime.heap).map_err(|error| match region {
            ALL => error,
            _ => error.within(format_args!("region {region}")),
        })?;
        settings(&mut self.problem).set(region, value)?;
        self.state.note(event);
        Ok(())
    }

    fn set_any_law(&mut self, region: i32, make: impl FnOnce(&Heap) -> Result<Law>) -> Result {
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.laws,
            make,
        )
    }

    /// Gives a region, or [`ALL`] that have none of their own, a built-in law.
    pub fn set_law(&mut self, region: i32, name: &str, parameters: &[f64]) -> Result {
        self.set_any_law(region, |heap| Law::named(heap, name, parameters))
    }

    /// Gives a region the law 𝔄 = μ∇u, with μ a formula in t = |∇u|² and, if need be, x, y, z.
    pub fn set_law_formula(&mut self, region: i32, mu: &str) -> Result {
        self.set_any_law(region, |heap| Law::formula(heap, mu))
    }

    /// Gives a region a steel's B-H curve, in T and A/m.
    pub fn set_law_table(&mut self, region: i32, b: &[f64], h: &[f64]) -> Result {
        ensure!(
            b.len() == h.len(),
            Argument,
            "the table has {} values of B, but {} of H",
            b.len(),
            h.len()
        );
        self.set_any_law(region, |heap| Law::table(heap, b, h))
    }

    /// Gives a region the host's own μ(x, t).
    pub fn set_law_coefficient(
        &mut self,
        region: i32,
        gives: Gives,
        mu: impl Fn(CoefficientBatch<'_>) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.set_any_law(region, |heap| {
            Ok(Law::coefficient(
                Boxed::new(heap, mu)?.erase(|mu| mu),
                gives,
            ))
        })
    }

    /// Gives a region the host's own flux 𝔄(x, ∇u), which must have a potential.
    pub fn set_law_flux(
        &mut self,
        region: i32,
        gives: Gives,
        flux: impl Fn(FluxBatch<'_>) -> Result + Send + Sync + 'static,
    ) -> Result {
        self.set_any_law(region, |heap| {
            Ok(Law::general(
                Boxed::new(heap, flux)?.erase(|flux| flux),
                gives,
            ))
        })
    }

    /// Sets g in −div(𝔄(∇u) − f) + c u = g. It is 0 until then.
    pub fn set_source(&mut self, region: i32, g: impl ScalarData) -> Result {
        self.set_for_region(
            region,
            Event::LoadsChanged,
            |problem| &mut problem.sources,
            |heap| Ok(g.make(heap)?.0),
        )
    }

    /// Sets f in −div(𝔄(∇u) − f) + c u = g, as for a permanent magnet. It is 0 until then.
    pub fn set_flux_source(&mut self, region: i32, f: impl VectorData) -> Result {
        self.set_for_region(
            region,
            Event::LoadsChanged,
            |problem| &mut problem.flux_sources,
            |heap| Ok(f.make(heap)?.0),
        )
    }

    /// Sets c ≥ 0 in −div(𝔄(∇u) − f) + c u = g. It is 0 until then.
    pub fn set_reaction(&mut self, region: i32, c: f64) -> Result {
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.reactions,
            |_| {
                ensure!(
                    c.is_finite() && c >= 0.0,
                    Argument,
                    "the reaction coefficient is {c}, but must be finite and at least 0"
                );
                Ok(c)
            },
        )
    }

    /// Prescribes u on the facets of a tag, or on [`ALL`] of the boundary that has no condition of
    /// its own.
    pub fn set_dirichlet(&mut self, tag: i32, u: impl ScalarData) -> Result {
        self.set_condition(tag, |heap| Ok(Condition::Dirichlet(u.make(heap)?.0)))
    }

    /// Prescribes the flux σ·n = h, where σ = 𝔄(∇u) − f and n points outward. On interior facets h
    /// is a line source.
    pub fn set_flux(&mut self, tag: i32, h: impl ScalarData) -> Result {
        self.set_robin(tag, 0.0, h)
    }

    /// Prescribes σ·n + α u = h, with α ≥ 0.
    pub fn set_robin(&mut self, tag: i32, alpha: f64, h: impl ScalarData) -> Result {
        self.set_condition(tag, |heap| {
            ensure!(
                alpha.is_finite() && alpha >= 0.0,
                Argument,
                "alpha is {alpha}, but must be finite and at least 0"
            );
            Ok(Condition::Robin {
                alpha,
                value: h.make(heap)?.0,
            })
        })
    }

    fn set_condition(&mut self, tag: i32, make: impl FnOnce(&Heap) -> Result<Condition>) -> Result {
        ensure!(
            tag > 0 || tag == ALL,
            Argument,
            "tag {tag} is neither positive nor -1, which stands for the whole boundary"
        );
        self.need_unpaired(tag)?;
        let condition = make(&self.runtime.heap).map_err(|error| match tag {
            ALL => error,
            _ => error.within(format_args!("boundary {tag}")),
        })?;
        let event = match (self.problem.conditions.get(tag), &condition) {
            (Some(Condition::Dirichlet(_)), Condition::Dirichlet(_)) => Event::LoadsChanged,
            _ => Event::ProblemChanged,
        };
        self.problem.conditions.set(tag, condition)?;
        self.level.grid.mesh.unlink(tag);
        self.state.note(event);
        Ok(())
    }

    /// Forgets every law, source, reaction and condition, and the exact solution. The mesh, its
    /// tags and shapes, u and the options stay.
    pub fn reset_equation(&mut self) {
        for tag in self.problem.conditions.keys() {
            self.level.grid.mesh.unlink(tag);
        }
        let regions =
            core::mem::replace(&mut self.problem.regions, Regions::new(&self.runtime.heap));
        self.problem = Problem {
            regions,
            symmetry: self.problem.symmetry,
            ..Problem::new(&self.runtime.heap)
        };
        self.state.note(Event::ProblemChanged);
    }

    /// Gives the exact solution as a formula in x, y, z, so that the history has the error.
    pub fn set_exact_solution(&mut self, u: &str) -> Result {
        self.set_exact(VectorField::gradient_of(&self.runtime.heap, u)?)
    }

    /// Gives the exact solution by its gradient, so that the history has the error.
    pub fn set_exact_gradient(&mut self, gradient: impl VectorData) -> Result {
        self.set_exact(gradient.make(&self.runtime.heap)?.0)
    }

    fn set_exact(&mut self, gradient: VectorField) -> Result {
        self.problem.exact_gradient = Some(gradient);
        self.state.note(Event::ProblemChanged);
        Ok(())
    }
}
