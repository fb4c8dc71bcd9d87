//! The reference element's operators as tables, for the general kernel, and the scratch they need.
//!
//! A function's *jet* at a point is its derivatives by λ₁ … λ_D, and then its value.
//!
//! The estimator needs div σ and σ·n. Both are taken from the L² projection of σ̂ₖ = |T| σ·∇λₖ onto
//! the polynomials of degree p, one more than a linear law needs. In these terms
//! div σ = Σₖ ∂σ̂ₖ/∂λₖ / |T| and σ·n |F| = −D σ̂ᵢ on facet i, on curved elements too, and no
//! derivative of the law is called for.

use crate::fem::quadrature::Rule;
use crate::fem::space::{Lagrange, from_facet};
use crate::linalg::{packed_entries, packed_len};
use crate::model::{BATCH, Lane, sqrt};
use crate::runtime::{Buf, Heap, Result};

pub(in crate::fem) struct Tables {
    pub rule: Rule,
    dimension: usize,
    pub nodes: usize,
    /// The quadrature points on one facet.
    pub facet_points: usize,
    /// The basis: `[component][point][node]`.
    pub jets: Buf<f64>,
    /// The entries of an element matrix: its own, packed, then for a higher degree those of degree
    /// 1.
    pub entries: usize,
    /// From the coefficients that pair two components of jets to the element matrix:
    /// `[entry / BATCH][pair of components][point][entry % BATCH]`.
    pub stiffness: Buf<f64>,
    /// From σ̂ as `[k][point]`: a row of |T| div σ for each point, then one of √weight σ·n |F| for
    /// each point of each facet.
    pub residuals: Buf<f64>,
}

/// The part of a thread's scratch that takes functions to the quadrature points.
#[derive(Default)]
pub(in crate::fem) struct JetScratch<'a> {
    /// One function, by node.
    pub nodal: &'a mut [Lane],
    /// The jets of u, as `[component][point]`.
    pub u: &'a mut [Lane],
    /// Those of one more function: a step, or the load.
    pub second: &'a mut [Lane],
    /// Those of each coordinate, where elements may be curved.
    pub coordinates: &'a mut [Lane],
}

/// The part for one product with [`Tables::stiffness`] or [`Tables::residuals`].
#[derive(Default)]
pub(in crate::fem) struct ProductScratch<'a> {
    pub input: &'a mut [Lane],
    pub output: &'a mut [Lane],
}

impl Tables {
    pub fn new(heap: &Heap, basis: &Lagrange, facet_rule: &Rule) -> Result<Self> {
        let rule = basis.rule();
        let jets = jet_table(heap, basis, &rule)?;
        let corners = basis.dimension() + 1;
        let linear_entries = if basis.degree() > 1 {
            packed_len(corners)
        } else {
            0
        };
        let mut tables = Self {
            dimension: basis.dimension(),
            nodes: basis.len(),
            facet_points: facet_rule.len(),
            entries: packed_len(basis.len()) + linear_entries,
            stiffness: Buf::new(heap),
            residuals: Buf::new(heap),
            rule,
            jets,
        };
        tables.fill_stiffness(heap)?;
        tables.fill_residuals(basis, facet_rule)?;
        Ok(tables)
    }

    fn fill_stiffness(&mut self, heap: &Heap) -> Result {
        let points = self.rule.len();
        let corners = self.dimension + 1;
        let linear_jets = jet_table(heap, &Lagrange::new(self.dimension, 1), &self.rule)?;
        let depth = packed_len(corners) * points;
        self.stiffness
            .resize(self.entries.next_multiple_of(BATCH) * depth, 0.0)?;

        let own = packed_entries(self.nodes).map(|pair| (&self.jets, self.nodes, pair));
        let linear = packed_entries(corners).map(|pair| (&linear_jets, corners, pair));
        for (entry, (jets, nodes, (i, j))) in own.chain(linear).take(self.entries).enumerate() {
            let block = &mut self.stiffness[entry / BATCH * depth * BATCH..];
            for (pair, (a, b)) in packed_entries(corners).enumerate() {
                for q in 0..points {
                    let jet = |component: usize, node: usize| {
                        jets[(component * points + q) * nodes + node]
                    };
                    let mirrored = if a == b { 0.0 } else { jet(b, i) * jet(a, j) };
                    block[(pair * points + q) * BATCH + entry % BATCH] =
                        jet(a, i) * jet(b, j) + mirrored;
                }
            }
        }
        Ok(())
    }

