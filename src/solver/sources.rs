//! Setting the sources of −div(𝔄(∇u) − f) + c u + r = g. They are 0 until then.

use super::Solver;
use super::data::{ScalarData, VectorData};
use super::state::Event;
use crate::model::{PointSource, RegionSource};
use crate::runtime::{Heap, Result};

const MOST_POINT_SOURCES: usize = 10_000;

fn need_finite(name: &str, value: f64) -> Result {
    ensure!(
        value.is_finite(),
        Argument,
        "the {name} is {value}, which is not finite"
    );
    Ok(())
}

impl Solver {
    fn set_any_source(
        &mut self,
        region: i32,
        make: impl FnOnce(&Heap) -> Result<RegionSource>,
    ) -> Result {
        self.set_for_region(
            region,
            Event::LoadsChanged,
            |problem| &mut problem.sources,
            make,
        )
    }

    /// Sets g in −div(𝔄(∇u) − f) + c u = g. It is 0 until then.
    pub fn set_source(&mut self, region: i32, g: impl ScalarData) -> Result {
        self.set_any_source(region, |heap| Ok(RegionSource::Density(g.make(heap)?.0)))
    }

    /// In place of that, gives the region a uniform g whose integral is `total` on every level. In the
    /// axisymmetric magnetic form the integral is over the cross-section, so that it is a current.
    pub fn set_total_source(&mut self, region: i32, total: f64) -> Result {
        need!(TERMS);
        self.set_any_source(region, |_| {
            need_finite("total source", total).map(|()| RegionSource::Total(total))
        })
    }

    /// Adds a source of this total `strength`, which is spread evenly over the part of a ball that
    /// lies in the mesh. A run begins by refining the mesh down to the radius there.
    pub fn add_point_source(&mut self, at: &[f64], radius: f64, strength: f64) -> Result {
        need!(TERMS);
        self.need_mesh()?;
        let dimension = self.dimension();
        ensure!(
            at.len() == dimension && at.iter().all(|x| x.is_finite() && x.abs() <= 1e45),
            Argument,
            "the point {at:?} does not have {dimension} finite coordinates"
        );
        ensure!(
            radius.is_finite() && (1e-45..=1e45).contains(&radius),
            Argument,
            "the radius is {radius:?}, but must be from 1e-45 to 1e45"
        );
        need_finite("strength", strength)?;
        ensure!(
            self.problem.point_sources.len() < MOST_POINT_SOURCES,
            Limit,
            "there are more than {MOST_POINT_SOURCES} point sources"
        );
        let centre = core::array::from_fn(|d| at.get(d).copied().unwrap_or(0.0));
        (self.problem.point_sources).push(PointSource {
            centre,
            radius,
            strength,
        })?;
        self.state.note(Event::LoadsChanged);
        Ok(())
    }

    /// Sets f in −div(𝔄(∇u) − f) + c u = g, as for a permanent magnet. It is 0 until then.
    pub fn set_flux_source(&mut self, region: i32, f: impl VectorData) -> Result {
        self.set_for_region(
            region,
            Event::LoadsChanged,
            |problem| &mut problem.flux_sources,
            |heap| {
                let field = f.make(heap)?.0;
                need!(TERMS, if field.constant().is_none());
                Ok(field)
            },
        )
    }
}
