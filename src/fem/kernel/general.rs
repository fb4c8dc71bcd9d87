//! Any degree, by quadrature: tables take nodal values to the points and back, and the law acts in between.

use super::frame::{Frame, add, apply, at, dot, put};
use super::product::Table;
use super::{Advance, EMPTY, Job, Linearization, Sums, Tables, Totals, linearize, packed};
use crate::fem::assembly::Sink;
use crate::model::{BATCH, Lane, Material, Samples, Symmetry, sqrt};
use crate::runtime::Result;
use core::ops::Range;

impl Tables {
    /// The lanes of scratch: nodal values; the jets of u, of the step or the load, and of the coordinates; what goes
    /// into a table, and what comes out.
    fn areas(&self, dimension: usize) -> [usize; 6] {
        let (points, corners) = (self.rule.len(), dimension + 1);
        let curved = if self.nodes > corners {
            dimension * corners * points
        } else {
            0
        };
        let out = self
            .entries
            .next_multiple_of(BATCH)
            .max(points + corners * self.facet_points);
        [
            self.nodes,
            corners * points,
            corners * points,
            curved,
            packed(corners, 0) * points,
            out,
        ]
    }

    /// The scratch that each thread needs.
    pub fn scratch_len(&self, dimension: usize) -> usize {
        (self.areas(dimension).iter().sum::<usize>() + 1) * BATCH
    }

    fn carve<'a>(&self, dimension: usize, scratch: &'a mut [f64]) -> [&'a mut [Lane]; 6] {
        let aligned = scratch.as_ptr().align_offset(64).min(BATCH);
        let mut lanes = scratch[aligned..].as_chunks_mut().0;
        self.areas(dimension)
            .map(|length| lanes.split_off_mut(..length).unwrap_or_default())
    }
}

/// A batch of elements, visited one quadrature point at a time.
#[repr(C, align(64))]
struct Batch<'a> {
    frame: Frame,
    /// The point's share of the measure, and 1/r or 0.
    measure: Lane,
    curvature: Lane,
    source: [Lane; 1],
    flux_source: [Lane; 3],
    points: [f64; 3 * BATCH],
    job: &'a Job<'a>,
    tables: &'a Tables,
    nodal: &'a mut [Lane],
    coordinates: &'a mut [Lane],
    elements: Range<usize>,
    curved: bool,
}

impl<'a> Batch<'a> {
    #[inline(always)]
    fn new(
        job: &'a Job,
        tables: &'a Tables,
        nodal: &'a mut [Lane],
        coordinates: &'a mut [Lane],
    ) -> Self {
        Self {
            frame: Frame::EMPTY,
            measure: EMPTY,
            curvature: EMPTY,
            source: [EMPTY],
            flux_source: [EMPTY; 3],
            points: [0.0; 3 * BATCH],
            job,
            tables,
            nodal,
            coordinates,
            elements: 0..0,
            curved: false,
        }
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.elements.len().min(BATCH)
    }

    /// Leaves the straight geometry in the frame.
    #[inline(always)]
    fn start<const D: usize, const V: usize>(&mut self, elements: Range<usize>) {
        let grid = &self.job.level.grid;
        self.frame.gather::<D, V>(&grid.mesh, elements.clone());
        self.curved = elements.clone().any(|element| grid.is_curved(element));
        self.elements = elements;
        if self.curved {
            let coordinates = core::mem::take(&mut self.coordinates);
            for (d, jets) in coordinates
                .chunks_exact_mut(V * self.tables.rule.len())
                .enumerate()
            {
                self.jets(&grid.positions().coordinates[d..], D, 1.0, jets);
            }
            self.coordinates = coordinates;
        }
    }

    /// The jets of `scale` times the function whose value at node n is `values[n * stride]`.
    #[inline(never)]
    fn jets(&mut self, values: &[f64], stride: usize, scale: f64, jets: &mut [Lane]) {
        let (nodes, count, mut base) = (self.tables.nodes, self.count(), EMPTY);
        let cells = &self.job.level.grid.element_nodes()
            [self.elements.start * nodes..self.elements.end * nodes];
        // Differences from the first node keep the digits of the derivatives on small elements.
        for (l, cell) in (0..BATCH).zip(cells.chunks_exact(nodes)) {
            base[l] = values[cell[0].index() * stride];
            self.nodal.iter_mut().zip(cell).for_each(|(lane, &node)| {
                lane[l] = scale * (values[node.index() * stride] - base[l])
            });
        }
        Table::by_rows(&self.tables.jets, nodes).times(
            self.job.context.runtime.isa,
            self.nodal,
            jets,
            count,
        );
        for lane in jets.iter_mut().rev().take(self.tables.rule.len()) {
            lane[..count]
                .iter_mut()
                .zip(&base)
                .for_each(|(value, base)| *value += scale * base);
        }
    }

