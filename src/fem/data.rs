//! Evaluating the sources and the exact gradient: once for each new element, after which the values
//! are carried along until it is bisected or moved.
//!
//! The general kernel keeps the values at the quadrature points. The affine kernel keeps only what
//! it needs of them: ∫gλᵢ and what they miss of g, and the gradient's mean with the integral of its squared
//! deviation.

use super::context::Context;
use super::kernel::Kernel;
use super::kernel::affine::linear_projection;
use super::level::{ElementData, Level};
use super::placed::Sources;
use super::quadrature::Rule;
use super::space::Grid;
use crate::mesh::{ElementId, Refinement};
use crate::model::{BATCH, Material, dot};
use crate::runtime::{Buf, Result, built};
use nalgebra::Vector3;

/// The elements in one item of parallel work.
const CHUNK: usize = 1 << 13;
/// A node that moves by this share of its coordinates was only rounded otherwise.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The level that another was refined from.
#[derive(Clone, Copy)]
pub(crate) struct Inherited<'a> {
    level: &'a Level,
    /// Its element e became `first_child[e]..first_child[e + 1]`.
    first_child: &'a [ElementId],
    /// Whether any vertex moved onto a shape.
    moved: bool,
}

impl<'a> Inherited<'a> {
    /// What a refinement of `level` inherits.
    pub fn by(refinement: &'a Refinement, level: &'a Level) -> Self {
        Self {
            level,
            first_child: refinement.first_child(),
            moved: refinement.moved(),
        }
    }

    /// How many elements from `parent` on stayed whole and in their place in `grid`, up to `most`.
    fn unchanged(&self, grid: &Grid, parent: usize, most: usize) -> usize {
        let old = &self.level.grid;
        let may_move = self.moved || old.flattened || grid.flattened;
        let stayed = |parent: ElementId, child: ElementId| {
            let mut nodes = old.nodes(parent).iter().zip(grid.nodes(child));
            nodes.all(|(&before, &after)| {
                let point = grid.position(after);
                (point - old.position(before)).amax() <= ROUNDING * point.amax()
            })
        };
        let families = (parent..).zip(self.first_child[parent..].windows(2));
        let unchanged = families.take(most).take_while(|&(parent, ends)| {
            ends[1].raw() - ends[0].raw() == 1
                && (!may_move || stayed(ElementId::new(parent), ends[0]))
        });
        unchanged.count()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum ElementDatum {
    Source,
    FluxSource,
    ExactGradient,
}

impl ElementDatum {
    const ALL: [Self; 3] = [Self::Source, Self::FluxSource, Self::ExactGradient];

    #[inline(always)]
    fn is_kept(self, context: &Context) -> bool {
        match self {
            Self::Source => context.traits.varying_source(),
            Self::FluxSource => context.traits.varying_flux_source(),
            Self::ExactGradient => built::FIELDS && context.problem.exact_gradient.is_some(),
        }
    }

    fn of(self, data: &ElementData) -> &[f64] {
        match self {
            Self::Source => &data.source,
            Self::FluxSource => &data.flux_source,
            Self::ExactGradient => &data.exact_gradient,
        }
    }

    fn of_mut(self, data: &mut ElementData) -> &mut Buf<f64> {
        match self {
            Self::Source => &mut data.source,
            Self::FluxSource => &mut data.flux_source,
            Self::ExactGradient => &mut data.exact_gradient,
        }
    }
}

impl Level {
    /// Whether its data have been evaluated. Those of a saved state have not.
    pub fn has_data(&self, context: &Context) -> bool {
        let is_missing =
            |datum: &ElementDatum| datum.is_kept(context) && datum.of(&self.data).is_empty();
        !ElementDatum::ALL.iter().any(is_missing)
    }
}

/// The scratch that each thread needs: the points of a batch, and a vector at each.
pub(super) fn scratch_len(context: &Context, grid: &Grid, kernel: &Kernel) -> usize {
    if ElementDatum::ALL.iter().any(|datum| datum.is_kept(context)) {
        2 * BATCH * kernel.rule().len() * grid.dimension()
    } else {
        0
    }
}

/// Fills in the data of `level`, evaluating those that it does not inherit.
pub(super) fn update(
    context: &Context,
    kernel: &Kernel,
    level: &mut Level,
    inherited: Option<Inherited>,
    thread_scratch: &mut [Buf<f64>],
) -> Result {
    if !built::FIELDS {
        return Ok(());
    }
    level.place_data(context.problem)?;
    if let Some(stray) = level.placed.point_sources.stray {
        let number = stray + level.grid.mesh.index_base;
        return Err(error!(
            Argument,
            "point source {number} lies outside the mesh"
        ));
    }
    let inherited = inherited.filter(|inherited| inherited.level.has_data(context));
    let grid = &level.grid;
    let sources = Sources {
        grid,
        placed: &level.placed,
        previous: &level.previous,
    };
    for datum in ElementDatum::ALL {
        let inherited = inherited
            .filter(|_| datum != ElementDatum::Source || !sources.placed.depends_on_grid());
        let values = datum.of_mut(&mut level.data);
        if !datum.is_kept(context) {
            values.release();
            continue;
        }
        let evaluation = Evaluation {
            context,
            grid,
            sources,
            rule: kernel.rule(),
            affine: kernel.tables().is_none(),
            datum,
        };
        let length = grid
            .mesh
            .element_count()
            .saturating_mul(evaluation.stride());
        values.resize_on(&context.runtime.executor, length, 0.0)?;
        let chunks = values.chunks_mut(CHUNK * evaluation.stride()).enumerate();
        let executor = context.executor(context.traits.data_call_host());
        executor.try_for_each_with(thread_scratch, chunks, |scratch, (chunk, values)| {
            evaluation.fill(chunk * CHUNK, inherited, values, scratch)
        })?;
    }
    Ok(())
}

/// The evaluation of one datum on one grid.
struct Evaluation<'a> {
    context: &'a Context<'a>,
    grid: &'a Grid,
    sources: Sources<'a>,
    rule: &'a Rule,
    affine: bool,
    datum: ElementDatum,
}

impl Evaluation<'_> {
    fn components(&self) -> usize {
        if self.datum == ElementDatum::Source {
            1
        } else {
            self.grid.dimension()
        }
    }