    fn fill_residuals(&mut self, basis: &Lagrange, facet_rule: &Rule) -> Result {
        let Self {
            dimension, nodes, ..
        } = *self;
        let heap = self.jets.heap();
        let points = self.rule.len();
        let projection = projection(heap, &self.jets[dimension * points * nodes..], &self.rule)?;
        let rows = points + (dimension + 1) * facet_rule.len();
        self.residuals.reserve(rows * dimension * points)?;
        // Appends `factor` times a functional on the basis, applied to the projection.
        let mut push = |factor: f64, functional: &[f64]| {
            let at_point = |q: usize| {
                (0..nodes)
                    .map(|i| functional[i] * projection[i * points + q])
                    .sum::<f64>()
            };
            self.residuals
                .extend((0..points).map(|q| factor * at_point(q)))
        };

        for q in 0..points {
            for k in 0..dimension {
                push(1.0, &self.jets[(k * points + q) * nodes..])?;
            }
        }
        for facet in 0..=dimension {
            for (weight, point) in facet_rule.iter() {
                let values = Buf::collect(heap, basis.values(from_facet(facet, point)))?;
                for k in 1..=dimension {
                    // σ̂₀ is minus the sum of the others.
                    let sign = match facet {
                        0 => 1.0,
                        _ if facet == k => -1.0,
                        _ => 0.0,
                    };
                    push(sign * dimension as f64 * sqrt(weight), &values)?;
                }
            }
        }
        Ok(())
    }

    /// The lanes of each part of the scratch, in the order of [`Self::split_scratch`].
    fn scratch_lanes(&self) -> [usize; 6] {
        let points = self.rule.len();
        let corners = self.dimension + 1;
        let jets = corners * points;
        let coordinates = if self.nodes > corners {
            self.dimension * jets
        } else {
            0
        };
        let input = packed_len(corners) * points;
        let residuals = points + corners * self.facet_points;
        let output = self.entries.next_multiple_of(BATCH).max(residuals);
        [self.nodes, jets, jets, coordinates, input, output]
    }

    /// The scratch that each thread needs, with a lane to spare for its alignment.
    pub fn scratch_len(&self) -> usize {
        (self.scratch_lanes().iter().sum::<usize>() + 1) * BATCH
    }

    pub fn split_scratch<'a>(
        &self,
        scratch: &'a mut [f64],
    ) -> (JetScratch<'a>, ProductScratch<'a>) {
        let aligned = scratch.as_ptr().align_offset(64).min(BATCH);
        let (mut lanes, _) = scratch[aligned..].as_chunks_mut();
        let take = |length| lanes.split_off_mut(..length).unwrap_or_default();
        let [nodal, u, second, coordinates, input, output] = self.scratch_lanes().map(take);
        (
            JetScratch {
                nodal,
                u,
                second,
                coordinates,
            },
            ProductScratch { input, output },
        )
    }
}

/// `[component][point][node]`.
fn jet_table(heap: &Heap, basis: &Lagrange, rule: &Rule) -> Result<Buf<f64>> {
    let mut table = Buf::with_capacity(heap, (basis.dimension() + 1) * rule.len() * basis.len())?;
    for component in 0..basis.dimension() {
        for lambda in rule.points() {
            table.extend(basis.jets(lambda).map(|jet| jet.slopes[component]))?;
        }
    }
    for lambda in rule.points() {
        table.extend(basis.jets(lambda).map(|jet| jet.value))?;
    }
    Ok(table)
}

/// M⁻¹ΦᵀW as `[node][point]`, from the values Φ as `[point][node]`, by elimination on the mass
/// matrix M = ΦᵀWΦ.
fn projection(heap: &Heap, values: &[f64], rule: &Rule) -> Result<Buf<f64>> {
    let points = rule.len();
    let nodes = values.len() / points;
    let weighted = |i: usize| {
        rule.iter()
            .enumerate()
            .map(move |(q, (weight, _))| weight * values[q * nodes + i])
    };
    let mut rows = Buf::collect(heap, (0..nodes).flat_map(weighted))?;
    // Row i of ΦᵀW times Φ is row i of M, so each pivot is read off the rows as they are combined.
    let entry = |rows: &[f64], i: usize, j: usize| {
        (0..points)
            .map(|q| rows[i * points + q] * values[q * nodes + j])
            .sum::<f64>()
    };
    for pivot in 0..nodes {
        let scale = 1.0 / entry(&rows, pivot, pivot);
        for value in &mut rows[pivot * points..][..points] {
            *value *= scale;
        }
        for i in (0..nodes).filter(|&i| i != pivot) {
            let factor = entry(&rows, i, pivot);
            for q in 0..points {
                rows[i * points + q] -= factor * rows[pivot * points + q];
            }
        }
    }
    Ok(rows)
}