    /// Moves to quadrature point `q`.
    #[inline(always)]
    fn visit<const D: usize, const V: usize>(
        &mut self,
        material: &Material,
        q: usize,
        (weight, lambda): (f64, [f64; 4]),
    ) {
        let (level, symmetry) = (self.job.level, self.job.context.problem.symmetry);
        let (count, points) = (self.count(), self.tables.rule.len());
        if self.curved {
            for d in 0..D {
                (0..D).for_each(|k| {
                    self.frame.axes[k][d] = self.coordinates[(d * V + k) * points + q]
                });
                (0..count).for_each(|l| {
                    self.points[l * D + d] = self.coordinates[(d * V + D) * points + q][l]
                });
            }
            self.frame.invert::<D>(count);
        } else if material.law.needs_points() || symmetry != Symmetry::Cartesian {
            let (vertices, cells) = (
                level.grid.mesh.points::<D>(),
                &level.grid.mesh.cells::<V>()[self.elements.clone()],
            );
            for (point, cell) in self.points.as_chunks_mut::<D>().0.iter_mut().zip(cells) {
                *point = (0..V).fold([0.0; D], |sum, i| {
                    add(sum, lambda[i], vertices[cell[i].index()])
                });
            }
        }
        for l in 0..count {
            self.measure[l] = weight * self.frame.volume[l];
        }
        if symmetry != Symmetry::Cartesian {
            for l in 0..count {
                self.measure[l] *= symmetry.density(self.points[l * D]);
                self.curvature[l] = 1.0 / self.points[l * D];
            }
        }
        let site = (self.elements.clone(), points, q);
        match material.source.constant() {
            Some(g) => self.source[0].fill(g),
            None => fetch::<1>(&level.data.source, site.clone(), &mut self.source),
        }
        match material.flux_source.constant() {
            Some(f) => (0..D).for_each(|d| self.flux_source[d].fill(f[d])),
            None => fetch::<D>(&level.data.flux_source, site, &mut self.flux_source),
        }
    }

    /// From jets to the gradient that the law takes. `magnetic` is 1 or 0.
    #[inline(always)]
    fn gradient<const D: usize>(
        &self,
        jets: &[Lane],
        q: usize,
        magnetic: f64,
        gradient: &mut [Lane; 3],
    ) {
        let points = self.tables.rule.len();
        let (slopes, value): ([&Lane; D], _) = (
            core::array::from_fn(|k| &jets[k * points + q]),
            &jets[D * points + q],
        );
        for l in 0..self.count() {
            let mut own = self
                .frame
                .push_forward::<D>(l, core::array::from_fn(|k| slopes[k][l]));
            own[0] += magnetic * value[l] * self.curvature[l];
            put(gradient, l, own);
        }
    }

    fn samples<'b>(&'b self, dimension: usize, gradient: &'b [Lane; 3]) -> Samples<'b> {
        let (isa, count) = (self.job.context.runtime.isa, self.count());
        Samples {
            isa,
            dimension,
            count,
            points: &self.points[..count * dimension],
            gradient,
        }
    }
}

/// Reads point `q` of data that are kept as `[element][point][N]`.
#[inline(always)]
fn fetch<const N: usize>(
    data: &[f64],
    (elements, points, q): (Range<usize>, usize, usize),
    into: &mut [Lane],
) {
    for (l, element) in (0..BATCH).zip(elements) {
        put(into, l, data.as_chunks::<N>().0[element * points + q]);
    }
}

/// Copies lanes to point `q` of an array `[component][point]`.
#[inline(always)]
fn deposit(lanes: &[Lane], into: &mut [Lane], points: usize, q: usize) {
    lanes
        .iter()
        .enumerate()
        .for_each(|(component, lane)| into[component * points + q] = *lane);
}