    /// The numbers that are kept for each element.
    fn stride(&self) -> usize {
        match self.datum {
            ElementDatum::Source if self.affine => self.grid.dimension() + 2,
            ElementDatum::ExactGradient if self.affine => self.grid.dimension() + 1,
            _ => self.rule.len() * self.components(),
        }
    }

    /// Fills `values`, which begin at element `first`.
    fn fill(
        &self,
        first: usize,
        inherited: Option<Inherited>,
        values: &mut [f64],
        scratch: &mut [f64],
    ) -> Result {
        let stride = self.stride();
        let classes = self.grid.mesh.classes();
        let end = first + values.len() / stride;
        let mut batch = heapless::Vec::<ElementId, BATCH>::new();
        let mut parent = inherited.map_or(0, |old| {
            old.first_child
                .partition_point(|child| child.index() <= first)
                - 1
        });
        let mut next = first;
        while next < end {
            // Copy a run of elements that are unchanged, and evaluate the family behind it.
            let mut new_end = end;
            if let Some(inherited) = inherited {
                let Inherited {
                    level, first_child, ..
                } = inherited;
                let whole = inherited.unchanged(self.grid, parent, end - next);
                let old = &self.datum.of(&level.data)[parent * stride..][..whole * stride];
                values[(next - first) * stride..][..old.len()].copy_from_slice(old);
                next += whole;
                parent += whole + 1;
                new_end = first_child
                    .get(parent)
                    .map_or(end, |child| end.min(child.index()));
            }
            for element in ElementId::range(next..new_end) {
                let other_class = batch
                    .first()
                    .is_some_and(|&any| classes[any] != classes[element]);
                if batch.is_full() || other_class {
                    self.evaluate(&batch, first, values, scratch)?;
                    batch.clear();
                }
                // There is room, or it was just made.
                let _ = batch.push(element);
            }
            next = new_end;
        }
        self.evaluate(&batch, first, values, scratch)
    }

