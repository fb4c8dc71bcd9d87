//! The sources and the exact gradient, evaluated once for each new element and carried along until it is bisected.
//!
//! The general kernels keep the values at the quadrature points. The affine kernels keep only what they need of
//! them: ∫gλᵢ and ∫g², and the gradient's mean with the integral of its squared deviation.

use super::Context;
use super::quadrature::Rule;
use super::space::Grid;
use crate::model::{BATCH, Material};
use crate::runtime::{Buf, Heap, Result};
use nalgebra::Vector3;

/// Each array has a fixed number of values for each element, or is empty if its field is constant or not given.
pub(super) struct ElementData {
    pub source: Buf<f64>,
    pub flux_source: Buf<f64>,
    pub exact: Buf<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Term {
    Source,
    FluxSource,
    Exact,
}

/// The data of the mesh before, whose element e became `first_child[e]..first_child[e + 1]`.
pub(super) type Inherited<'a> = Option<(&'a ElementData, &'a [crate::mesh::ElementId])>;

const CHUNK: usize = 1 << 13;

impl ElementData {
    pub fn new(heap: &Heap) -> Self {
        Self {
            source: Buf::new(heap),
            flux_source: Buf::new(heap),
            exact: Buf::new(heap),
        }
    }

    /// The scratch that each thread needs.
    pub fn scratch_len(context: &Context, grid: &Grid, rule: &Rule) -> usize {
        let traits = context.traits;
        let any = traits.varying_source
            || traits.varying_flux_source
            || context.problem.exact_gradient.is_some();
        usize::from(any) * 2 * BATCH * rule.len() * grid.dimension()
    }

    pub fn update(
        &mut self,
        context: &Context,
        grid: &Grid,
        (rule, affine): (&Rule, bool),
        inherited: Inherited,
        scratch: &mut [Buf<f64>],
    ) -> Result {
        let old = |pick: fn(&Self) -> &[f64]| {
            inherited.map(|(data, first_child)| (pick(data), first_child))
        };
        for (term, wanted, values, old) in [
            (
                Term::Source,
                context.traits.varying_source,
                &mut self.source,
                old(|data| &data.source),
            ),
            (
                Term::FluxSource,
                context.traits.varying_flux_source,
                &mut self.flux_source,
                old(|data| &data.flux_source),
            ),
            (
                Term::Exact,
                context.problem.exact_gradient.is_some(),
                &mut self.exact,
                old(|data| &data.exact),
            ),
        ] {
            if !wanted {
                values.release();
                continue;
            }
            let pass = Pass {
                context,
                grid,
                rule,
                affine,
                term,
            };
            values.resize_on(
                &context.runtime.executor,
                grid.mesh.element_count().saturating_mul(pass.stride()),
                0.0,
            )?;
            let chunks = values.chunks_mut(CHUNK * pass.stride()).enumerate();
            context
                .executor(context.traits.data_call_host)
                .try_for_each_with(scratch, chunks, |scratch, (chunk, values)| {
                    pass.run(chunk * CHUNK, old, values, scratch)
                })?;
        }
        Ok(())
    }
}

struct Pass<'a> {
    context: &'a Context<'a>,
    grid: &'a Grid,
    rule: &'a Rule,
    affine: bool,
    term: Term,
}