/// With Bₖ the gradient that goes with component k of a jet, the load's jet is −σ·Bₖ, plus g − c u in the value, and
/// the matrix pairs jets by Bⱼ·T Bₖ, plus c in the values.
#[inline(never)]
pub(super) fn assemble<const D: usize, const V: usize>(
    job: &Job,
    tables: &Tables,
    mut elements: Range<usize>,
    form: Linearization,
    sink: &mut Sink,
    scratch: &mut [f64],
) -> Result {
    let [nodal, u, loads, coordinates, pairs, out] = tables.carve(D, scratch);
    let (isa, points) = (job.context.runtime.isa, tables.rule.len());
    let magnetic = f64::from(job.context.problem.symmetry == Symmetry::AxisymmetricMagnetic);

    isa.vectorize(
        #[inline(always)]
        move || {
            let batch = &mut Batch::new(job, tables, nodal, coordinates);
            let (mut gradient, mut flux, mut tensor, mut local) =
                ([EMPTY; 3], [EMPTY; 3], [EMPTY; 6], [EMPTY; 14]);
            while !elements.is_empty() {
                let (range, material) = job.next_batch(&mut elements)?;
                let (count, c) = (range.len().min(BATCH), material.reaction);
                let used = packed(if c > 0.0 || magnetic > 0.0 { V } else { D }, 0);
                batch.start::<D, V>(range.clone());
                batch.jets(&job.level.u, 1, 1.0, u);
                for (q, point) in tables.rule.iter().enumerate() {
                    batch.visit::<D, V>(&material, q, point);
                    batch.gradient::<D>(u, q, magnetic, &mut gradient);
                    linearize(
                        &material,
                        &batch.samples(D, &gradient),
                        form,
                        &mut flux,
                        &mut tensor,
                    )?;
                    let value = &u[D * points + q];
                    for l in 0..count {
                        let (measure, sigma) = (
                            batch.measure[l],
                            add(at::<D>(&flux, l), -1.0, at(&batch.flux_source, l)),
                        );
                        let mut b = [[0.0; D]; V];
                        for k in 0..D {
                            b[k] = at(&batch.frame.axes[k], l);
                        }
                        b[D][0] = magnetic * batch.curvature[l];
                        for k in 0..V {
                            local[k][l] = -measure * dot(sigma, b[k]);
                            let image = apply(&tensor, l, b[k]);
                            for j in 0..k + 1 {
                                local[V + packed(k, j)][l] = measure * dot(image, b[j]);
                            }
                        }
                        local[D][l] += measure * (batch.source[0][l] - c * value[l]);
                        local[V + packed(D, D)][l] += measure * c;
                    }
                    deposit(&local[..V], loads, points, q);
                    deposit(&local[V..V + used], pairs, points, q);
                }
                Table::by_columns(&tables.jets, tables.nodes).times(isa, loads, batch.nodal, count);
                if sink.wants_matrix() {
                    // Here the entries fill the lanes, so that each element's matrix comes out in long pieces.
                    let columns = tables
                        .stiffness
                        .as_chunks::<BATCH>()
                        .0
                        .chunks_exact(packed(V, 0) * points);
                    for (block, (columns, out)) in
                        columns.zip(out.chunks_exact_mut(BATCH)).enumerate()
                    {
                        let table = Table::by_columns(pairs.as_flattened(), BATCH);
                        table.times(
                            isa,
                            &columns[..used * points],
                            &mut out[..count],
                            tables.entries - block * BATCH,
                        );
                    }
                }
                sink.take_general(range, batch.nodal, out);
            }
            Ok(())
        },
    )
}

