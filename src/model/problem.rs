//! The whole equation, −div(𝔄(u, ∇u) − f) + c u + r(u) = g with its boundary conditions, and which
//! setting holds where.

use super::rate::Rate;
use super::settings::{ALL, Settings};
use super::source::{HostArray, PointSource, RegionSource, Source, ZERO};
use super::uptake::Uptake;
use super::{Condition, Field, Law, VectorField};
use crate::runtime::{Buf, Heap, Result};

static NO_FLUX_SOURCE: VectorField = VectorField::Constant([0.0; 3]);

/// The regions or tags that occur among `numbers`, ascending.
pub(crate) fn distinct(heap: &Heap, numbers: impl Iterator<Item = i32>) -> Result<Buf<i32>> {
    let mut seen = Settings::new(heap);
    let mut last = None;
    for number in numbers {
        if last.replace(number) != Some(number) {
            seen.set(number, ())?;
        }
    }
    Buf::collect(heap, seen.iter().map(|(number, ())| number))
}

/// The regions that each class of elements belongs to, the most specific first.
pub(crate) struct Regions {
    pub starts: Buf<u32>,
    pub numbers: Buf<i32>,
    /// Those numbers, ascending and each once.
    sorted: Buf<i32>,
}

impl Regions {
    pub fn new(heap: &Heap) -> Self {
        Self {
            starts: Buf::new(heap),
            numbers: Buf::new(heap),
            sorted: Buf::new(heap),
        }
    }

    /// Class c is in `numbers[starts[c]..starts[c + 1]]`.
    pub fn of_classes(starts: Buf<u32>, numbers: Buf<i32>) -> Result<Self> {
        Ok(Self {
            sorted: distinct(numbers.heap(), numbers.iter().copied())?,
            starts,
            numbers,
        })
    }

    /// One class for each of `numbers`.
    pub fn one_each(numbers: Buf<i32>) -> Result<Self> {
        let starts = Buf::collect(numbers.heap(), 0..=numbers.len() as u32)?;
        Self::of_classes(starts, numbers)
    }

    /// Whether some class is in this region.
    pub fn has(&self, region: i32) -> bool {
        self.sorted.binary_search(&region).is_ok()
    }

    pub fn need_region(&self, region: i32) -> Result {
        ensure!(
            self.has(region),
            Argument,
            "no element lies in region {region}"
        );
        Ok(())
    }

    pub fn need_region_or_all(&self, region: i32) -> Result {
        match region {
            ALL => Ok(()),
            region => self.need_region(region),
        }
    }

    pub fn classes(&self) -> impl Iterator<Item = u16> + use<> {
        (0..self.starts.len().saturating_sub(1)).map(|class| class as u16)
    }

    pub fn of(&self, class: u16) -> &[i32] {
        let start = self.starts[usize::from(class)] as usize;
        let end = self.starts[usize::from(class) + 1] as usize;
        &self.numbers[start..end]
    }

    pub fn contains(&self, class: u16, region: i32) -> bool {
        region == ALL || self.of(class).contains(&region)
    }
}

/// How a two-dimensional mesh stands for a body. In the axisymmetric forms x is the radius and y
/// the axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Symmetry {
    Cartesian,
    Axisymmetric,
    /// u is the azimuthal vector potential, and the law takes (∂u/∂r + u/r, ∂u/∂z).
    AxisymmetricMagnetic,
}

impl Symmetry {
    /// The factor of the measure at radius `r`.
    #[inline(always)]
    pub fn density(self, r: f64) -> f64 {
        if self == Self::Cartesian {
            1.0
        } else {
            core::f64::consts::TAU * r.max(0.0)
        }
    }

    /// The factor of the measure in a source's total. A current is that through the cross-section.
    pub fn total_density(self, r: f64) -> f64 {
        match self {
            Self::AxisymmetricMagnetic => 1.0,
            _ => self.density(r),
        }
    }

    /// The ρ for which the equation reads −div(ρ σ) = ρ (g − c u) in the plane of the mesh.
    pub fn flux_density(self, r: f64) -> f64 {
        self.density(if self == Self::AxisymmetricMagnetic {
            1.0
        } else {
            r
        })
    }
}

/// The time steps that have been started, the present one included.
#[derive(Clone, Copy, Default)]
pub(crate) struct Elapsed {
    pub steps: usize,
    /// The sum of their lengths.
    pub time: f64,
}

