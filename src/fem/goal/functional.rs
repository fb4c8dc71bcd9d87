//! The quantities that can be goals, each as a sum of terms.

use crate::fem::context::Context;
use crate::fem::derived::{Tally, Wrench, integrals, tally_flux, tally_force};
use crate::fem::level::Level;
use crate::fem::sample::{Needs, Sample, Site, quadrature_sites};
use crate::mesh::Locator;
use crate::runtime::{Buf, ErrorKind, Result};
use nalgebra::Vector3;

/// J(u). Points and directions have three coordinates in 2D too.
pub(crate) enum Functional {
    Value {
        at: [f64; 3],
    },
    Gradient {
        at: [f64; 3],
        along: [f64; 3],
    },
    PointFlux {
        at: [f64; 3],
        along: [f64; 3],
    },
    Integral(i32),
    Mean(i32),
    Linkage(Buf<RegionTotal>),
    Energy(i32),
    Flux(i32),
    /// The force on some regions times one vector, plus the torque times another.
    Action {
        regions: Buf<i32>,
        centre: [f64; 3],
        force_along: [f64; 3],
        torque_about: [f64; 3],
    },
}

/// The integral of a uniform source over a region.
pub(crate) struct RegionTotal {
    pub region: i32,
    pub total: f64,
}

/// What a functional has besides its terms.
#[derive(Default)]
pub(super) struct Remainder {
    /// It is added to their sum.
    pub constant: f64,
    /// By node, the function with which a flux tests the residual.
    pub test_function: Option<Buf<f64>>,
}

impl Functional {
    /// Whether each element's terms tend to a limit of their own as the space grows.
    pub(super) fn is_integral(&self) -> bool {
        !matches!(
            self,
            Self::Value { .. } | Self::Gradient { .. } | Self::PointFlux { .. } | Self::Flux(_)
        )
    }

    /// An error e of u on a class changes J by this multiple of a(e, e), which no dual shows.
    pub(super) fn share_of_squared_error(&self, context: &Context, class: u16) -> f64 {
        match *self {
            Self::Energy(region) if context.problem.regions.contains(class, region) => 0.5,
            _ => 0.0,
        }
    }

    pub(super) fn tally(
        &self,
        context: &Context,
        level: &Level,
        tally: &mut Tally<f64>,
    ) -> Result<Remainder> {
        let mut remainder = Remainder::default();
        let mut over_region = |region: i32, needs: Needs, density: &dyn Fn(&Sample) -> f64| {
            let mesh = &level.grid.mesh;
            let is_inside = |class| context.problem.regions.contains(class, region);
            let elements = mesh
                .element_ids()
                .filter(|&element| is_inside(mesh.classes()[element]));
            let rule = level.grid.basis.rule();
            let term = |at: &Sample| at.measure() * density(at);
            tally(needs, &mut quadrature_sites(elements, &rule), &term)
        };
        match *self {
            Self::Integral(region) => over_region(region, Needs::NOTHING, &|at| at.u)?,
            Self::Mean(region) => {
                // Terms about the mean do not change when the region's measure does.
                let sums = integrals(context, level, region)?;
                let mean = sums.integral / sums.measure;
                remainder.constant = mean;
                over_region(region, Needs::NOTHING, &|at| (at.u - mean) / sums.measure)?;
            }
            Self::Linkage(ref totals) => {
                for &RegionTotal { region, total } in totals.iter() {
                    let sums = integrals(context, level, region)?;
                    let source = total / sums.section;
                    let mean = sums.integral / sums.section;
                    remainder.constant += total * mean;
                    let about_mean = |at: &Sample| at.u - mean * at.section_per_measure(context);
                    over_region(region, Needs::NOTHING, &|at| source * about_mean(at))?;
                }
            }
            Self::Energy(region) => {
                let needs = Needs {
                    potential: true,
                    ..Needs::NOTHING
                };
                over_region(region, needs, &|at| at.potential)?;
            }
            Self::Value { at } => {
                let mut site = core::iter::once(site_of(context, level, at)?);
                tally(Needs::NOTHING, &mut site, &|at| at.u)?;
            }
            Self::Gradient { at, along } => {
                let mut site = core::iter::once(site_of(context, level, at)?);
                let along = Vector3::from(along);
                tally(Needs::NOTHING, &mut site, &|at| at.gradient.dot(&along))?;
            }
            Self::PointFlux { at, along } => {
                let mut site = core::iter::once(site_of(context, level, at)?);
                let along = Vector3::from(along);
                let needs = Needs {
                    flux: true,
                    ..Needs::NOTHING
                };
                tally(needs, &mut site, &|at| at.flux.dot(&along))?;
            }
            Self::Flux(tag) => {
                remainder.test_function = Some(tally_flux(context, level, tag, tally)?);
            }
            Self::Action {
                ref regions,
                centre,
                force_along,
                torque_about,
            } => {
                let weights = Wrench::from_iterator(force_along.into_iter().chain(torque_about));
                tally_force(
                    context,
                    level,
                    regions,
                    centre,
                    &mut |needs, sites, term| tally(needs, sites, &|at| term(at).dot(&weights)),
                )?;
            }
        }
        Ok(remainder)
    }

    /// Fails unless the quantity has a meaning on this level.
    pub fn check(&self, context: &Context, level: &Level) -> Result {
        if let Self::Integral(region) | Self::Mean(region) | Self::Energy(region) = *self {
            context.problem.regions.need_region_or_all(region)?;
        }
        if let Self::Linkage(totals) = self {
            for part in totals.iter() {
                context.problem.regions.need_region_or_all(part.region)?;
            }
        }
        if let Self::Action { regions, .. } = self {
            for &region in regions.iter() {
                context.problem.regions.need_region(region)?;
            }
        }
        let is_action = matches!(self, Self::Action { .. });
        match self.tally(context, level, &mut |_, _, _| Ok(())) {
            // What is air shows only in a field, and there may be none yet.
            Err(error) if is_action && error.kind() == ErrorKind::Model => Ok(()),
            trial => trial.map(drop),
        }
    }
}

fn site_of(context: &Context, level: &Level, point: [f64; 3]) -> Result<Site> {
    let grid = &level.grid;
    let point = &point[..grid.dimension()];
    let locator = Locator::new(&context.runtime.heap, &grid.mesh)?;
    let found = grid.locate(&locator, context.shapes, point);
    let found =
        found.ok_or_else(|| error!(Argument, "the point {point:?} lies outside the mesh"))?;
    Ok(Site {
        element: found.element,
        lambda: found.barycentric,
        weight: 1.0,
        index: 0,
    })
}
