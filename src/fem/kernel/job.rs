//! The choice of the kernel, and the cutting of elements into batches.

use super::tables::{JetScratch, ProductScratch, Tables};
use crate::fem::context::Context;
use crate::fem::level::Level;
use crate::fem::magnitudes::size_of_u;
use crate::fem::quadrature::Rule;
use crate::fem::space::Grid;
use crate::model::{BATCH, Material, Source, Uptake, VectorField};
use crate::runtime::{Result, built, prefetch};
use core::ops::Range;

/// The degree of the rule for the data of the affine kernel.
const DATA_DEGREE: usize = 5;

pub(in crate::fem) enum Kernel {
    Affine { data_rule: Rule },
    General(Tables),
}

impl Kernel {
    pub fn affine(dimension: usize) -> Self {
        Self::Affine {
            data_rule: Rule::new(dimension, DATA_DEGREE),
        }
    }

    /// The fastest that serves this problem in this space.
    pub fn choose(context: &Context, grid: &Grid, facet_rule: &Rule) -> Result<Self> {
        if grid.basis.degree() == 1 && !context.traits.varying_flux() {
            return Ok(Self::affine(grid.dimension()));
        }
        Tables::new(&context.runtime.heap, &grid.basis, facet_rule).map(Self::General)
    }

    /// `None` for the affine kernel.
    #[inline(always)]
    pub fn tables(&self) -> Option<&Tables> {
        match self {
            Self::General(tables) if built::GENERAL_KERNEL => Some(tables),
            _ => None,
        }
    }

    /// The rule at whose points the data are evaluated.
    pub fn rule(&self) -> &Rule {
        match self {
            Self::Affine { data_rule } => data_rule,
            Self::General(tables) => &tables.rule,
        }
    }

    /// The scratch that each thread needs. The affine kernel works on the stack.
    pub fn scratch_len(&self) -> usize {
        self.tables().map_or(0, Tables::scratch_len)
    }

    pub fn split_scratch<'a>(
        &self,
        scratch: &'a mut [f64],
    ) -> (JetScratch<'a>, ProductScratch<'a>) {
        self.tables()
            .map(|tables| tables.split_scratch(scratch))
            .unwrap_or_default()
    }
}

/// What a loop over elements reads.
#[derive(Clone, Copy)]
pub(in crate::fem) struct Job<'a> {
    pub context: &'a Context<'a>,
    pub level: &'a Level,
    pub kernel: &'a Kernel,
    /// If so, the sources, the uptakes and the boundary's fluxes count as zero, and the laws are
    /// frozen at this u.
    pub homogeneous: Option<f64>,
    /// The largest size of u, if some rate needs it.
    pub largest_u: f64,
    /// By node, if the form of a step recalls it.
    pub last_direction: Option<&'a [f64]>,
}

static NO_FLUX_SOURCE: VectorField = VectorField::Constant([0.0; 3]);

impl<'a> Job<'a> {
    pub fn new(context: &'a Context, level: &'a Level, kernel: &'a Kernel) -> Self {
        Self {
            context,
            level,
            kernel,
            homogeneous: None,
            largest_u: match context.traits.has_rate() {
                true => size_of_u(level),
                false => 0.0,
            },
            last_direction: None,
        }
    }

    /// Takes the next batch off the front of `elements`, which are not empty.
    #[inline(always)]
    pub fn next_batch(&self, elements: &mut Range<usize>) -> Result<(Range<usize>, Material<'a>)> {
        let mesh = &self.level.grid.mesh;
        let first = elements.start;
        let classes = &mesh.classes()[first..elements.end.min(first + BATCH)];
        // Nearly always there is one class, which a loop without a branch finds fastest.
        let mixed = classes
            .iter()
            .fold(0, |mixed, class| mixed | (class ^ classes[0]))
            != 0;
        elements.start += if mixed {
            classes
                .iter()
                .take_while(|&&class| class == classes[0])
                .count()
        } else {
            classes.len()
        };

        // Three batches ahead, a cache line at a time.
        let corners = mesh.dimension() + 1;
        for line in 0..4 * corners {
            prefetch(
                mesh.elements(),
                (elements.start + 2 * BATCH) * corners + 16 * line,
            );
        }
        for line in 2..4 {
            prefetch(classes, 2 * BATCH + 32 * line);
        }
        let mut material = self.level.material(self.context.problem, classes[0])?;
        if self.homogeneous.is_some() {
            material.source = Source::uniform(0.0);
            material.uptake = Uptake::NONE;
            material.flux_source = &NO_FLUX_SOURCE;
        }
        Ok((first..elements.start, material))
    }
}