impl Pass<'_> {
    fn components(&self) -> usize {
        if self.term == Term::Source {
            1
        } else {
            self.grid.dimension()
        }
    }

    fn stride(&self) -> usize {
        match self.term {
            Term::Source if self.affine => self.grid.dimension() + 2,
            Term::Exact if self.affine => self.grid.dimension() + 1,
            _ => self.rule.len() * self.components(),
        }
    }

    /// Fills `values`, which begin at element `first`.
    fn run(
        &self,
        first: usize,
        old: Option<(&[f64], &[crate::mesh::ElementId])>,
        values: &mut [f64],
        scratch: &mut [f64],
    ) -> Result {
        let (stride, classes) = (self.stride(), self.grid.mesh.classes());
        let (end, mut new) = (
            first + values.len() / stride,
            heapless::Vec::<usize, BATCH>::new(),
        );
        let mut parent = old.map_or(0, |(_, first_child)| {
            first_child.partition_point(|&c| c.index() <= first) - 1
        });
        let mut element = first;
        while element < end {
            let mut next = element + 1;
            if let Some((old, first_child)) = old {
                let kept = first_child[parent..]
                    .windows(2)
                    .take(end - element)
                    .take_while(|w| w[1].raw() - w[0].raw() == 1)
                    .count();
                values[(element - first) * stride..][..kept * stride]
                    .copy_from_slice(&old[parent * stride..][..kept * stride]);
                (element, parent) = (element + kept, parent + kept + 1);
                next = first_child
                    .get(parent)
                    .map_or(end, |&child| end.min(child.index()));
            }
            for element in element..next {
                if new.is_full()
                    || new
                        .first()
                        .is_some_and(|&other| classes[other] != classes[element])
                {
                    self.evaluate(&new, first, values, scratch)?;
                    new.clear();
                }
                // There is room, or it was just made.
                let _ = new.push(element);
            }
            element = next;
        }
        self.evaluate(&new, first, values, scratch)
    }

    fn evaluate(
        &self,
        elements: &[usize],
        first: usize,
        values: &mut [f64],
        scratch: &mut [f64],
    ) -> Result {
        let Some(&any) = elements.first() else {
            return Ok(());
        };
        let (grid, dimension, count) = (self.grid, self.grid.dimension(), self.rule.len());
        let (points, rest) = scratch.split_at_mut(elements.len() * count * dimension);
        let (samples, mut volumes) = (
            &mut rest[..elements.len() * count * self.components()],
            [0.0; BATCH],
        );
        for ((&element, points), volume) in elements
            .iter()
            .zip(points.chunks_exact_mut(count * dimension))
            .zip(&mut volumes)
        {
            let cell = grid.mesh.element(crate::mesh::ElementId::new(element));
            let origin = grid.position(cell[0]);
            let [a, b, c] = [1, 2, 3].map(|k| {
                cell.get(k)
                    .map_or(Vector3::z(), |&vertex| grid.position(vertex) - origin)
            });
            *volume = a.cross(&b).dot(&c).abs() / if dimension == 2 { 2.0 } else { 6.0 };
            for (lambda, point) in self.rule.points().zip(points.chunks_exact_mut(dimension)) {
                let straight = origin + a * lambda[1] + b * lambda[2] + c * lambda[3];
                let at = if grid.is_curved(element) {
                    grid.point(element, lambda)
                } else {
                    straight
                };
                (point[0], point[1], point[dimension - 1]) = (at.x, at.y, at[dimension - 1]);
            }
        }
        self.ask(
            &self.context.problem.material(grid.mesh.classes()[any])?,
            points,
            samples,
        )?;
        for ((&element, samples), volume) in elements
            .iter()
            .zip(samples.chunks_exact(count * self.components()))
            .zip(volumes)
        {
            self.reduce(
                samples,
                volume,
                &mut values[(element - first) * self.stride()..][..self.stride()],
            );
        }
        Ok(())
    }

    fn ask(&self, material: &Material, points: &[f64], samples: &mut [f64]) -> Result {
        let (isa, dimension) = (self.context.runtime.isa, self.grid.dimension());
        let (result, name) = match (self.term, &self.context.problem.exact_gradient) {
            (Term::Exact, Some(exact)) => (
                exact.evaluate(isa, dimension, points, samples),
                "exact gradient",
            ),
            (Term::Source, _) => (
                material.source.evaluate(isa, dimension, points, samples),
                "source",
            ),
            _ => (
                material
                    .flux_source
                    .evaluate(isa, dimension, points, samples),
                "flux source",
            ),
        };
        material.blame(result.map_err(|error| error.within(name)))
    }

    fn reduce(&self, samples: &[f64], volume: f64, kept: &mut [f64]) {
        if !self.affine {
            return kept.copy_from_slice(samples);
        }
        let (mut sums, mut square, last) = ([0.0; 4], 0.0, kept.len() - 1);
        if self.term == Term::Source {
            for ((weight, lambda), g) in self.rule.iter().zip(samples) {
                (0..4).for_each(|i| sums[i] += volume * weight * g * lambda[i]);
                square += weight * g * g;
            }
        } else {
            let weighted = || {
                self.rule
                    .iter()
                    .map(|point| point.0)
                    .zip(samples.chunks_exact(last))
            };
            weighted().for_each(|(weight, q)| (0..last).for_each(|d| sums[d] += weight * q[d]));
            weighted().for_each(|(weight, q)| {
                (0..last).for_each(|d| square += weight * (q[d] - sums[d]) * (q[d] - sums[d]))
            });
        }
        (0..last).for_each(|i| kept[i] = sums[i]);
        kept[last] = volume * square;
    }
}