    /// Evaluates a batch of one class into `values`, which begin at element `first`.
    fn evaluate(
        &self,
        batch: &[ElementId],
        first: usize,
        values: &mut [f64],
        scratch: &mut [f64],
    ) -> Result {
        let Some(&any) = batch.first() else {
            return Ok(());
        };
        let point_len = self.rule.len() * self.grid.dimension();
        let sample_len = self.rule.len() * self.components();
        let (points, rest) = scratch.split_at_mut(batch.len() * point_len);
        let samples = &mut rest[..batch.len() * sample_len];
        let mut volumes = [0.0; BATCH];
        for (l, points) in points.chunks_exact_mut(point_len).enumerate() {
            volumes[l] = self.place_points(batch[l], points);
        }
        let class = self.grid.mesh.classes()[any];
        let material = self.sources.placed.material(self.context.problem, class)?;
        self.sample(&material, batch, points, samples)?;
        for (l, samples) in samples.chunks_exact(sample_len).enumerate() {
            let kept = &mut values[(batch[l].index() - first) * self.stride()..][..self.stride()];
            match self.datum {
                ElementDatum::Source if self.affine => self.keep_moments(samples, volumes[l], kept),
                ElementDatum::ExactGradient if self.affine => {
                    self.keep_mean(samples, volumes[l], kept)
                }
                _ => kept.copy_from_slice(samples),
            }
        }
        Ok(())
    }

    /// Writes an element's quadrature points, and returns the volume of the straight element.
    fn place_points(&self, element: ElementId, points: &mut [f64]) -> f64 {
        let grid = self.grid;
        let dimension = grid.dimension();
        let cell = grid.mesh.element(element);
        let origin = grid.position(cell[0]);
        let edge = |k: usize| {
            cell.get(k)
                .map_or(Vector3::z(), |&end| grid.position(end) - origin)
        };
        let [a, b, c] = [1, 2, 3].map(edge);
        for (lambda, point) in self.rule.points().zip(points.chunks_exact_mut(dimension)) {
            let at = if grid.is_curved(element) {
                grid.point(element, lambda)
            } else {
                origin + a * lambda[1] + b * lambda[2] + c * lambda[3]
            };
            point[0] = at.x;
            point[1] = at.y;
            point[dimension - 1] = at[dimension - 1];
        }
        a.cross(&b).dot(&c).abs() / if dimension == 2 { 2.0 } else { 6.0 }
    }

    fn sample(
        &self,
        material: &Material,
        batch: &[ElementId],
        points: &[f64],
        samples: &mut [f64],
    ) -> Result {
        let isa = self.context.runtime.isa;
        let dimension = self.grid.dimension();
        let sites_of = |&element| self.rule.points().map(move |lambda| (element, lambda));
        let sites = &mut batch.iter().flat_map(sites_of);
        let (name, result) = match (self.datum, &self.context.problem.exact_gradient) {
            (ElementDatum::Source, _) => (
                "source",
                (self.sources).evaluate(self.context, material, points, sites, samples),
            ),
            (ElementDatum::ExactGradient, Some(exact)) => (
                "exact gradient",
                exact.evaluate(isa, dimension, points, samples),
            ),
            _ => (
                "flux source",
                material
                    .flux_source
                    .evaluate(isa, dimension, points, samples),
            ),
        };
        material.in_region(result.map_err(|error| error.within(name)))
    }

    /// ∫gλᵢ for each vertex, then ‖g − Πg‖², where Π projects onto the linear functions.
    fn keep_moments(&self, samples: &[f64], volume: f64, kept: &mut [f64]) {
        let mut moments = [0.0; 4];
        for ((weight, lambda), g) in self.rule.iter().zip(samples) {
            for i in 0..4 {
                moments[i] += volume * weight * g * lambda[i];
            }
        }
        let projection = linear_projection(moments, self.grid.dimension() + 1, volume);
        let mut variance = 0.0;
        for ((weight, lambda), g) in self.rule.iter().zip(samples) {
            let deviation = g - dot(projection, lambda);
            variance += weight * deviation * deviation;
        }
        keep(moments, volume * variance, kept);
    }

    /// The mean q̄ of a vector q, then ∫|q − q̄|².
    fn keep_mean(&self, samples: &[f64], volume: f64, kept: &mut [f64]) {
        let dimension = self.grid.dimension();
        let points = self.rule.iter().zip(samples.chunks_exact(dimension));
        let mut mean = [0.0; 4];
        for ((weight, _), q) in points.clone() {
            for d in 0..dimension {
                mean[d] += weight * q[d];
            }
        }
        let mut variance = 0.0;
        for ((weight, _), q) in points {
            for d in 0..dimension {
                variance += weight * (q[d] - mean[d]) * (q[d] - mean[d]);
            }
        }
        keep(mean, volume * variance, kept);
    }
}

/// Fills `kept` from the front of `leading`, but for its last place.
#[inline(always)]
fn keep(leading: [f64; 4], last: f64, kept: &mut [f64]) {
    let count = kept.len() - 1;
    for (kept, value) in kept[..count].iter_mut().zip(leading) {
        *kept = value;
    }
    kept[count] = last;
}
