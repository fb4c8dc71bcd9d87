//! What a body touches, and so how its force can be found.
//!
//! Maxwell's stress gives the force only from a shell of one uniform, isotropic material. Elsewhere
//! the body falls into its magnetic *core*, which needs a shell of air, and the rest, which is of
//! the same material as air and feels J × B whatever it touches.
//!
//! Materials are told apart by what they do at the centres of elements, not by how they were set.

use super::shell::Shell;
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, Site, sample};
use crate::mesh::ElementId;
use crate::model::{BATCH, Law, Samples, Symmetry};
use crate::runtime::{Buf, ErrorKind, Result};
use nalgebra::Vector3;

/// Materials whose fluxes differ by at most this share are the same, as copper and air are.
const SAME: f64 = 1e-3;
/// 1/μ₀ in SI units.
const VACUUM: f64 = 1.0 / (4e-7 * core::f64::consts::PI);

/// A uniform material: a class's law as it is at one point.
#[derive(Clone, Copy)]
struct Medium {
    class: u16,
    point: Vector3<f64>,
}

/// The classes of `body` on which the stress of a shell must give the force.
pub(super) fn core_of(context: &Context, level: &Level, body: &[bool]) -> Result<Buf<bool>> {
    let heap = &context.runtime.heap;
    let grid = &level.grid;
    let survey = Surroundings {
        context,
        level,
        body,
    };
    let whole = || Buf::copy_of(heap, body);
    let shell = Shell::new(heap, grid, body)?;
    let gamma = shell.gamma(None)?;
    let Some(first) = shell.elements(&gamma).next() else {
        return whole();
    };
    let neighbour = Medium {
        class: grid.mesh.classes()[first],
        point: grid.point(first, grid.basis.centre()),
    };
    let others = survey.unlike(neighbour, &mut shell.elements(&gamma))?;
    let other = others.iter().position(|&differs| differs);
    let has_current = survey.carries_current()?;
    let is_cut = survey.meets_periodic_side();
    if other.is_none() && !has_current && !is_cut {
        return whole();
    }

    let air = match (survey.find_air()?, other) {
        (Some(air), _) => air,
        (None, None) => return whole(),
        (None, Some(class)) => {
            return Err(error!(
                Model,
                "the body is not in one uniform, isotropic material, since it touches region {} \
                 and the mesh has no air; mesh a layer of air around the body",
                survey.region(class as u16)
            ));
        }
    };
    let mut inside = grid.mesh.element_ids().filter(|&e| shell.is_in_body(e));
    let mut core = survey.unlike(air, &mut inside)?;
    if other.is_none() {
        // A uniform shell serves, but for a bare conductor in iron and where the mesh cuts it open.
        let is_conductor = has_current && !core.contains(&true);
        let unlike_air = survey.unlike(air, &mut shell.elements(&gamma))?;
        let falls_apart = if unlike_air.contains(&true) {
            is_conductor
        } else {
            is_cut || (is_conductor && survey.meets_boundary())
        };
        if !falls_apart {
            return whole();
        }
    }
    survey.add_current_sheets(&mut core);
    survey.need_air_around(&core, air)?;
    Ok(core)
}

/// A look at the materials in and around a body.
struct Surroundings<'a> {
    context: &'a Context<'a>,
    level: &'a Level,
    /// By class.
    body: &'a [bool],
}

