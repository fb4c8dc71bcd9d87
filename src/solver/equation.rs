//! Setting the equation: laws, boundary conditions and the exact solution.
//!
//! Each of these makes the next solve a new run, which starts from the last mesh and solution.

use super::Solver;
use super::data::{ScalarData, VectorData};
use super::sinks::coefficient;
use super::state::Event;
use crate::model::{
    ALL, CoefficientBatch, Condition, FluxBatch, Gives, Law, Problem, Regions, Robin, Settings,
    ULawBatch, VectorField,
};
use crate::runtime::{Boxed, Heap, Result, built};

impl Solver {
    pub(super) fn set_for_region<T>(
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

    pub(super) fn set_any_law(
        &mut self,
        region: i32,
        make: impl FnOnce(&Heap) -> Result<Law>,
    ) -> Result {
        let make = |heap: &Heap| {
            let law = make(heap)?;
            need!(TERMS, if law.needs_points() || law.depends_on_u() || law.calls_host());
            Ok(law)
        };
        self.set_for_region(
            region,
            Event::ProblemChanged,
            |problem| &mut problem.laws,
            make,
        )?;
        if built::FILES {
            self.caveats.forget_table(region);
        }
        Ok(())
    }

    /// Gives a region, or [`ALL`] that have none of their own, a built-in law.
    pub fn set_law(&mut self, region: i32, name: &str, parameters: &[f64]) -> Result {
        self.set_any_law(region, |heap| Law::named(heap, name, parameters))
    }

    /// Gives a region the law 𝔄 = μ∇u, with μ a formula in t = |∇u|² and, if need be, u, x, y, z.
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
        need!(TERMS);
        self.set_any_law(region, |heap| {
            Law::coefficient(heap, Boxed::new(heap, mu)?.erase(|mu| mu), gives)
        })
    }

    /// Gives a region the host's own μ(x, u, t).
    pub fn set_law_of_u(
        &mut self,
        region: i32,
        mu: impl Fn(ULawBatch<'_>) -> Result + Send + Sync + 'static,
    ) -> Result {
        need!(TERMS);
        self.set_any_law(region, |heap| {
            Law::of_u(heap, Boxed::new(heap, mu)?.erase(|mu| mu))
        })
    }

    /// Gives a region the law 𝔄 = μ(u)∇u, with these values of μ at rising values of u. It is linear
    /// between them, and constant beyond.
    pub fn set_law_u_table(&mut self, region: i32, u: &[f64], mu: &[f64]) -> Result {
        need!(TERMS);
        self.set_any_law(region, |heap| Law::u_table(heap, u, mu))
    }

    /// Gives a region the law 𝔄 = T∇u. The 4 or 9 entries of the symmetric T are formulas in x, y, z
    /// and u, row by row and with commas between them.
    pub fn set_law_tensor_formula(&mut self, region: i32, entries: &str) -> Result {
        self.set_any_law(region, |heap| Law::tensor_formulas(heap, entries))
    }

    /// Gives a region the host's own flux 𝔄(x, ∇u), which must have a potential.
    pub fn set_law_flux(
        &mut self,
        region: i32,
        gives: Gives,
        flux: impl Fn(FluxBatch<'_>) -> Result + Send + Sync + 'static,
    ) -> Result {
        need!(TERMS);
        self.set_any_law(region, |heap| {
            Law::general(heap, Boxed::new(heap, flux)?.erase(|flux| flux), gives)
        })
    }

    /// Prescribes u on the facets of a tag, or on [`ALL`] of the boundary that has no condition of
    /// its own.
    pub fn set_dirichlet(&mut self, tag: i32, u: impl ScalarData) -> Result {
        let u = self.make_for_tag(tag, |heap| Ok(u.make(heap)?.0))?;
        self.set_condition(tag, Condition::Dirichlet(u))
    }

    /// Prescribes the flux σ·n = h, where σ = 𝔄(∇u) − f and n points outward. On interior facets h
    /// is a line source.
    pub fn set_flux(&mut self, tag: i32, h: impl ScalarData) -> Result {
        self.set_robin(tag, 0.0, h)
    }

    /// Prescribes σ·n + α u = h, with α ≥ 0. An outflow that the tag has stays.
    pub fn set_robin(&mut self, tag: i32, alpha: f64, h: impl ScalarData) -> Result {
        let make = |heap: &Heap| Ok((coefficient("alpha", alpha)?, h.make(heap)?.0));
        self.change_robin(tag, make, |robin, (alpha, h)| {
            robin.alpha = alpha;
            robin.value = h;
        })
    }

    /// Changes a part of the flux or Robin condition of a tag. Without one it starts from σ·n = 0.
    pub(super) fn change_robin<T>(
        &mut self,
        tag: i32,
        make: impl FnOnce(&Heap) -> Result<T>,
        change: impl FnOnce(&mut Robin, T),
    ) -> Result {
        let part = self.make_for_tag(tag, make)?;
        if let Some(Condition::Robin(robin)) = self.problem.conditions.get_mut(tag) {
            change(robin, part);
            self.state.note(Event::ProblemChanged);
            return Ok(());
        }
        let mut robin = Robin::INSULATED;
        change(&mut robin, part);
        self.set_condition(tag, Condition::Robin(robin))
    }

    fn make_for_tag<T>(&self, tag: i32, make: impl FnOnce(&Heap) -> Result<T>) -> Result<T> {
        ensure!(
            tag > 0 || tag == ALL,
            Argument,
            "tag {tag} is neither positive nor -1, which stands for the whole boundary"
        );
        self.need_unpaired(tag)?;
        make(&self.runtime.heap).map_err(|error| match tag {
            ALL => error,
            _ => error.within(format_args!("boundary {tag}")),
        })
    }

    fn set_condition(&mut self, tag: i32, condition: Condition) -> Result {
        let event = match (self.problem.conditions.get(tag), &condition) {
            (Some(Condition::Dirichlet(_)), Condition::Dirichlet(_)) => Event::LoadsChanged,
            _ => Event::ProblemChanged,
        };
        self.problem.conditions.set(tag, condition)?;
        self.level.grid.mesh.unlink(tag);
        self.state.note(event);
        Ok(())
    }

    /// Forgets the whole equation with its conditions, and the exact solution. The mesh, its tags and
    /// shapes, u and the options stay.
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
        self.level.previous.release();
        self.caveats.unitless_tables.clear();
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
        need!(FIELDS);
        self.problem.exact_gradient = Some(gradient);
        self.state.note(Event::ProblemChanged);
        Ok(())
    }
}