pub(crate) struct Problem {
    pub regions: Regions,
    pub laws: Settings<Law>,
    /// It multiplies every law.
    pub host_coefficient: Option<HostArray>,
    pub sources: Settings<RegionSource>,
    /// These two are added to the regions' sources.
    pub point_sources: Buf<PointSource>,
    pub host_source: Option<HostArray>,
    pub flux_sources: Settings<VectorField>,
    pub reactions: Settings<Field>,
    pub sinks: Settings<Rate>,
    /// What multiplies ∂u/∂t, or else 1.
    pub capacities: Settings<f64>,
    /// The length of the backward Euler step, if the problem is one.
    pub time_step: Option<f64>,
    pub elapsed: Elapsed,
    pub conditions: Settings<Condition>,
    /// By tag: the tag that last named it as its periodic partner.
    pub paired_from: Settings<i32>,
    pub exact_gradient: Option<VectorField>,
    pub symmetry: Symmetry,
}

/// The equation on one class of elements.
#[derive(Clone, Copy)]
pub(crate) struct Material<'a> {
    /// The number to name in messages.
    pub region: i32,
    pub law: &'a Law,
    pub source: Source<'a>,
    pub flux_source: &'a VectorField,
    /// All that multiplies u and is constant, the inertia included.
    pub reaction: f64,
    /// The capacity over the time step, or 0. Times the previous u it is part of the source.
    pub inertia: f64,
    pub uptake: Uptake<'a>,
}

impl Material<'_> {
    /// Names the region in front of an error.
    #[inline(always)]
    pub fn in_region<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.within(format_args!("region {}", self.region)))
    }
}

impl Problem {
    pub fn new(heap: &Heap) -> Self {
        Self {
            regions: Regions::new(heap),
            laws: Settings::new(heap),
            host_coefficient: None,
            sources: Settings::new(heap),
            point_sources: Buf::new(heap),
            host_source: None,
            flux_sources: Settings::new(heap),
            reactions: Settings::new(heap),
            sinks: Settings::new(heap),
            capacities: Settings::new(heap),
            time_step: None,
            elapsed: Elapsed::default(),
            conditions: Settings::new(heap),
            paired_from: Settings::new(heap),
            exact_gradient: None,
            symmetry: Symmetry::Cartesian,
        }
    }

    pub fn capacity(&self, class: u16) -> f64 {
        let capacity = self.capacities.resolve(self.regions.of(class));
        capacity.copied().unwrap_or(1.0)
    }

    /// Without the density of a total source, which depends on the level.
    pub fn material(&self, class: u16) -> Result<Material<'_>> {
        let regions = self.regions.of(class);
        let region = regions
            .iter()
            .copied()
            .find(|&region| self.laws.get(region).is_some())
            .unwrap_or(regions[0]);
        let inertia = self
            .time_step
            .map_or(0.0, |step| self.capacity(class) / step);
        let reaction = self.reactions.resolve(regions).unwrap_or(&ZERO);
        let source = Source {
            field: match self.sources.resolve(regions) {
                Some(RegionSource::Density(field)) => field,
                _ => &ZERO,
            },
            uniform: 0.0,
            has_local_parts: inertia > 0.0
                || self.host_source.is_some()
                || !self.point_sources.is_empty(),
        };
        Ok(Material {
            region,
            law: self
                .laws
                .resolve(regions)
                .ok_or_else(|| error!(State, "region {region} has no law"))?,
            source,
            flux_source: self
                .flux_sources
                .resolve(regions)
                .unwrap_or(&NO_FLUX_SOURCE),
            reaction: reaction.constant().unwrap_or(0.0) + inertia,
            inertia,
            uptake: Uptake::of_region(reaction, self.sinks.resolve(regions)),
        })
    }

    /// The tag whose periodic condition has `partner` as its partner, and whether that negates u.
    pub fn periodic_from(&self, partner: i32) -> Option<(i32, bool)> {
        let tag = *self.paired_from.get(partner)?;
        match *self.conditions.get(tag)? {
            Condition::Periodic {
                partner: own,
                negated,
            } if own == partner => Some((tag, negated)),
            _ => None,
        }
    }

    pub fn is_periodic(&self, tag: i32) -> bool {
        matches!(self.conditions.get(tag), Some(Condition::Periodic { .. }))
            || self.periodic_from(tag).is_some()
    }
}