#[inline(never)]
pub(super) fn advance<const D: usize, const V: usize>(
    job: &Job,
    tables: &Tables,
    mut elements: Range<usize>,
    step: Advance,
    scratch: &mut [f64],
) -> Result<Totals> {
    let [nodal, u, delta, coordinates, kept, out] = tables.carve(D, scratch);
    let (isa, points) = (job.context.runtime.isa, tables.rule.len());
    let (symmetry, weighted, known) = (
        job.context.problem.symmetry,
        job.context.weighted,
        !job.level.data.exact.is_empty(),
    );
    let [magnetic, scalar] = [Symmetry::AxisymmetricMagnetic, Symmetry::Axisymmetric]
        .map(|form| f64::from(symmetry == form));
    let (first, traces, mesh) = (
        elements.start,
        V * tables.facet_points,
        &job.level.grid.mesh,
    );
    // Differentiating a polynomial magnifies its rounding errors by about p².
    let roughness = job.level.grid.basis.degree.pow(4) as f64;
    isa.vectorize(
        #[inline(always)]
        move || {
            let (batch, mut sums) = (
                &mut Batch::new(job, tables, nodal, coordinates),
                Sums::new(),
            );
            let (mut gradient, mut change, mut flux, mut exact) =
                ([EMPTY; 3], [EMPTY; 3], [EMPTY; 3], [EMPTY; 3]);
            let (mut gain, mut weight, mut potential, mut h) = (EMPTY, EMPTY, EMPTY, EMPTY);
            let (mut scales, mut local) = ([EMPTY; V], [EMPTY; 5]);
            while !elements.is_empty() {
                let (range, material) = job.next_batch(&mut elements)?;
                let (count, c, mut mean_weight, mut residual2) =
                    (range.len().min(BATCH), material.reaction, EMPTY, EMPTY);
                batch.start::<D, V>(range.clone());
                for l in 0..count {
                    h[l] = batch.frame.size::<D>(l);
                    for i in 0..V {
                        let gradient = batch.frame.gradient::<D>(i, l);
                        scales[i][l] = 1.0
                            / sqrt(
                                D as f64 * batch.frame.volume[l] * sqrt(dot(gradient, gradient)),
                            );
                    }
                }
                batch.jets(&job.level.u, 1, 1.0, u);
                batch.jets(step.direction, 1, step.length, delta);
                for (q, point) in tables.rule.iter().enumerate() {
                    batch.visit::<D, V>(&material, q, point);
                    batch.gradient::<D>(u, q, magnetic, &mut gradient);
                    batch.gradient::<D>(delta, q, magnetic, &mut change);
                    let samples = batch.samples(D, &gradient);
                    material.blame(material.law.advance(
                        &samples,
                        &change,
                        &mut gain,
                        &mut flux,
                        &mut weight,
                        &mut potential,
                    ))?;
                    if known {
                        fetch::<D>(
                            &job.level.data.exact,
                            (range.clone(), points, q),
                            &mut exact,
                        );
                    }
                    let (values, steps) = (&u[D * points + q], &delta[D * points + q]);
                    for l in 0..count {
                        let (measure, volume, g, w) = (
                            batch.measure[l],
                            batch.frame.volume[l],
                            batch.source[0][l],
                            weight[l],
                        );
                        let (du, dq, f, flux) = (
                            steps[l],
                            at::<D>(&change, l),
                            at(&batch.flux_source, l),
                            at::<D>(&flux, l),
                        );
                        let (u, q, steep) = (
                            values[l] + du,
                            add(at(&gradient, l), 1.0, dq),
                            batch.frame.gradient::<D>(1, l),
                        );
                        let (sigma, mut error) = (add(flux, -1.0, f), add(q, -1.0, at(&exact, l)));
                        error[0] -= magnetic * u * batch.curvature[l];
                        let noise2 = roughness
                            * measure
                            * (c * u * u
                                + w * (dot(steep, steep) * u * u + dot(q, q))
                                + dot(f, f) / w);
                        let terms = Totals {
                            drop: measure * ((g - c * (u - 0.5 * du)) * du + dot(f, dq) - gain[l]),
                            energy: measure * (potential[l] - dot(f, q) + (0.5 * c * u - g) * u),
                            integral: measure * u,
                            norm2: measure * (dot(flux, q) + c * u * u),
                            step2: measure * dot(dq, dq),
                            error2: if known {
                                measure * dot(error, error)
                            } else {
                                0.0
                            },
                            noise2,
                            estimator_noise2: if weighted { noise2 } else { noise2 * w },
                        };
                        sums.add(l, terms);
                        mean_weight[l] += point.0 * w;
                        for k in 0..D {
                            local[k][l] = volume * dot(sigma, at(&batch.frame.axes[k], l));
                        }
                        // |T| times the residual without div σ, and the weight of its square.
                        local[D][l] = volume * (g - c * u + scalar * sigma[0] * batch.curvature[l]);
                        local[V][l] = measure / volume / volume;
                    }
                    deposit(&local[..=V], kept, points, q);
                }
                Table::by_rows(&tables.residuals, D * points).times(
                    isa,
                    &kept[..D * points],
                    &mut out[..points + traces],
                    count,
                );
                for q in 0..points {
                    let (divergence, rest, share) =
                        (&out[q], &kept[D * points + q], &kept[V * points + q]);
                    for l in 0..count {
                        residual2[l] +=
                            share[l] * (divergence[l] + rest[l]) * (divergence[l] + rest[l]);
                    }
                }
                for (l, element) in (0..BATCH).zip(range) {
                    let (record, cell) = (
                        &mut step.traces[(element - first) * (traces + 1)..][..traces + 1],
                        mesh.cells::<V>()[element],
                    );
                    for (i, facet) in record[..traces]
                        .chunks_exact_mut(tables.facet_points)
                        .enumerate()
                    {
                        let radius = || {
                            (1..V)
                                .map(|k| mesh.points::<D>()[cell[(i + k) % V].index()][0])
                                .sum::<f64>()
                                / D as f64
                        };
                        let scale = scales[i][l]
                            * if symmetry == Symmetry::Cartesian {
                                1.0
                            } else {
                                sqrt(symmetry.density(radius()))
                            };
                        facet
                            .iter_mut()
                            .zip(&out[points + i * tables.facet_points..])
                            .for_each(|(trace, lane)| *trace = scale * lane[l]);
                    }
                    let (h, w) = (h[l], mean_weight[l]);
                    record[traces] = h;
                    if weighted {
                        step.softness[element - first] = 1.0 / w;
                    }
                    step.indicators[element - first] =
                        h * h * residual2[l] / if weighted { w + c * h * h } else { 1.0 };
                }
            }
            Ok(sums.total())
        },
    )
}