impl Surroundings<'_> {
    fn class(&self, element: ElementId) -> u16 {
        self.level.grid.mesh.classes()[element]
    }

    fn is_in_body(&self, element: ElementId) -> bool {
        self.body[usize::from(self.class(element))]
    }

    fn region(&self, class: u16) -> i32 {
        self.context.problem.regions.of(class)[0]
    }

    fn law(&self, class: u16) -> Result<&Law> {
        Ok(self.context.problem.material(class)?.law)
    }

    fn carries_current(&self) -> Result<bool> {
        let problem = self.context.problem;
        for (class, _) in problem.regions.classes().zip(self.body).filter(|c| *c.1) {
            let material = self.level.material(problem, class)?;
            let absorbs = material.reaction > 0.0 || material.uptake.exists();
            if material.source.constant() != Some(0.0) || absorbs {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn meets_periodic_side(&self) -> bool {
        let twins = self.level.grid.mesh.twins().iter();
        let mut elements = twins.flat_map(|twin| twin.element);
        elements.any(|element| self.is_in_body(element))
    }

    fn meets_boundary(&self) -> bool {
        let mesh = &self.level.grid.mesh;
        let mut facets = mesh.facets().iter();
        facets.any(|facet| self.is_in_body(facet.element) && mesh.across(facet.side()).is_none())
    }

    /// Calls `visit` at the centre of each element.
    fn at_centres(
        &self,
        elements: &mut dyn Iterator<Item = ElementId>,
        mut visit: impl FnMut(&Sample) -> Result,
    ) -> Result {
        let lambda = self.level.grid.basis.centre();
        let mut sites = elements.map(|element| Site {
            element,
            lambda,
            weight: 0.0,
            index: 0,
        });
        let needs = Needs {
            flux: true,
            ..Needs::NOTHING
        };
        let mut outcome = Ok(());
        sample(self.context, self.level, needs, &mut sites, &mut |at| {
            if outcome.is_ok() {
                outcome = visit(at);
            }
        })?;
        outcome
    }

    /// By class: whether one of `elements` is not made of `medium`.
    fn unlike(
        &self,
        medium: Medium,
        elements: &mut dyn Iterator<Item = ElementId>,
    ) -> Result<Buf<bool>> {
        let mut unlike = Buf::filled(&self.context.runtime.heap, self.body.len(), false)?;
        self.at_centres(elements, |at| {
            let differs = &mut unlike[usize::from(self.class(at.site.element))];
            *differs = *differs || !self.is_made_of(medium, at)?;
            Ok(())
        })?;
        Ok(unlike)
    }

    fn is_made_of(&self, medium: Medium, at: &Sample) -> Result<bool> {
        if !is_plain(at) {
            return Ok(false);
        }
        let law = self.law(medium.class)?;
        if !law.needs_points() && core::ptr::eq(law, self.law(self.class(at.site.element))?) {
            return Ok(true);
        }
        let dimension = self.level.grid.dimension();
        let samples = Samples {
            isa: self.context.runtime.isa,
            dimension,
            count: 1,
            points: &medium.point.as_slice()[..dimension],
            gradient: &[0, 1, 2].map(|d| [at.gradient[d]; BATCH]),
            u: &[],
            factors: &[],
        };
        let mut flux = [[0.0; BATCH]; 3];
        match law.flux(&samples, &mut flux, &mut [0.0; BATCH]) {
            // The gradient is out of the medium's range.
            Err(error) if error.kind() == ErrorKind::Model => Ok(false),
            result => result.map(|()| is_same(flux.map(|lane| lane[0]).into(), at.flux)),
        }
    }

    /// The material with the vacuum's permeability, or else the least permeable one, if that is
    /// linear, isotropic and no magnet.
    fn find_air(&self) -> Result<Option<Medium>> {
        let grid = &self.level.grid;
        let has_scalar_potential =
            grid.dimension() == 3 || self.context.problem.symmetry == Symmetry::Axisymmetric;
        let mut vacuum = None;
        let mut air = None;
        let mut of_air = 0.0;
        let mut highest = 0.0f64;
        self.at_centres(&mut grid.mesh.element_ids(), |at| {
            let f = Vector3::from(at.terms.flux_source);
            let [slope, flux] = [at.gradient.amax(), (at.flux + f).amax()];
            if vacuum.is_some() || slope == 0.0 || flux <= 1e-9 * f.amax() {
                return Ok(());
            }
            let reluctivity = if has_scalar_potential {
                slope / flux
            } else {
                flux / slope
            };
            highest = highest.max(reluctivity);
            let class = self.class(at.site.element);
            let law = self.law(class)?;
            // Of the last two kinds it is not known whether they are linear here.
            if is_plain(at) && (law.is_linear() || law.needs_points() || law.calls_host()) {
                let point = at.chart.point;
                if (reluctivity - VACUUM).abs() <= SAME * VACUUM {
                    vacuum = Some(Medium { class, point });
                } else if reluctivity > of_air {
                    air = Some(Medium { class, point });
                    of_air = reluctivity;
                }
            }
            Ok(())
        })?;
        Ok(vacuum.or(air.filter(|_| of_air >= highest / 2.0)))
    }

    /// A condition on interior facets is a sheet of current, whose force only a shell can give.
    fn add_current_sheets(&self, core: &mut [bool]) {
        let mesh = &self.level.grid.mesh;
        for facet in mesh.facets() {
            if let Some(other) = mesh.across(facet.side())
                && self.context.problem.conditions.get(facet.tag).is_some()
            {
                for element in [facet.element, other.element()] {
                    core[usize::from(self.class(element))] |= self.is_in_body(element);
                }
            }
        }
    }

    fn need_air_around(&self, core: &[bool], air: Medium) -> Result {
        let grid = &self.level.grid;
        let shell = Shell::new(&self.context.runtime.heap, grid, core)?;
        let gamma = shell.gamma(None)?;
        let magnetic = self.unlike(air, &mut shell.elements(&gamma))?;
        for element in shell.elements(&gamma) {
            let class = self.class(element);
            let mut vertices = grid.mesh.element(element).iter();
            if magnetic[usize::from(class)]
                && let Some(own) = vertices.find_map(|&vertex| shell.class_at(vertex))
            {
                return Err(error!(
                    Model,
                    "region {} of the body touches region {}, and both are magnetic, so the force \
                     depends on the gap between them; mesh that gap as air, or name both regions \
                     as one body",
                    self.region(own),
                    self.region(class)
                ));
            }
        }
        Ok(())
    }
}

fn is_same(a: Vector3<f64>, b: Vector3<f64>) -> bool {
    (a - b).amax() <= SAME * a.amax().max(b.amax())
}

/// Whether the material is isotropic and no magnet.
fn is_plain(at: &Sample) -> bool {
    let direction = |vector: Vector3<f64>| vector / vector.amax().max(f64::MIN_POSITIVE);
    let is_at_rest = at.flux.amax().min(at.gradient.amax()) < f64::MIN_POSITIVE;
    at.terms.flux_source == [0.0; 3]
        && (is_at_rest || is_same(direction(at.flux), direction(at.gradient)))
}
